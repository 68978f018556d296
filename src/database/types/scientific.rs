//! `+5`, `.5` and `1e+05`, which are numbers in a column that holds only numbers, however it is used.

use std::borrow::Cow;

use super::notation::NULL_SPELLINGS;
use crate::database::declared::Declared;
use crate::database::value::Kind;
use crate::database::{Column, Database, Dictionary, Table, Value};
use crate::syntax::decimal::plain_decimal;

/// Rows that stay in the processor's cache while each column passes over them.
const BLOCK_ROWS: usize = 512;

fn number_in(text: &str) -> Option<Cow<'_, str>> {
    let is_padded = matches!(text.trim_start_matches(['+', '-']).as_bytes(), [b'0', b'0'..=b'9', ..]);
    plain_decimal(text).filter(|_| !is_padded)
}

fn is_text(value: Value) -> bool {
    !value.is_number() && !value.is_null()
}

/// The columns of text files that have such numbers, and no other text but spellings of null.
fn columns_to_widen(table: &Table, dictionary: &Dictionary) -> Vec<usize> {
    let undeclared = (0..table.arity).filter(|&column| table.declared[column] == Declared::Nothing);
    let mut open: Vec<(usize, bool)> = undeclared.map(|column| (column, false)).collect();
    for start in (0..table.len()).step_by(BLOCK_ROWS) {
        open.retain_mut(|(column, has_some)| {
            let values = (start..table.len().min(start + BLOCK_ROWS)).map(|row| &table.row(row)[*column]);
            values.filter(|&&value| is_text(value)).map(|value| dictionary.text(value)).all(|text| {
                let is_number = number_in(text).is_some();
                *has_some |= is_number;
                is_number || NULL_SPELLINGS.contains(&text)
            })
        });
    }
    open.into_iter().filter(|entry| entry.1).map(|entry| entry.0).collect()
}

pub(super) fn columns_of_numbers(database: &Database) -> Vec<Column> {
    let of_table = |(table, own)| {
        columns_to_widen(own, &database.dictionary).into_iter().map(move |index| Column { table, index })
    };
    database.tables.iter().enumerate().flat_map(of_table).collect()
}

/// Makes numbers of those cells that are.
pub(super) fn widen(column: Column, database: &mut Database) {
    let Database { tables, dictionary, .. } = database;
    let texts = tables[column.table].values(column.index).enumerate().filter(|cell| is_text(cell.1));
    let number = |(row, value): (usize, Value)| {
        let plain = number_in(dictionary.text(&value))?.into_owned();
        Some((row, dictionary.canonical(Kind::Number, &plain)))
    };
    let changes: Vec<(usize, Value)> = texts.filter_map(number).collect();
    tables[column.table].revalue(column.index, changes.into_iter());
}
