//! All tables of an instance, with their facts numbered in one sequence.

use super::dictionary::{Dictionary, Reading};
use super::names;
use super::table::{FactId, Table};
use crate::base::{Error, Map, Result, grouped_digits, in_parallel};
use crate::syntax::literal::{in_quotes, spell_fact};

const MOST_CITED: usize = 10;

/// Encodings add elements of their own to the facts, all indexed by `u32`.
pub(super) fn check_row_count(rows: usize) -> Result<()> {
    if rows > 1_000_000_000 { Err(Error::limit("the database has more than 1,000,000,000 rows")) } else { Ok(()) }
}

/// A column of one of the tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Column {
    pub table: usize,
    pub index: usize,
}

/// A file that rows came from.
#[derive(Clone, Debug)]
struct File {
    name: String,
    /// `line` or `row`.
    unit: &'static str,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Database {
    pub tables: Vec<Table>,
    pub dictionary: Dictionary,
    /// Tables and sheets that cannot be read, which is an error only for one who names them.
    pub unreadable: Vec<(String, Error)>,
    files: Vec<File>,
    by_name: Map<String, usize>,
}

impl Database {
    pub(super) fn new(reading: Reading) -> Self {
        Self { dictionary: Dictionary::new(reading), ..Self::default() }
    }

    pub fn fact_count(&self) -> usize {
        self.tables.iter().map(Table::len).sum()
    }

    pub(super) fn find_table(&self, name: &str, ignores_case: bool) -> Result<usize> {
        let find = |known: Vec<&str>| names::find(name, known.into_iter(), ignores_case, "relation");
        let own = self.tables.iter().map(|table| &*table.name);
        let aliases = self.tables.iter().map(|table| table.alias.as_deref().unwrap_or(&table.name));
        let found = find(own.chain(self.unreadable.iter().map(|entry| &*entry.0)).collect())
            .or_else(|unknown| find(aliases.collect()).map_err(|_| unknown))?;
        found.checked_sub(self.tables.len()).map_or(Ok(found), |index| Err(self.unreadable[index].1.clone()))
    }

    pub(super) fn has_schemas(&self) -> bool {
        self.tables.iter().any(|table| table.is_in_schema)
    }

    /// Files have no schemas, so where it `may_be_file`, any schema will do for a table of theirs.
    pub(super) fn find_in_schema(
        &self,
        schema: &str,
        name: &str,
        ignores_case: bool,
        may_be_file: bool,
    ) -> Result<usize> {
        let served = || self.tables.iter().enumerate().filter(|own| own.1.is_in_schema);
        let full_names = served().map(|own| own.1.alias.as_deref().unwrap_or_default());
        let unknown = match names::find(&format!("{schema}.{name}"), full_names, ignores_case, "relation") {
            Ok(found) => return Ok(served().nth(found).expect("it was among them").0),
            Err(unknown) => unknown,
        };
        match self.find_table(name, ignores_case) {
            Ok(table) if may_be_file && !self.tables[table].is_in_schema => Ok(table),
            Err(error) if !self.has_schemas() => Err(error),
            _ => Err(unknown),
        }
    }

    /// For a constraint that names no table: the only one for which `missing` counts no unknown column.
    /// If all lack some, the nearest, so that the error names a column.
    pub(super) fn table_that_fits(&self, missing: impl Fn(&Table) -> usize) -> Result<usize> {
        let missing = |table: &Table| if table.is_virtual { usize::MAX } else { missing(table) };
        let best = (0..self.tables.len())
            .min_by_key(|&table| missing(&self.tables[table]))
            .ok_or_else(|| Error::input("there is no table to constrain"))?;
        match self.tables[best + 1..].iter().find(|other| missing(other) == 0) {
            Some(other) => {
                let (first, second) = (&self.tables[best].name, &other.name);
                Err(Error::input(format!("this constraint fits both `{first}` and `{second}`"))
                    .with_help("name the table, as in `key TABLE(id)`, `t1.TABLE.zip` or --dcs TABLE=FILE"))
            }
            None => Ok(best),
        }
    }

    /// The table of this name, which is made with `arity` columns if it is new.
    pub(super) fn table_for(&mut self, name: &str, arity: usize) -> usize {
        *self.by_name.entry_ref(name).or_insert_with(|| {
            self.tables.push(Table::new(name, arity, Vec::new()));
            self.tables.len() - 1
        })
    }

    pub(super) fn add_file(&mut self, name: &str, unit: &'static str) -> u32 {
        self.files.push(File { name: name.to_string(), unit });
        self.files.len() as u32 - 1
    }

    pub(super) fn add_table(&mut self, table: Table) -> Result<usize> {
        let index = self.table_for(&table.name, table.arity);
        self.tables[index].append(table).map(|()| index)
    }

    /// Adds tables that were read from one file with a dictionary of their own, and gives their indices.
    pub(super) fn absorb(&mut self, file: u32, tables: Vec<Table>, dictionary: Dictionary) -> Result<Vec<usize>> {
        let translation = self.dictionary.absorb(dictionary);
        let add = |mut table: Table| {
            table.translate(&translation, file);
            self.add_table(table)
        };
        tables.into_iter().map(add).collect()
    }

    /// Makes each table a set, and numbers the facts.
    pub(super) fn seal(&mut self) -> Result<()> {
        check_row_count(self.fact_count())?;
        in_parallel(self.tables.iter_mut(), Table::set_copies_aside);
        let mut next = 0;
        for table in &mut self.tables {
            table.first_fact = FactId(next);
            next += table.len() as u32;
        }
        Ok(())
    }

    /// The table and row of a fact.
    pub fn locate(&self, fact: FactId) -> (&Table, usize) {
        let table = &self.tables[self.tables.partition_point(|table| table.first_fact <= fact) - 1];
        (table, fact.index() - table.first_fact.index())
    }

    /// The cells of a fact as they were written, trimmed.
    pub fn cells(&self, fact: FactId) -> impl Iterator<Item = &str> {
        let (table, row) = self.locate(fact);
        (0..table.arity).map(move |column| self.dictionary.text(table.spelling(row, column)).trim())
    }

    /// The fact as a `.cqa` file would state it, without the full stop.
    pub fn spell(&self, fact: FactId) -> String {
        spell_fact(&self.locate(fact).0.name, self.cells(fact))
    }

    /// The file and line of a fact.
    pub fn origin(&self, fact: FactId) -> (&str, u32) {
        let (table, row) = self.locate(fact);
        self.origin_in(table, row)
    }

    /// The file and line of a row of a table, or of its copies.
    pub fn origin_in(&self, table: &Table, row: usize) -> (&str, u32) {
        (&self.files[table.origin(row).file as usize].name, table.origin(row).line)
    }

    /// Each row that repeats an earlier one: its fact, and its own file and line.
    pub fn copies(&self) -> impl Iterator<Item = (FactId, (&str, u32))> {
        let copies = self.tables.iter().filter_map(|table| Some((table, table.copies.as_deref()?)));
        copies.flat_map(move |(table, copies)| {
            let placed = (0..copies.places.len()).map(move |copy| self.origin_in(&copies.rows, copy));
            copies.places.iter().map(|place| table.fact(place.0)).zip(placed)
        })
    }

    /// `staff.pay`, for messages.
    pub(super) fn describe(&self, column: Column) -> String {
        let table = &self.tables[column.table];
        format!("{}.{}", table.name, table.column_name(column.index))
    }

    /// A cell as it was written, with its place, for messages.
    pub(super) fn cite(&self, table: &Table, row: usize, column: usize) -> String {
        let (text, origin) = (self.dictionary.text(table.spelling(row, column)).trim(), table.origin(row));
        let (shown, File { name, unit }) = (&text[..text.floor_char_boundary(60)], &self.files[origin.file as usize]);
        let ellipsis = if shown.len() < text.len() { "..." } else { "" };
        format!("{}{ellipsis} ({name}, {unit} {})", in_quotes(shown), origin.line)
    }

    /// The first few of some rows of a column, and how many more there are.
    pub(super) fn cite_all(&self, column: Column, mut rows: impl Iterator<Item = usize>) -> String {
        let cite = |row| self.cite(&self.tables[column.table], row, column.index);
        let cited = rows.by_ref().take(MOST_CITED).map(cite).collect::<Vec<_>>().join(", ");
        match rows.count() {
            0 => cited,
            more => format!("{cited} and {} more", grouped_digits(more)),
        }
    }
}
