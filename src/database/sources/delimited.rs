//! Delimited text: CSV, TSV and their kin.

use std::ops::Range;

use nom::Offset;

use super::dialect::{self, Dialect, are_blank};
use super::header::{self, Likeness};
use super::quotes::{self, Quoting};
use super::recent::RecentCells;
use super::records::{Record, each_plain_record, each_record};
use super::{Contents, FileRequest, comments};
use crate::base::{Budget, Error, Result, Set, counted, in_parallel};
use crate::database::dictionary::Reading;
use crate::database::table::Origin;
use crate::database::{Dictionary, Table, Value};
use crate::syntax::bytes::{extension_of, name_of, start_of_large_file};
use crate::syntax::{Source, push_with_unified_line_ends};

/// A smaller piece of a file does not repay a thread and a dictionary of its own. Tests cut small files too.
const LEAST_PIECE_BYTES: usize = if cfg!(test) { 8 } else { 1 << 20 };

/// Where the rows of a text are, and what they must be like.
struct Layout<'a> {
    source: &'a Source,
    delimiter: u8,
    quoting: Quoting,
    /// As it is written; empty if there is none.
    header: &'a str,
    body: &'a str,
    width: usize,
    /// A delimiter at the end of the header makes a column that rows may leave out.
    least_width: usize,
    budget: &'a Budget,
}

/// The rows of a piece, and the first line among them that starts as a comment does, with whether it was left out.
type Piece = (Table, Dictionary, Option<(usize, bool)>);

impl<'a> Layout<'a> {
    fn misfit(&self, raw: &str, cells: usize) -> Error {
        let model = if self.header.is_empty() { "the first row" } else { "the header" };
        let message = format!("this row has {}, but {model} has {}", counted(cells, "cell"), self.width);
        self.source
            .error(raw, message)
            .with_help("quote a cell that holds the delimiter, or name the delimiter with --delimiter")
    }

    /// `piece` is whole lines of the source. The table gets room for so many `rows`.
    fn read_rows(
        &self,
        piece: &str,
        [first_line, rows]: [usize; 2],
        columns: &[usize],
        mut dictionary: Dictionary,
    ) -> Result<Piece> {
        let (source, width) = (self.source, self.width);
        let (mut table, mut comment) = (Table::new("", columns.len(), Vec::new()), None);
        let mut recent: Vec<RecentCells> =
            columns.iter().map(|_| RecentCells::new(piece.len() / width.max(1))).collect();
        table.reserve(rows, self.budget)?;
        let add = |(line, raw, cells): Record<'_, '_>| {
            if are_blank(cells) {
                return Ok(true);
            }
            let fits = cells.len() >= self.least_width && (cells.len() <= width || are_blank(&cells[width..]));
            if raw.starts_with("# ") || raw == "#" {
                comment.get_or_insert((first_line + line, !fits));
                if !fits {
                    return Ok(true);
                }
            }
            if !fits {
                return Err(self.misfit(raw, cells.len()));
            }
            if raw == self.header && self.least_width > 1 {
                return Err(source
                    .error(raw, "this row repeats the header")
                    .with_help("remove it; if it is data, put one of its cells in quotes, or add --no-header"));
            }
            let origin = Origin { file: 0, line: (first_line + line) as u32 };
            for (&column, recent) in columns.iter().zip(&mut recent) {
                let cell = cells.get(column).copied().unwrap_or("");
                match dictionary.short_whole(cell) {
                    Some(number) => table.push_cell((number, None)),
                    None => table.push_cell(recent.read(cell, &mut dictionary)),
                }
            }
            table.end_row(origin);
            if width > 1_000 { self.budget.check() } else { self.budget.tick(table.len()) }.map(|()| true)
        };
        if self.quoting > Quoting::Plain {
            each_record(piece, (self.delimiter, true), add)?;
        } else {
            each_plain_record(piece, (self.delimiter, self.quoting == Quoting::Plain), add)?;
        }
        Ok((table, dictionary, comment))
    }

    /// About `count` pieces of whole records.
    fn pieces(&self, count: usize) -> Vec<&'a str> {
        let (mut body, mut pieces) = (self.body, Vec::new());
        let is_whole = count < 2 || self.quoting == Quoting::AcrossLines;
        let size = if is_whole { body.len() } else { (body.len() / count).max(LEAST_PIECE_BYTES) };
        while let Some(end) = body.as_bytes().get(size..).and_then(|rest| memchr::memchr(b'\n', rest)) {
            pieces.push(&body[..=size + end]);
            body = &body[size + end + 1..];
        }
        pieces.push(body);
        pieces
    }

    /// R leaves the column of row names out of the header. Between commas it is believed only with R's quotes,
    /// since decimal commas make rows too long as well.
    fn has_row_names(&self, rows: &[Vec<String>]) -> bool {
        let mut names = Set::default();
        let is_quoted = |text: &str| text.trim_start().starts_with('"');
        (self.delimiter == b'\t' || (is_quoted(self.header) && is_quoted(self.body)))
            && rows.iter().all(|row| row.len() == self.width + 1 && !are_blank(&row[..1]) && names.insert(&row[0]))
            && rows.iter().any(|row| !are_blank(&row[self.width..]))
    }

    /// Finds the header, or the first row, and gives a table with its columns.
    fn find(
        source: &'a Source,
        (dialect, quoting): (Dialect, Quoting),
        request: FileRequest<'a>,
        warnings: &mut Vec<String>,
    ) -> Result<(Self, Table)> {
        let (Dialect { delimiter, titles }, mut top) = (dialect, Vec::new());
        let (titles, is_quoted) = (if request.has_header { titles } else { 0 }, quoting != Quoting::None);
        let body = each_record(&source.text, (delimiter, is_quoted), |(line, raw, cells)| {
            top.extend(
                (!are_blank(cells)).then(|| (line + 1, raw, cells.iter().map(|cell| cell.to_string()).collect())),
            );
            Ok(top.len() <= titles)
        })?;
        let empty = || source.error(source.end(), "the file is empty, and a table needs a header or a row");
        let (line, header, mut names): (_, _, Vec<String>) = top.into_iter().nth(titles).ok_or_else(empty)?;
        let (width, budget) = (names.len(), request.budget);
        let least_width = names.iter().rposition(|name| !name.trim().is_empty()).map_or(0, |last| last + 1);
        let mut layout = Self { source, delimiter, quoting, header, body, width, least_width, budget };
        if !request.has_header {
            return Ok((
                Self { header: &source.text[..0], body: &source.text, least_width: width, ..layout },
                header::table_without_header(width),
            ));
        }
        let (place, rows) = (format!("{}: line {line}", source.name), dialect::sample(body, delimiter, is_quoted));
        warnings.extend((titles > 0).then(|| header::has_title(&place)));
        if layout.has_row_names(&rows) {
            warnings.push(format!(
                "{place} has one name too few, so each row's first cell is read as R's row name, `column1`"
            ));
            names.insert(0, String::new());
            (layout.width, layout.least_width) = (width + 1, width + 1);
        }
        warnings.extend((header::likeness(&names, &rows) == Likeness::Data).then(|| header::looks_like_data(&place)));
        Ok((layout, header::table_under(names).map_err(|error| source.span(header).locate(error))?))
    }
}

/// Empties the lines before `end`, so that the others keep their numbers. Gives how many there were.
fn blank_out(source: &mut Source, end: usize) -> usize {
    let mut unified = String::new();
    push_with_unified_line_ends(&mut unified, &source.text[..end]);
    let lines = unified.matches('\n').count();
    source.text.replace_range(..end, &"\n".repeat(lines));
    lines
}

/// Takes out what precedes the table, and finds the dialect of the rest.
fn dialect_of(source: &mut Source, request: FileRequest<'_>, warnings: &mut Vec<String>) -> Dialect {
    let usual = if matches!(&*extension_of(request.path), "tsv" | "tab") { b'\t' } else { b',' };
    let declared = dialect::declared_delimiter(&source.text);
    declared.inspect(|&(_, length)| _ = blank_out(source, length));
    let given = request.delimiter.or(declared.map(|declared| declared.0));
    let comments = comments::above_table(&source.text, usual, given, request.has_header);
    if comments.end > 0 {
        let line = blank_out(source, comments.end) + 1;
        warnings.extend(comments.is_doubtful.then(|| {
            format!("{}: line {line} is read as the header, and the lines with `#` above it as comments", source.name)
        }));
    }
    dialect::detect(&source.text, usual, given)
}

fn is_unnamed(table: &Table, column: usize) -> bool {
    table.written_header.as_deref().unwrap_or_default().get(column).is_some_and(|name| name.trim().is_empty())
}

fn drop_padding_columns(table: &mut Table) {
    let is_padding = |column: usize| is_unnamed(table, column) && table.values(column).all(Value::is_null);
    let kept: Vec<usize> = (0..table.arity).filter(|&column| !is_padding(column)).collect();
    if kept.len() < table.arity {
        table.keep_columns(&kept);
    }
}

/// A text whose header is known, and whose rows are still to be read.
pub(crate) struct TextTable {
    source: Source,
    delimiter: u8,
    quoting: Quoting,
    /// As in `Layout`.
    header: Range<usize>,
    body_start: usize,
    least_width: usize,
    /// With no rows.
    pub outline: Table,
    has_decimal_commas: bool,
}

impl TextTable {
    pub fn open(bytes: Vec<u8>, request: FileRequest<'_>, warnings: &mut Vec<String>) -> Result<Self> {
        let mut source = Source::with_raw_line_ends(name_of(request.path), bytes, request.encoding)?;
        warnings.extend(source.warning.take());
        let dialect = dialect_of(&mut source, request, warnings);
        let (source, quoting) = quotes::settled(source, dialect.delimiter, warnings)?;
        let (Layout { delimiter, header, body, least_width, .. }, outline) =
            Layout::find(&source, (dialect, quoting), request, warnings)?;
        let (header, body_start) =
            (source.text.offset(header)..source.text.offset(header) + header.len(), source.text.offset(body));
        Ok(Self {
            source,
            delimiter,
            quoting,
            header,
            body_start,
            least_width,
            outline,
            has_decimal_commas: request.has_decimal_commas,
        })
    }

    /// Only the rows tell whether a column with no name is one.
    fn has_known_columns(&self) -> bool {
        !(0..self.outline.arity).any(|column| is_unnamed(&self.outline, column))
    }

    fn read_whole(self, request: FileRequest<'_>, contents: &mut Contents) -> Result<()> {
        let (all, Contents { tables, dictionary, warnings, .. }): (Vec<usize>, _) =
            ((0..self.outline.arity).collect(), contents);
        drop_padding_columns(tables.push_mut(self.read(
            &all,
            (request.pieces, 0),
            dictionary,
            warnings,
            request.budget,
        )?));
        Ok(())
    }

    /// Some columns of all rows, in about so many pieces at once, as rows of the file with this number.
    pub fn read(
        self,
        columns: &[usize],
        (pieces, file): (usize, u32),
        dictionary: &mut Dictionary,
        warnings: &mut Vec<String>,
        budget: &Budget,
    ) -> Result<Table> {
        let Self {
            source,
            delimiter,
            quoting,
            header,
            body_start,
            least_width,
            outline: mut table,
            has_decimal_commas,
        } = self;
        let (header, body, width) = (&source.text[header], &source.text[body_start..], table.arity);
        let layout = Layout { source: &source, delimiter, quoting, header, body, width, least_width, budget };
        let reading = Reading { has_decimal_commas, ..dictionary.reading.clone() };
        let (texts, count_lines) =
            (layout.pieces(pieces), |text: &str| memchr::memchr_iter(b'\n', text.as_bytes()).count());
        let lines = in_parallel(&texts, |text| count_lines(text));
        let read_piece = |index: usize| {
            let first_line = 1 + count_lines(&source.text[..body_start]) + lines[..index].iter().sum::<usize>();
            // The first piece's table takes in the others. Empty lines need no room.
            let rows = if index == 0 { lines.iter().sum() } else { lines[index] }.min(body.len() / width.max(2)) + 1;
            layout.read_rows(texts[index], [first_line, rows], columns, Dictionary::new(reading.clone()))
        };
        let (pieces, name) = (in_parallel(0..texts.len(), read_piece), source.name.clone());
        drop(source);
        table.keep_columns(columns);
        let mut first_comment = None;
        for piece in pieces {
            let (mut rows, own, comment) = piece?;
            rows.translate(&dictionary.absorb(own), file);
            table.append(rows)?;
            first_comment = first_comment.or(comment);
        }
        if let Some((line, is_left_out)) = first_comment {
            let (own, other) = if is_left_out { ("comment", "fits") } else { ("row", "does not fit") };
            let others = if is_left_out { "row" } else { "comment" };
            warnings.push(format!("{name}: line {line} starts with `#` and is read as a {own}; such a line is a {others} if it {other} the header"));
        }
        Ok(table)
    }
}

/// Gives the text back if it is large, and then adds a table with no rows.
pub(crate) fn read_or_wait(
    bytes: Vec<u8>,
    request: FileRequest<'_>,
    contents: &mut Contents,
) -> Result<Option<TextTable>> {
    let text = TextTable::open(bytes, request, &mut contents.warnings)?;
    if text.source.text.len() < LEAST_PIECE_BYTES || !text.has_known_columns() {
        return text.read_whole(request, contents).map(|()| None);
    }
    contents.tables.push(text.outline.clone());
    Ok(Some(text))
}

/// A table with no rows, if the file is large and stored as it is, and its start shows its columns.
pub(crate) fn outline_from_start(request: FileRequest<'_>) -> Option<Table> {
    // Binary and packed files have a zero byte so early.
    let mut start = start_of_large_file(request.path, 2 * LEAST_PIECE_BYTES).filter(|start| !start.contains(&0))?;
    start.truncate(1 + memchr::memrchr(b'\n', &start)?);
    let text = TextTable::open(start, request, &mut Vec::new()).ok()?;
    text.has_known_columns().then_some(text.outline)
}

pub(super) fn read(bytes: Vec<u8>, request: FileRequest<'_>, contents: &mut Contents) -> Result<()> {
    TextTable::open(bytes, request, &mut contents.warnings)?.read_whole(request, contents)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each row's line and cells, or the line of the error.
    fn rows(text: &str, pieces: usize) -> std::result::Result<Vec<(u32, Vec<String>)>, Option<usize>> {
        let (path, budget, mut contents) = (std::path::Path::new("t.csv"), &Budget::default(), Contents::default());
        let request = FileRequest {
            path,
            encoding: None,
            delimiter: Some(b','),
            has_header: true,
            has_decimal_commas: false,
            pieces,
            may_wait: false,
            budget,
        };
        read(text.into(), request, &mut contents).map_err(|error| error.line_and_column().map(|place| place.0))?;
        let (table, dictionary) = (&contents.tables[0], &contents.dictionary);
        let cells =
            |row| (0..table.arity).map(|column| dictionary.text(table.spelling(row, column)).to_string()).collect();
        Ok((0..table.len()).map(|row| (table.origin(row).line, cells(row))).collect())
    }

    crate::testing::seeded! {
        cases = 500;

        fn plain_rows_in_pieces_read_as_the_csv_crate_reads_them(body in "((( ?(é|1\\.50|long text [a-c]|\"\"|5\" x|\"a, b\"|) ?,( ?[0-2]|\",\"|))|| |,,|x)\n){0,12}") {
            // A line end within quotes, in a last and blank row, sends the whole file through the crate.
            let expected = rows(&format!("k,v\n{body}\"\n\""), 1);
            assert_eq!(rows(&format!("k,v\n{body}"), 3), expected);
            assert_eq!(rows(&format!("k,v\n{}", body.trim_end_matches('\n')), 1), expected);
        }
    }
}
