//! Excel workbooks. Each sheet that has cells is a table.

use std::io::{Cursor, Read};

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, Xlsx};
use jiff::SignedDuration;
use zip::ZipArchive;

use super::guard::guarded;
use super::header::{self, Likeness, MAX_TITLE_LINES, SAMPLE_ROWS};
use super::{Contents, FileRequest};
use crate::base::{Arrange, Error, ErrorKind, Result};
use crate::database::declared::Declared;
use crate::database::dictionary::Cell;
use crate::database::table::Origin;
use crate::database::types::spell_time;
use crate::database::{Dictionary, Table, Value};
use crate::syntax::bytes::{check_expansion, name_of};
use crate::syntax::unreadable;

const MILLISECONDS_PER_DAY: f64 = 86_400_000.0;
/// The serial number of the day after 9999-12-31.
const END_OF_DATES: f64 = 2_958_466.0;

/// The decoder holds all shared texts at once and knows no limit, so the sizes are checked first. Sizes that the
/// archive states may be lies, so each part is unpacked into nothing as well.
fn check_archive(bytes: &[u8], request: FileRequest<'_>) -> Result<()> {
    let path = request.path;
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(|cause| unreadable(path, cause))?;
    if !archive.file_names().flatten().any(|name| name.to_lowercase().ends_with("workbook.xml")) {
        return Err(unreadable(path, "it is a zip archive, but no .xlsx workbook")
            .with_help("unpack it; or if it is a workbook of another kind, save it as .xlsx or .csv"));
    }
    let stated = archive.decompressed_size().map_or(0, |size| u64::try_from(size).unwrap_or(u64::MAX));
    check_expansion(path, bytes.len() as u64, stated)?;
    let mut unpacked = 0;
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).map_err(|cause| unreadable(path, cause))?;
        let (is_held, start) = (!part.name_raw().starts_with(b"xl/worksheets/"), unpacked);
        while let count @ 1.. = std::io::copy(&mut (&mut part).take(4 << 20), &mut std::io::sink())
            .map_err(|cause| unreadable(path, cause))?
        {
            unpacked += count;
            check_expansion(path, bytes.len() as u64, unpacked)?;
            request.budget.check()?;
        }
        request.budget.reserve(if is_held { 2 * (unpacked - start) as usize } else { 0 })?;
    }
    Ok(())
}

/// A cell with content. Rows and columns count from zero.
struct Placed {
    row: u32,
    column: u32,
    read: Cell,
    declared: Declared,
}

/// A date, a time of day or a duration, as a text; `None` for a number that is none of these.
fn spell_serial(serial: ExcelDateTime, has_1904_epoch: bool) -> Option<String> {
    let days = Some(serial.as_f64()).filter(|days| (0.0..END_OF_DATES).contains(days))?;
    let time_of = |milliseconds| spell_time(SignedDuration::from_millis(milliseconds));
    if serial.is_duration() || (days < 1.0 && (days > 0.0 || !has_1904_epoch)) {
        return time_of((days * MILLISECONDS_PER_DAY).round() as i64);
    }
    let (year, month, day, hours, minutes, seconds, milliseconds) = serial.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    match ((i64::from(hours) * 60 + i64::from(minutes)) * 60 + i64::from(seconds)) * 1000 + i64::from(milliseconds) {
        0 => Some(date),
        since_midnight => Some(format!("{date} {}", time_of(since_midnight)?)),
    }
}

fn read_cell(content: &DataRef<'_>, has_1904_epoch: bool, dictionary: &mut Dictionary) -> (Cell, Declared) {
    match content {
        DataRef::Empty => ((Value::NULL, None), Declared::Unseen),
        DataRef::Int(number) => (dictionary.read_integer((*number).into()), Declared::Exact),
        DataRef::Float(number) => (dictionary.read_double(*number), Declared::Double),
        DataRef::SharedString(text) => (dictionary.read_cell(text), Declared::Text),
        DataRef::String(text) | DataRef::DurationIso(text) => (dictionary.read_cell(text), Declared::Text),
        DataRef::DateTimeIso(text) => (dictionary.read_cell(text), Declared::DateOrTime),
        DataRef::Bool(is_true) => (dictionary.read_cell(if *is_true { "true" } else { "false" }), Declared::Truth),
        DataRef::Error(fault) => (dictionary.read_cell(&fault.to_string()), Declared::Exact),
        DataRef::DateTime(serial) => match spell_serial(*serial, has_1904_epoch) {
            Some(text) => (dictionary.read_cell(&text), Declared::DateOrTime),
            None => (dictionary.read_double(serial.as_f64()), Declared::Double),
        },
    }
}

struct Sheet<'a> {
    /// `book.xlsx, sheet "Staff"`.
    place: String,
    file_size: u64,
    request: FileRequest<'a>,
    dictionary: &'a mut Dictionary,
    warnings: &'a mut Vec<String>,
}

impl Sheet<'_> {
    /// The cells with content, row by row. A grid is never made of them, as one stray cell would make it vast.
    fn cells(&mut self, workbook: &mut Xlsx<Cursor<&[u8]>>, name: &str) -> Result<Vec<Placed>> {
        let failed = |row: u32, cause| Error::input(format!("cannot read {}, after row {row}: {cause}", self.place));
        let has_1904_epoch = workbook.has_1904_epoch();
        let mut reader = workbook.worksheet_cells_reader(name).map_err(|cause| failed(0, cause))?;
        let (mut cells, mut row, mut text_bytes, mut uncomputed) = (Vec::new(), 0, 0, None);
        for turn in 0.. {
            let Some(found) = reader.next_cell_with_formula_metadata().map_err(|cause| failed(row, cause))? else {
                break;
            };
            self.request.budget.tick(turn)?;
            row = found.pos.0.saturating_add(1);
            match found.value {
                DataRef::Empty if found.formula.is_some() => _ = uncomputed.get_or_insert(row),
                DataRef::SharedString(text) => text_bytes += text.len() as u64,
                _ => {}
            }
            check_expansion(self.request.path, self.file_size, text_bytes)?;
            let (read, declared) = read_cell(&found.value, has_1904_epoch, self.dictionary);
            if read.1.map_or(!read.0.is_null(), |spelling| !self.dictionary.text(&spelling).trim().is_empty()) {
                cells.push(Placed { row: found.pos.0, column: found.pos.1, read, declared });
            }
        }
        self.warnings.extend(uncomputed.map(|row| {
            format!(
                "{}: a formula in row {row} has no stored result, and is read as null; open and save the workbook",
                self.place
            )
        }));
        cells.arrange_by_key(|cell| (cell.row, cell.column));
        Ok(cells)
    }

    /// One cell for each of `columns`.
    fn spread<'c>(row: &'c [Placed], columns: &'c [u32]) -> impl Iterator<Item = Option<&'c Placed>> {
        let find = |column: &u32| row.binary_search_by_key(column, |cell| cell.column).ok().map(|index| &row[index]);
        columns.iter().map(find)
    }

    fn texts(&self, row: &[Placed], columns: &[u32]) -> Vec<String> {
        let text = |cell: &Placed| self.dictionary.text(&cell.read.1.unwrap_or(cell.read.0)).to_string();
        Self::spread(row, columns).map(|cell| cell.map_or(String::new(), text)).collect()
    }

    fn table(&mut self, cells: &[Placed]) -> Result<Table> {
        let all: Vec<&[Placed]> = cells.chunk_by(|a, b| a.row == b.row).collect();
        let titles = if self.request.has_header { titles_in(&all) } else { 0 };
        let mut columns: Vec<u32> = all[titles..].iter().copied().flatten().map(|cell| cell.column).collect();
        columns.sort_unstable();
        columns.dedup();
        let rows = &all[titles + usize::from(self.request.has_header)..];
        check_expansion(self.request.path, self.file_size, (rows.len() * columns.len()) as u64)?;
        self.request.budget.reserve(8 * rows.len() * columns.len())?;
        let mut table = header::table_without_header(columns.len());
        if self.request.has_header {
            let (place, names) =
                (format!("{}: row {}", self.place, all[titles][0].row + 1), self.texts(all[titles], &columns));
            let sample: Vec<_> = rows.iter().take(SAMPLE_ROWS).map(|row| self.texts(row, &columns)).collect();
            self.warnings.extend((titles > 0).then(|| header::has_title(&place)));
            self.warnings
                .extend((header::likeness(&names, &sample) == Likeness::Data).then(|| header::looks_like_data(&place)));
            table = header::table_under(names).map_err(|error| error.prefixed(place))?;
        }
        table.declared.fill(Declared::Unseen);
        for row in rows {
            for (declared, cell) in table.declared.iter_mut().zip(Self::spread(row, &columns)) {
                *declared = cell.map_or(*declared, |cell| cell.declared.with(*declared));
            }
            let read = Self::spread(row, &columns).map(|cell| cell.map_or((Value::NULL, None), |cell| cell.read));
            table.push_read(read, Origin { file: 0, line: row[0].row + 1 });
            self.request.budget.tick(table.len())?;
        }
        Ok(table)
    }
}

/// A title is one cell at the left, or a row that an empty one sets off from a header twice as long.
fn titles_in(rows: &[&[Placed]]) -> usize {
    let are_titles = |count: &usize| {
        let (header, body) = (rows[*count], &rows[*count + 1..][..SAMPLE_ROWS.min(rows.len() - *count - 1)]);
        let is_set_off = rows[*count - 1][0].row + 1 < header[0].row;
        let is_title = |row: &&[Placed]| {
            (row.len() == 1 && row[0].column <= header[0].column) || (is_set_off && 2 * row.len() <= header.len())
        };
        let is_wide = 2 * body.iter().filter(|row| row.len() > 1).count() > body.len();
        header.len() > 1 && is_wide && rows[..*count].iter().all(is_title)
    };
    (1..rows.len().min(MAX_TITLE_LINES + 1)).find(are_titles).unwrap_or(0)
}

pub(super) fn read(bytes: Vec<u8>, request: FileRequest<'_>, contents: &mut Contents) -> Result<()> {
    let (path, Contents { tables, unreadable: faulty, dictionary, warnings, .. }) = (request.path, contents);
    guarded(path, || {
        check_archive(&bytes, request)?;
        let mut workbook = Xlsx::new(Cursor::new(&bytes[..])).map_err(|cause| unreadable(path, cause))?;
        let sheets = workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
        for name in sheets.map(|sheet| sheet.name.clone()).collect::<Vec<_>>() {
            let place = format!("{}, sheet `{name}`", name_of(path));
            let mut sheet = Sheet { place, file_size: bytes.len() as u64, request, dictionary, warnings };
            let cells = sheet.cells(&mut workbook, &name)?;
            match (!cells.is_empty()).then(|| sheet.table(&cells)) {
                None => {}
                Some(Ok(mut table)) => {
                    table.name = name;
                    tables.push(table);
                }
                Some(Err(error)) if error.kind() == ErrorKind::Input => faulty.push((name, error)),
                Some(Err(error)) => return Err(error),
            }
        }
        if tables.is_empty() {
            Err(faulty.pop().map_or_else(|| unreadable(path, "no sheet has any cell"), |entry| entry.1))
        } else {
            Ok(())
        }
    })
}
