//! One relation: its rows, and where and how each was written.

use rayon::prelude::*;

use super::names;
use super::value::{Dictionary, Value};
use crate::base::{Error, Result, counted, hash_of, repeats};

/// An index into the database's files, and a line of that file or a row of a SQLite table.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Origin {
    pub file: u32,
    pub line: u32,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Table {
    pub name: String,
    pub arity: usize,
    /// Empty where the columns have only positions.
    pub columns: Vec<String>,
    pub text_columns: Vec<usize>,
    /// Facts are numbered across all tables; this is the number of the first row.
    pub first_fact: u32,
    cells: Vec<Value>,
    origins: Vec<Origin>,
    /// The cells, in order, that were written otherwise than their value prints.
    spellings: Vec<(usize, Value)>,
}

impl Table {
    pub fn new(name: &str, arity: usize, columns: Vec<String>) -> Self {
        Self { name: name.to_string(), arity, columns, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.origins.len()
    }

    #[inline]
    pub fn row(&self, index: usize) -> &[Value] {
        &self.cells[index * self.arity..][..self.arity]
    }

    /// Each fact's number and values.
    pub fn facts(&self) -> impl Iterator<Item = (u32, &[Value])> + Clone {
        (0..self.len()).map(|index| (self.first_fact + index as u32, self.row(index)))
    }

    pub fn origin(&self, row: usize) -> Origin {
        self.origins[row]
    }

    /// A value whose text is the cell as it was written.
    pub fn spelling(&self, row: usize, column: usize) -> &Value {
        let cell = row * self.arity + column;
        self.spellings
            .binary_search_by_key(&cell, |entry| entry.0)
            .map_or(&self.cells[cell], |found| &self.spellings[found].1)
    }

    pub fn has_spellings(&self) -> bool {
        !self.spellings.is_empty()
    }

    pub fn column_name(&self, column: usize) -> String {
        self.columns.get(column).cloned().unwrap_or_else(|| format!("column{}", column + 1))
    }

    pub fn column_named(&self, name: &str) -> Result<usize> {
        if self.columns.is_empty() {
            let error = Error::input(format!("unknown column `{name}`: the columns of `{}` have no names", self.name));
            return Err(error.with_help("use positions from 1, or name them in a `relation` statement"));
        }
        names::find(name, self.columns.iter().map(String::as_str), true, "column")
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

    /// Takes exactly one cell for each column.
    #[inline]
    pub fn push<'a>(&mut self, cells: impl Iterator<Item = &'a str>, origin: Origin, dictionary: &mut Dictionary) {
        // Most cells need no trimming, which two bytes show faster than `trim` does.
        let is_trimmed = |cell: &str| {
            cell.bytes().next().into_iter().chain(cell.bytes().next_back()).all(|byte| byte.is_ascii_graphic())
        };
        for cell in cells.map(|cell| if is_trimmed(cell) { cell } else { cell.trim() }) {
            let (value, is_as_written) = dictionary.read(cell);
            if !is_as_written {
                self.spellings.push((self.cells.len(), dictionary.verbatim(cell)));
            }
            self.cells.push(value);
        }
        self.origins.push(origin);
        assert_eq!(self.cells.len(), self.len() * self.arity);
    }

    pub fn translate(&mut self, translate: impl Fn(Value) -> Value, file: u32) {
        self.cells
            .iter_mut()
            .chain(self.spellings.iter_mut().map(|entry| &mut entry.1))
            .for_each(|value| *value = translate(*value));
        self.origins.iter_mut().for_each(|origin| origin.file = file);
    }

    /// Adds the given rows of `other`, taking each column from the one that `columns` names.
    fn copy_rows(&mut self, other: &Table, rows: impl Iterator<Item = usize>, columns: &[usize]) {
        for row in rows {
            for &column in columns {
                let (value, spelling) = (other.row(row)[column], *other.spelling(row, column));
                if spelling != value {
                    self.spellings.push((self.cells.len(), spelling));
                }
                self.cells.push(value);
            }
            self.origins.push(other.origins[row]);
        }
    }

    fn emptied(&mut self) -> Table {
        let empty =
            Self { text_columns: self.text_columns.clone(), ..Self::new(&self.name, self.arity, self.columns.clone()) };
        std::mem::replace(self, empty)
    }

    pub fn keep_columns(&mut self, columns: &[usize]) {
        let old = self.emptied();
        (self.arity, self.columns) = (columns.len(), columns.iter().map(|&column| old.column_name(column)).collect());
        self.copy_rows(&old, 0..old.len(), columns);
    }

    /// Adds the rows of another source of the same relation, matching columns by name where both have names.
    pub fn append(&mut self, mut other: Table) -> Result<()> {
        if other.arity != self.arity {
            let known = counted(self.arity, "column");
            return Err(Error::input(format!("`{}` has {known}, but {} here", self.name, other.arity)));
        }
        let mut columns: Vec<usize> = (0..self.arity).collect();
        if self.columns.is_empty() {
            self.columns = std::mem::take(&mut other.columns);
        } else if !other.columns.is_empty() {
            let clash = || {
                Error::input(format!(
                    "`{}` has the columns {}, but {} here",
                    self.name,
                    self.columns.join(", "),
                    other.columns.join(", ")
                ))
            };
            columns =
                self.columns.iter().map(|name| other.column_named(name).map_err(|_| clash())).collect::<Result<_>>()?;
            if (0..self.arity).any(|column| !columns.contains(&column)) {
                return Err(clash());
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

    pub fn keep_as_text(&mut self, column: usize, dictionary: &mut Dictionary) {
        for row in 0..self.len() {
            let written = dictionary.text(self.spelling(row, column)).to_string();
            self.cells[row * self.arity + column] = dictionary.read_text(&written).0;
        }
        self.text_columns.push(column);
    }

    /// A database is a set: of identical rows, the first stays.
    pub fn drop_repeats(&mut self) {
        let hashes: Vec<u64> = (0..self.len()).into_par_iter().map(|row| hash_of(self.row(row))).collect();
        let repeats: Vec<usize> = repeats(&hashes, |row| self.row(row as usize)).map(|(row, _)| row as usize).collect();
        if !repeats.is_empty() {
            let old = self.emptied();
            self.copy_rows(
                &old,
                (0..old.len()).filter(|row| repeats.binary_search(row).is_err()),
                &(0..old.arity).collect::<Vec<_>>(),
            );
        }
    }
}
