//! CSV output.

use super::{Database, Table};
use crate::syntax::literal::canonical_number;

/// A spreadsheet would run such a cell, unless an apostrophe marks it as text.
fn is_formula(cell: &str) -> bool {
    cell.starts_with(['=', '+', '-', '@', '\t', '\r']) && canonical_number(cell).is_none() && cell.len() > 1
}

/// Rows as CSV, and how many cells got an apostrophe. With `is_verbatim`, none does.
pub(crate) fn csv_text<R: IntoIterator<Item = impl AsRef<str>>>(
    rows: impl IntoIterator<Item = R>,
    is_verbatim: bool,
) -> (String, usize) {
    let (mut writer, mut defused) = (csv::Writer::from_writer(Vec::new()), 0);
    for row in rows {
        let cells = row.into_iter().map(|cell| {
            let needs_mark = !is_verbatim && is_formula(cell.as_ref());
            defused += usize::from(needs_mark);
            [if needs_mark { "'" } else { "" }, cell.as_ref()].concat()
        });
        writer.write_record(cells).expect("rows have one length, and a vector takes them");
    }
    (
        String::from_utf8(writer.into_inner().expect("a vector takes any record")).expect("only text was written"),
        defused,
    )
}

/// The header of `table` and its rows among the sorted `facts`, as `csv_text` gives them.
pub(crate) fn repair_as_csv(database: &Database, table: &Table, facts: &[u32], is_verbatim: bool) -> (String, usize) {
    let header: Vec<String> = (0..table.arity).map(|column| table.column_name(column)).collect();
    let kept = table.facts().map(|fact| fact.0).filter(|fact| facts.binary_search(fact).is_ok());
    let rows = kept.map(|fact| database.cells(fact).collect::<Vec<_>>());
    csv_text([header.iter().map(String::as_str).collect()].into_iter().chain(rows), is_verbatim)
}
