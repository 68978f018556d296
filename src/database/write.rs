//! CSV output.

use super::types::is_typed;
use super::{FactId, Instance, Table};
use crate::base::Arrange;

/// A spreadsheet would run such a cell, unless an apostrophe marks it as text.
fn is_formula(cell: &str) -> bool {
    let start = cell.trim_start_matches(' ');
    start.starts_with(['=', '+', '-', '@', '\t', '\r']) && start.trim().len() > 1 && !is_typed(start.trim())
}

/// Rows as CSV, and how many cells got an apostrophe. With `is_verbatim`, none does.
pub(crate) fn csv_text<R: IntoIterator<Item = impl AsRef<str>>>(
    rows: impl IntoIterator<Item = R>,
    is_verbatim: bool,
) -> (String, usize) {
    let (mut writer, mut defused) = (csv::WriterBuilder::new().flexible(true).from_writer(Vec::new()), 0);
    for row in rows {
        let cells = row.into_iter().map(|cell| {
            let needs_mark = !is_verbatim && is_formula(cell.as_ref());
            defused += usize::from(needs_mark);
            [if needs_mark { "'" } else { "" }, cell.as_ref()].concat()
        });
        writer.write_record(cells).expect("a vector takes any record");
    }
    (
        String::from_utf8(writer.into_inner().expect("a vector takes any record")).expect("only text was written"),
        defused,
    )
}

/// The rows of the input that stay with the sorted `facts`, in their order, each as its fact, a table and a row of that.
pub(crate) fn kept_rows<'a>(instance: &'a Instance, index: usize, facts: &[FactId]) -> Vec<(FactId, &'a Table, usize)> {
    let table = &instance.database.tables[index];
    let is_kept = |row: usize| facts.binary_search(&table.fact(row)).is_ok();
    let mut rows: Vec<_> =
        (0..table.len()).filter(|&row| is_kept(row)).map(|row| ((row, 1), (table.fact(row), table, row))).collect();
    if let Some(copies) = &table.copies {
        let staying = instance.staying_copies(index).filter(|&(_, row)| is_kept(row));
        rows.extend(staying.map(|(copy, row)| ((copies.places[copy].1, 0), (table.fact(row), &copies.rows, copy))));
    }
    rows.arrange_by_key(|entry| entry.0);
    rows.into_iter().map(|entry| entry.1).collect()
}

/// A table's header and its rows among the sorted `facts`, cell for cell, as `csv_text` gives them.
pub(crate) fn repair_as_csv(instance: &Instance, index: usize, facts: &[FactId], is_verbatim: bool) -> (String, usize) {
    let (table, dictionary) = (&instance.database.tables[index], &instance.database.dictionary);
    let names = || (0..table.arity).map(|column| table.column_name(column)).collect();
    let header: Vec<String> = table.written_header.clone().unwrap_or_else(names);
    let header = (header.len() == table.arity).then(|| header.iter().map(String::as_str).collect::<Vec<_>>());
    let rows = kept_rows(instance, index, facts).into_iter();
    let rows =
        rows.map(|(_, own, row)| (0..own.arity).map(|column| dictionary.text(own.spelling(row, column))).collect());
    csv_text(header.into_iter().chain(rows), is_verbatim)
}
