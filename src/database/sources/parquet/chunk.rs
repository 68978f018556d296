//! One column of one group of Parquet's rows: its values, its nulls, and its lists.

use std::fmt::Display;

use parquet::basic::Type;
use parquet::column::reader::ColumnReaderImpl;
use parquet::data_type::{AsBytes, DataType};

use crate::base::{Budget, Error, Map, Result};
use crate::database::dictionary::Cell;
use crate::database::sources::typed::Spelled;
use crate::database::table::ColumnCells;
use crate::database::{Dictionary, Value};
use crate::syntax::literal::spell_value;

const BATCH_ROWS: usize = 1 << 14;
const LOOK_AHEAD: usize = 64;

/// What the levels of a column's entries say.
#[derive(Clone, Copy)]
pub(super) struct Levels {
    /// The definition level of an entry with a value.
    pub filled: i16,
    /// The least definition level of an item of the innermost list.
    pub item: i16,
    /// How many lists lie within each other.
    pub depth: i16,
}

pub(super) struct Chunk<'a> {
    pub rows: usize,
    pub levels: Levels,
    pub dictionary: &'a mut Dictionary,
    pub budget: &'a Budget,
    /// Makes an error of a cause at a row of the chunk.
    pub fault: &'a dyn Fn(usize, &dyn Display) -> Error,
}

/// An entry's repetition level, its definition level, and its value.
type Entry = (i16, i16, Cell);

impl Chunk<'_> {
    /// A list is one text, such as `[1, 2]`, so that rows which differ in it are different facts.
    fn list(&mut self, entries: &[Entry]) -> Result<Cell> {
        if entries[0].1 == 0 && self.levels.item > 1 {
            return Ok((Value::NULL, None));
        }
        let mut text = String::new();
        for (index, &(repetition, definition, (value, spelling))) in entries.iter().enumerate() {
            let opened = usize::try_from(self.levels.depth - repetition).unwrap_or(0);
            if index > 0 {
                text += &format!("{}, ", "]".repeat(opened));
            }
            text += &"[".repeat(opened);
            if definition == self.levels.filled {
                text += &spell_value(self.dictionary.text(&spelling.unwrap_or(value)));
            } else if definition >= self.levels.item {
                text += "Null";
            }
            self.budget.reserve(text.len())?;
        }
        self.budget.check()?;
        Ok(self.dictionary.read_cell(&(text + &"]".repeat(self.levels.depth as usize))))
    }

    /// Values with one `key` are equal, and are spelled once. A key may be an address, so its value is kept alive.
    pub fn read<T: DataType>(
        mut self,
        mut reader: ColumnReaderImpl<T>,
        key: impl Fn(&T::T) -> Option<(usize, usize)>,
        cell_of: impl Fn(&T::T, &mut Dictionary) -> Spelled<Cell>,
    ) -> Result<ColumnCells> {
        let mut cells = ColumnCells { values: Vec::with_capacity(self.rows), spellings: Vec::new() };
        let mut known: Map<_, (T::T, Spelled<Cell>)> = Map::default();
        while cells.values.len() < self.rows {
            self.budget.check()?;
            if known.len() > 2 * BATCH_ROWS {
                known.clear();
            }
            let (mut definitions, mut repetitions, mut values) = (Vec::new(), Vec::new(), Vec::new());
            let (done, fault, mut entries) = (cells.values.len(), self.fault, Vec::new());
            let wanted = BATCH_ROWS.min(self.rows - done);
            let read = reader.read_records(wanted, Some(&mut definitions), Some(&mut repetitions), &mut values);
            let (rows, _, count) = read.map_err(|cause| fault(done, &cause))?;
            if rows == 0 {
                return Err(fault(done, &"the column ends too early"));
            }
            let mut values = values.iter();
            for index in 0..count {
                if index % LOOK_AHEAD == 0 && T::get_physical_type() == Type::BYTE_ARRAY {
                    self.dictionary.expect(
                        values.clone().take(LOOK_AHEAD).map(AsBytes::as_bytes).filter(|cell| cell.len() <= 256),
                    );
                }
                let definition = definitions.get(index).copied().unwrap_or(0);
                let cell = match (definition == self.levels.filled).then(|| values.next()) {
                    None => Ok((Value::NULL, None)),
                    Some(None) => Err("a value is missing"),
                    Some(Some(value)) => match key(value) {
                        Some(key) => {
                            known.entry(key).or_insert_with(|| (value.clone(), cell_of(value, self.dictionary))).1
                        }
                        None => cell_of(value, self.dictionary),
                    },
                };
                let cell = cell.map_err(|cause| fault(cells.values.len(), &cause))?;
                match repetitions.get(index) {
                    None => cells.push(cell),
                    Some(&repetition) => entries.push((repetition, definition, cell)),
                }
            }
            for row in entries.chunk_by(|_, next: &Entry| next.0 > 0) {
                cells.push(self.list(row)?);
            }
        }
        Ok(cells)
    }
}
