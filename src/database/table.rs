//! One relation: its rows, and where and how each was written.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use rayon::prelude::*;

use super::declared::Declared;
use super::dictionary::{Cell, Dictionary, Translation};
use super::names;
use super::value::{Kind, Value};
use crate::base::{Arrange, Budget, Error, Result, counted, define_id, hash_of, in_parallel, repeats};

/// So many rows stay in the processor's cache while each of their columns is filled.
const BLOCK_ROWS: usize = 1 << 10;

define_id! {
    /// The facts of all tables are numbered in one sequence.
    pub(crate) FactId
}

/// An index into the database's files, and a line of that file or a row of its table.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Origin {
    pub file: u32,
    pub line: u32,
}

/// The rows that repeat an earlier one. They are no facts, but a written repair has them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Copies {
    pub rows: Table,
    /// For each, the row that it repeats, and how many distinct rows precede it.
    pub places: Vec<(usize, usize)>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Table {
    pub name: String,
    /// A second name: that of a workbook's only sheet.
    pub alias: Option<String>,
    /// Its file has rows for it that were not needed.
    pub is_unread: bool,
    /// An index such as SQLite's full-text tables. It counts only where it is named.
    pub is_virtual: bool,
    /// It is on a server, and its alias has its schema.
    pub is_in_schema: bool,
    pub arity: usize,
    /// Empty where the columns have only positions.
    pub columns: Vec<String>,
    /// The header's cells as a file has them; none of them if it has no header.
    pub written_header: Option<Vec<String>>,
    pub declared: Vec<Declared>,
    pub first_fact: FactId,
    pub copies: Option<Box<Copies>>,
    cells: Vec<Value>,
    origins: Vec<Origin>,
    /// The cells, in order, that were written otherwise than their value prints.
    spellings: Vec<(usize, Value)>,
}

/// Spellings come in a few sorted runs, which a stable sort merges in linear time.
fn merge_runs(spellings: &mut [(usize, Value)]) {
    spellings.sort_by_key(|entry| entry.0);
}

impl Table {
    pub fn new(name: &str, arity: usize, columns: Vec<String>) -> Self {
        Self { name: name.to_string(), arity, columns, declared: vec![Declared::Nothing; arity], ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.origins.len()
    }

    #[inline]
    pub fn row(&self, index: usize) -> &[Value] {
        &self.cells[index * self.arity..][..self.arity]
    }

    /// Row by row.
    pub fn cells(&self) -> &[Value] {
        &self.cells
    }

    #[inline]
    pub fn fact(&self, row: usize) -> FactId {
        FactId::at(self.first_fact.index() + row)
    }

    /// Each fact with its values.
    pub fn facts(&self) -> impl Iterator<Item = (FactId, &[Value])> + Clone {
        (0..self.len()).map(|row| (self.fact(row), self.row(row)))
    }

    pub fn values(&self, column: usize) -> impl Iterator<Item = Value> + Clone {
        self.cells.iter().copied().skip(column).step_by(self.arity)
    }

    /// For each column, the kinds of its values. One pass serves all, as each would take as long.
    pub fn kinds(&self) -> Vec<BTreeSet<Kind>> {
        let of_rows = |cells: &[Value]| {
            let mut seen = vec![0u8; self.arity];
            cells
                .chunks_exact(self.arity)
                .for_each(|row| seen.iter_mut().zip(row).for_each(|(seen, value)| *seen |= value.kind_flag()));
            seen
        };
        let chunks = in_parallel(self.cells.chunks(self.arity.max(1) << 14), of_rows);
        let has = |column: usize, kind: Kind| chunks.iter().any(|seen| seen[column] & kind.flag() != 0);
        (0..self.arity).map(|column| Kind::ALL.into_iter().filter(|&kind| has(column, kind)).collect()).collect()
    }

    pub fn origin(&self, row: usize) -> Origin {
        self.origins[row]
    }

    /// A value whose text is the cell as it was written, perhaps with blanks around it.
    pub fn spelling(&self, row: usize, column: usize) -> &Value {
        let cell = row * self.arity + column;
        self.spellings
            .binary_search_by_key(&cell, |entry| entry.0)
            .map_or(&self.cells[cell], |found| &self.spellings[found].1)
    }

    /// The rows in which the column was written otherwise than its value prints, with that spelling.
    pub fn odd_spellings(&self, column: usize) -> impl Iterator<Item = (usize, Value)> + Clone {
        // The cells ascend, which spares a division for most.
        let row_of = move |row: &mut usize, &(cell, spelling): &(usize, Value)| {
            *row = if cell < (*row + 2) * self.arity {
                *row + usize::from(cell >= (*row + 1) * self.arity)
            } else {
                cell / self.arity
            };
            Some((cell == *row * self.arity + column).then_some((*row, spelling)))
        };
        self.spellings.iter().scan(0, row_of).flatten()
    }

    /// Each value of the column, with its `spelling`.
    pub fn spelled_values(&self, column: usize) -> impl Iterator<Item = (Value, Value)> + Clone {
        let mut odd = self.odd_spellings(column).peekable();
        let spelled = move |(row, value)| (value, odd.next_if(|entry| entry.0 == row).map_or(value, |entry| entry.1));
        self.values(column).enumerate().map(spelled)
    }

    pub fn column_name(&self, column: usize) -> String {
        self.columns.get(column).cloned().unwrap_or_else(|| format!("column{}", column + 1))
    }

    /// Columns without names answer to `column1`, `column2` and so on.
    pub fn column_named(&self, name: &str) -> Result<usize> {
        if !self.columns.is_empty() {
            return names::find(name, self.columns.iter().map(String::as_str), true, "column");
        }
        (0..self.arity).find(|&column| self.column_name(column).eq_ignore_ascii_case(name)).ok_or_else(|| {
            Error::input(format!("unknown column `{name}`: the columns of `{}` have no names", self.name))
                .with_help("use positions from 1, or `column1` and so on, or name them in a `relation` statement")
        })
    }

    /// A bare whole number is a position from 1; anything else is a name.
    pub fn column(&self, reference: &str, is_quoted: bool) -> Result<usize> {
        match reference.parse::<usize>() {
            Ok(position) if !is_quoted && (1..=self.arity).contains(&position) => Ok(position - 1),
            Ok(position) if !is_quoted => {
                let error = Error::input(format!(
                    "`{}` has {}, so there is no column {position}",
                    self.name,
                    counted(self.arity, "column")
                ));
                Err(error.with_help("positions start at 1; a name that is a number goes in quotes"))
            }
            _ => self.column_named(reference),
        }
    }

    pub fn reserve(&mut self, rows: usize, budget: &Budget) -> Result<()> {
        budget.reserve(rows * 8 * (1 + self.arity))?;
        self.cells.reserve(rows * self.arity);
        self.origins.reserve(rows);
        Ok(())
    }

    /// Takes exactly one cell for each column.
    #[inline]
    pub fn push<'a>(&mut self, cells: impl Iterator<Item = &'a str>, origin: Origin, dictionary: &mut Dictionary) {
        self.push_read(cells.map(|cell| dictionary.read_cell(cell)), origin);
    }

    /// Like `push`, for cells as `Dictionary::read_cell` gives them.
    #[inline]
    pub fn push_read(&mut self, cells: impl Iterator<Item = Cell>, origin: Origin) {
        cells.for_each(|cell| self.push_cell(cell));
        self.end_row(origin);
    }

    #[inline(always)]
    pub fn push_cell(&mut self, (value, spelling): Cell) {
        if let Some(spelling) = spelling {
            self.spellings.push((self.cells.len(), spelling));
        }
        self.cells.push(value);
    }

    /// After `push_cell` for each column.
    #[inline]
    pub fn end_row(&mut self, origin: Origin) {
        self.origins.push(origin);
        assert_eq!(self.cells.len(), self.len() * self.arity);
    }

    /// Adds rows that were read column by column, with the lines from `first_line` on.
    pub fn push_columns(&mut self, columns: &[ColumnCells], rows: usize, first_line: u32) {
        let (start, known) = (self.cells.len(), self.spellings.len());
        self.cells.resize(start + rows * self.arity, Value::NULL);
        self.cells[start..].par_chunks_mut(BLOCK_ROWS * self.arity).enumerate().for_each(|(block, cells)| {
            for (index, column) in columns.iter().enumerate() {
                let values = &column.values[block * BLOCK_ROWS..];
                cells.chunks_exact_mut(self.arity).zip(values).for_each(|(row, &value)| row[index] = value);
            }
        });
        for (index, column) in columns.iter().enumerate() {
            let placed = column.spellings.iter().map(|&(row, spelling)| (start + row * self.arity + index, spelling));
            self.spellings.extend(placed);
        }
        merge_runs(&mut self.spellings[known..]);
        self.origins.extend((first_line..).take(rows).map(|line| Origin { file: 0, line }));
    }

    pub fn translate(&mut self, translation: &Translation, file: u32) {
        if !translation.changes_nothing() {
            in_parallel(self.cells.chunks_mut(1 << 16), |cells| {
                cells.iter_mut().for_each(|value| *value = translation.of(*value))
            });
            self.spellings.iter_mut().for_each(|entry| entry.1 = translation.of(entry.1));
        }
        self.origins.iter_mut().for_each(|origin| origin.file = file);
    }

    /// Moves the values into `common`, where each column has had a dictionary of its own.
    pub fn unite_dictionaries(&mut self, dictionaries: Vec<Dictionary>, common: &mut Dictionary) {
        // The first dictionary is taken over as it is, and the texts of the others are looked up one by one.
        let mut dictionaries: Vec<(usize, Dictionary)> = dictionaries.into_iter().enumerate().collect();
        dictionaries.arrange_by_key(|(_, own)| Reverse(own.len()));
        let mut translations: Vec<_> =
            dictionaries.into_iter().map(|(column, own)| (column, common.absorb(own))).collect();
        translations.arrange_by_key(|entry| entry.0);
        let translations: &Vec<_> = &translations.into_iter().map(|entry| entry.1).collect();
        if translations.iter().all(Translation::changes_nothing) {
            return;
        }
        let of_row =
            |row: &mut [Value]| row.iter_mut().zip(translations).for_each(|(value, own)| *value = own.of(*value));
        in_parallel(self.cells.chunks_mut(self.arity << 12), |rows| rows.chunks_exact_mut(self.arity).for_each(of_row));
        self.spellings
            .iter_mut()
            .for_each(|(cell, spelling)| *spelling = translations[*cell % self.arity].of(*spelling));
    }

    /// Adds the given rows of `other`, taking each column from the one that `columns` names.
    fn copy_rows(&mut self, other: &Table, rows: impl Iterator<Item = usize>, columns: &[usize]) {
        self.cells.reserve(rows.size_hint().1.unwrap_or(0) * columns.len());
        for row in rows {
            self.origins.push(other.origins[row]);
            if other.spellings.is_empty() {
                self.cells.extend(columns.iter().map(|&column| other.row(row)[column]));
                continue;
            }
            let first = other.spellings.partition_point(|entry| entry.0 < row * other.arity);
            let own = other.spellings[first..].iter().take_while(|entry| entry.0 < (row + 1) * other.arity);
            let odd = &other.spellings[first..][..own.count()];
            for &column in columns {
                if let Ok(found) = odd.binary_search_by_key(&(row * other.arity + column), |entry| entry.0) {
                    self.spellings.push((self.cells.len(), odd[found].1));
                }
                self.cells.push(other.row(row)[column]);
            }
        }
    }

    /// Leaves this table without rows, and gives them.
    fn take_rows(&mut self) -> Table {
        use std::mem::take;
        let (cells, origins, spellings) = (take(&mut self.cells), take(&mut self.origins), take(&mut self.spellings));
        Self { arity: self.arity, cells, origins, spellings, ..Self::default() }
    }

    pub fn keep_columns(&mut self, columns: &[usize]) {
        fn select<T: Clone>(items: &mut Vec<T>, columns: &[usize]) {
            *items = columns.iter().filter_map(|&column| items.get(column).cloned()).collect();
        }
        let old = self.take_rows();
        self.arity = columns.len();
        select(&mut self.columns, columns);
        select(&mut self.declared, columns);
        self.written_header.iter_mut().for_each(|header| select(header, columns));
        self.copy_rows(&old, 0..old.len(), columns);
    }

    /// For each column, its position in another source of the same relation: by name where both have names.
    fn positions_in(&self, other: &Table) -> Result<Vec<usize>> {
        if other.arity != self.arity {
            let known = counted(self.arity, "column");
            return Err(Error::input(format!("`{}` has {known}, but {} here", self.name, other.arity)));
        }
        if self.columns.is_empty() || other.columns.is_empty() || self.columns == other.columns {
            return Ok((0..self.arity).collect());
        }
        let clash = || {
            let (known, found) = (self.columns.join(", "), other.columns.join(", "));
            Error::input(format!("`{}` has the columns {known}, but {found} here", self.name))
        };
        let positions: Vec<usize> =
            self.columns.iter().map(|name| other.column_named(name).map_err(|_| clash())).collect::<Result<_>>()?;
        if (0..self.arity).all(|column| positions.contains(&column)) { Ok(positions) } else { Err(clash()) }
    }

    /// Adds the rows of another source of the same relation.
    pub fn append(&mut self, mut other: Table) -> Result<()> {
        let columns = self.positions_in(&other)?;
        if self.columns.is_empty() {
            self.columns = std::mem::take(&mut other.columns);
        }
        (self.is_unread, self.is_virtual) = (other.is_unread && self.len() == 0, self.is_virtual || other.is_virtual);
        self.is_in_schema |= other.is_in_schema;
        self.alias = self.alias.take().or(other.alias.take());
        if self.written_header.is_none() && columns.is_sorted() {
            self.written_header = other.written_header.take();
        }
        if other.len() > 0 {
            let is_first = self.len() == 0;
            for (own, &column) in self.declared.iter_mut().zip(&columns) {
                *own = if is_first { other.declared[column] } else { other.declared[column].with(*own) };
            }
        }
        if self.len() == 0 && columns.is_sorted() {
            (self.cells, self.origins, self.spellings) = (other.cells, other.origins, other.spellings);
        } else if columns.is_sorted() {
            self.spellings.extend(other.spellings.iter().map(|&(cell, spelling)| (self.cells.len() + cell, spelling)));
            self.cells.extend(other.cells);
            self.origins.extend(other.origins);
        } else {
            self.copy_rows(&other, 0..other.len(), &columns);
        }
        Ok(())
    }

    /// Gives some rows of a column, in order, new values. Each cell keeps its spelling.
    pub fn revalue(&mut self, column: usize, changes: impl Iterator<Item = (usize, Value)>) {
        let (known, mut next) = (self.spellings.len(), 0);
        for (row, value) in changes {
            let cell = row * self.arity + column;
            let old = std::mem::replace(&mut self.cells[cell], value);
            next += self.spellings[next..known].iter().take_while(|entry| entry.0 < cell).count();
            let has_spelling = next < known && self.spellings[next].0 == cell;
            if !has_spelling && !old.has_text_of(value) {
                self.spellings.push((cell, old));
            }
        }
        merge_runs(&mut self.spellings);
    }

    /// A database is a set: of identical rows, the first is the fact, and the others become `copies`.
    pub fn set_copies_aside(&mut self) {
        let hashes: Vec<u64> = (0..self.len()).into_par_iter().map(|row| hash_of(self.row(row))).collect();
        let repeats: Vec<(u32, u32)> = repeats(&hashes, |row| self.row(row as usize)).collect();
        if repeats.is_empty() {
            return;
        }
        let (old, all) = (self.take_rows(), (0..self.arity).collect::<Vec<_>>());
        let mut repeated = repeats.iter().map(|repeat| repeat.0 as usize).peekable();
        self.copy_rows(&old, (0..old.len()).filter(|row| repeated.next_if_eq(row).is_none()), &all);
        let mut rows = Table::new("", self.arity, Vec::new());
        rows.copy_rows(&old, repeats.iter().map(|repeat| repeat.0 as usize), &all);
        let distinct_before = |row: u32| row as usize - repeats.partition_point(|repeat| repeat.0 < row);
        let places = repeats.iter().map(|&(row, first)| (distinct_before(first), distinct_before(row))).collect();
        self.copies = Some(Box::new(Copies { rows, places }));
    }
}

/// Some rows of one column, as a columnar file gives them.
#[derive(Default)]
pub(crate) struct ColumnCells {
    pub values: Vec<Value>,
    pub spellings: Vec<(usize, Value)>,
}

impl ColumnCells {
    #[inline]
    pub fn push(&mut self, (value, spelling): Cell) {
        self.spellings.extend(spelling.map(|spelling| (self.values.len(), spelling)));
        self.values.push(value);
    }
}
