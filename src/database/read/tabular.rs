//! CSV and TSV files.

use csv::StringRecord;

use super::dialect::{self, is_blank};
use crate::base::{Budget, Error, Result, counted};
use crate::database::table::Origin;
use crate::database::{Dictionary, Table};
use crate::syntax::Source;

/// The records that have content, each with its line and its raw text.
struct Records<'a> {
    text: &'a str,
    reader: csv::Reader<&'a [u8]>,
    record: StringRecord,
}

impl<'a> Records<'a> {
    #[inline]
    fn advance(&mut self) -> Result<Option<(u32, &'a str)>> {
        loop {
            let before = self.reader.position().clone();
            if !self.reader.read_record(&mut self.record).map_err(|cause| Error::input(cause.to_string()))? {
                return Ok(None);
            }
            if !is_blank(&self.record) {
                // The reader passes over empty lines as part of the next record.
                let span = &self.text[before.byte() as usize..self.reader.position().byte() as usize];
                let empty_lines = span.bytes().take_while(|&byte| byte == b'\n').count();
                let raw = &span[empty_lines..];
                return Ok(Some((
                    (before.line() as usize + empty_lines) as u32,
                    raw.strip_suffix('\n').unwrap_or(raw),
                )));
            }
        }
    }
}

pub(crate) fn read(
    relation: &str,
    mut source: Source,
    delimiter: Option<u8>,
    dictionary: &mut Dictionary,
    warnings: &mut Vec<String>,
    budget: &Budget,
) -> Result<Table> {
    let usual = if source.name.to_lowercase().ends_with(".tsv") { b'\t' } else { b',' };
    let dialect = dialect::detect(&source.text, usual, delimiter);
    if let Some(tight) = dialect::with_sound_quotes(&source, dialect.delimiter)? {
        source.text = tight;
    }
    warnings.extend(source.warning.take());
    let mut records = Records {
        text: &source.text,
        reader: dialect::reader(&source.text, dialect.delimiter),
        record: StringRecord::new(),
    };
    for _ in 0..dialect.titles {
        records.advance()?;
    }
    let (line, header) = records
        .advance()?
        .ok_or_else(|| source.error(source.end(), "the file is empty, and a table needs a header"))?;
    if dialect.titles > usize::from(dialect.is_declared) {
        warnings.push(format!("{}: line {line} is read as the header, and the text above it as a title", source.name));
    }
    let names: Vec<String> = records.record.iter().map(|name| name.trim().to_string()).collect();
    let mut table =
        Table::new(relation, names.len(), column_names(&names).map_err(|error| error.at(source.place(header)))?);
    // A delimiter at the end of the header makes a column that rows may leave out.
    let named = names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
    while let Some((line, raw)) = records.advance()? {
        let record = &records.record;
        if record.len() < named || record.iter().skip(names.len()).any(|cell| !cell.trim().is_empty()) {
            let error = source.error(
                raw,
                format!("this row has {}, but the header has {}", counted(record.len(), "cell"), names.len()),
            );
            return Err(
                error.with_help("quote a cell that holds the delimiter, or name the delimiter with --delimiter")
            );
        }
        if raw == header && named > 1 {
            return Err(source
                .error(raw, "this row repeats the header")
                .with_help("remove it; if it is data, put one of its cells in quotes"));
        }
        table.push(record.iter().chain(std::iter::repeat("")).take(names.len()), Origin { file: 0, line }, dictionary);
        budget.tick(table.len())?;
    }
    let is_padding = |column: usize| names[column].is_empty() && table.facts().all(|(_, row)| row[column].is_null());
    let kept: Vec<usize> = (0..names.len()).filter(|&column| !is_padding(column)).collect();
    if kept.len() < names.len() {
        table.keep_columns(&kept);
    }
    Ok(table)
}

fn column_names(header: &[String]) -> Result<Vec<String>> {
    let mut seen = crate::base::Set::default();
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
