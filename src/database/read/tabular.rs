//! CSV and TSV files.

use csv::StringRecord;
use rayon::prelude::*;

use super::dialect::{self, are_blank};
use crate::base::{Budget, Error, Result, Set, counted};
use crate::database::table::Origin;
use crate::database::{Dictionary, Table};
use crate::syntax::Source;

/// A smaller piece of a file does not repay a thread and a dictionary of its own. Tests cut small files too.
const LEAST_PIECE_BYTES: usize = if cfg!(test) { 8 } else { 1 << 20 };

/// The index of a record's first line within the text, the record as written, and its cells.
type Record<'a, 'c> = (usize, &'a str, &'c [&'c str]);

/// Visits each record until `visit` gives false, and gives the text that is left.
fn each_quoted_record<'a>(
    text: &'a str,
    delimiter: u8,
    mut visit: impl FnMut(Record<'a, '_>) -> Result<bool>,
) -> Result<&'a str> {
    let (mut reader, mut record) = (dialect::reader(text, delimiter), StringRecord::new());
    loop {
        let before = reader.position().clone();
        let is_read = reader.read_record(&mut record).map_err(|cause| Error::input(cause.to_string()))?;
        let (span, rest) = text[before.byte() as usize..].split_at((reader.position().byte() - before.byte()) as usize);
        // The reader passes over empty lines as part of the next record.
        let raw = span.trim_start_matches('\n');
        let line = before.line() as usize - 1 + span.len() - raw.len();
        let cells: smallvec::SmallVec<[&str; 32]> = record.iter().collect();
        if !is_read || !visit((line, raw.strip_suffix('\n').unwrap_or(raw), &cells))? {
            return Ok(rest);
        }
    }
}

/// Without quotes there is nothing to parse, and the cells are slices of the text.
fn each_plain_record<'a>(
    text: &'a str,
    delimiter: u8,
    mut visit: impl FnMut(Record<'a, '_>) -> Result<bool>,
) -> Result<()> {
    let (mut cells, mut line, mut line_start, mut cell_start) = (Vec::new(), 0, 0, 0);
    for end in
        (0..=text.len()).filter(|&at| text.as_bytes().get(at).is_none_or(|&byte| byte == delimiter || byte == b'\n'))
    {
        cells.push(&text[cell_start..end]);
        cell_start = end + 1;
        if text.as_bytes().get(end) != Some(&delimiter) {
            visit((line, &text[line_start..end], &cells))?;
            cells.clear();
            (line, line_start) = (line + 1, cell_start);
        }
    }
    Ok(())
}

fn has_quotes(text: &str) -> bool {
    memchr::memchr(b'"', text.as_bytes()).is_some()
}

struct Layout<'a> {
    source: &'a Source,
    delimiter: u8,
    header: &'a str,
    names: Vec<String>,
    budget: &'a Budget,
}

impl Layout<'_> {
    /// Adds the rows of `piece`, which is whole lines of the source.
    fn read_rows(&self, piece: &str, table: &mut Table, dictionary: &mut Dictionary) -> Result<()> {
        let (source, width) = (self.source, self.names.len());
        let before = &source.text.as_bytes()[..nom::Offset::offset(source.text.as_str(), piece)];
        let first_line = 1 + memchr::memchr_iter(b'\n', before).count();
        // A delimiter at the end of the header makes a column that rows may leave out.
        let named = self.names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        let add = |(line, raw, cells): Record<'_, '_>| {
            if are_blank(cells) {
                return Ok(true);
            }
            if cells.len() < named || (cells.len() > width && !are_blank(&cells[width..])) {
                let error = source
                    .error(raw, format!("this row has {}, but the header has {width}", counted(cells.len(), "cell")));
                return Err(
                    error.with_help("quote a cell that holds the delimiter, or name the delimiter with --delimiter")
                );
            }
            if raw == self.header && named > 1 {
                return Err(source
                    .error(raw, "this row repeats the header")
                    .with_help("remove it; if it is data, put one of its cells in quotes"));
            }
            let origin = Origin { file: 0, line: (first_line + line) as u32 };
            table.push((0..width).map(|column| cells.get(column).copied().unwrap_or("")), origin, dictionary);
            self.budget.tick(table.len()).map(|()| true)
        };
        if has_quotes(piece) {
            each_quoted_record(piece, self.delimiter, add).map(drop)
        } else {
            each_plain_record(piece, self.delimiter, add)
        }
    }
}

/// About `count` pieces of whole records. A line end is within quotes only in a text that has some.
fn pieces(mut body: &str, count: usize) -> Vec<&str> {
    let size = if count < 2 || has_quotes(body) { body.len() } else { (body.len() / count).max(LEAST_PIECE_BYTES) };
    let mut pieces = Vec::new();
    while let Some(end) = body.as_bytes().get(size..).and_then(|rest| memchr::memchr(b'\n', rest)) {
        pieces.push(&body[..=size + end]);
        body = &body[size + end + 1..];
    }
    pieces.push(body);
    pieces
}

/// How a file is to be read.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub relation: &'a str,
    pub delimiter: Option<u8>,
    /// Into how many pieces a large file may be cut.
    pub pieces: usize,
}

pub(crate) fn read(
    request: Request<'_>,
    mut source: Source,
    dictionary: &mut Dictionary,
    warnings: &mut Vec<String>,
    budget: &Budget,
) -> Result<Table> {
    let usual = if source.name.to_lowercase().ends_with(".tsv") { b'\t' } else { b',' };
    let dialect = dialect::detect(&source.text, usual, request.delimiter);
    if let Some(tight) = dialect::with_sound_quotes(&source, dialect.delimiter)? {
        source.text = tight;
    }
    warnings.extend(source.warning.take());
    let mut top = Vec::new();
    let body = each_quoted_record(&source.text, dialect.delimiter, |(line, raw, cells)| {
        top.extend(
            (!are_blank(cells))
                .then(|| (line + 1, raw, cells.iter().map(|name| name.trim().to_string()).collect::<Vec<_>>())),
        );
        Ok(top.len() <= dialect.titles)
    })?;
    let (line, header, names) = top
        .into_iter()
        .nth(dialect.titles)
        .ok_or_else(|| source.error(source.end(), "the file is empty, and a table needs a header"))?;
    if dialect.titles > usize::from(dialect.is_declared) {
        warnings.push(format!("{}: line {line} is read as the header, and the text above it as a title", source.name));
    }
    let mut table = Table::new(
        request.relation,
        names.len(),
        column_names(&names).map_err(|error| error.at(source.place(header)))?,
    );
    let layout = Layout { source: &source, delimiter: dialect.delimiter, header, names, budget };
    let read_piece = |piece| {
        let (mut rows, mut own) =
            (Table::new("", table.arity, Vec::new()), Dictionary::new(dictionary.reading.clone()));
        layout.read_rows(piece, &mut rows, &mut own).map(|()| (rows, own))
    };
    for piece in pieces(body, request.pieces).into_par_iter().map(read_piece).collect::<Vec<_>>() {
        let (mut rows, own) = piece?;
        rows.translate(dictionary.absorb(own), 0);
        table.append(rows)?;
    }
    let is_padding =
        |column: usize| layout.names[column].is_empty() && table.facts().all(|(_, row)| row[column].is_null());
    let kept: Vec<usize> = (0..table.arity).filter(|&column| !is_padding(column)).collect();
    if kept.len() < table.arity {
        table.keep_columns(&kept);
    }
    Ok(table)
}

fn column_names(header: &[String]) -> Result<Vec<String>> {
    let mut seen = Set::default();
    let name_of = |(index, name): (usize, &String)| {
        let name = if name.is_empty() { format!("column{}", index + 1) } else { name.clone() };
        if seen.insert(name.clone()) {
            Ok(name)
        } else {
            Err(Error::input(format!("the header names the column `{name}` twice")))
        }
    };
    header.iter().enumerate().map(name_of).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each row's line and cells, or the line of the error.
    fn rows(text: &str, pieces: usize) -> std::result::Result<Vec<(u32, Vec<String>)>, Option<usize>> {
        let (request, mut dictionary) =
            (Request { relation: "t", delimiter: Some(b','), pieces }, Dictionary::default());
        let table = read(request, Source::new("t.csv", text), &mut dictionary, &mut Vec::new(), &Budget::default());
        let table = table.map_err(|error| error.line_and_column().map(|place| place.0))?;
        let cells =
            |row| (0..table.arity).map(|column| dictionary.text(table.spelling(row, column)).to_string()).collect();
        Ok((0..table.len()).map(|row| (table.origin(row).line, cells(row))).collect())
    }

    crate::testing::seeded! {
        cases = 500;

        fn plain_rows_in_pieces_read_as_the_csv_crate_reads_them(body in "((( ?(é|1\\.50|long text [a-c]|) ?,( ?[0-2]|))|| |,,|x)\n){0,12}") {
            // One pair of quotes in a last, blank row sends the whole file through the crate.
            let expected = rows(&format!("k,v\n{body}\"\""), 1);
            assert_eq!(rows(&format!("k,v\n{body}"), 3), expected);
            assert_eq!(rows(&format!("k,v\n{}", body.trim_end_matches('\n')), 1), expected);
        }
    }
}
