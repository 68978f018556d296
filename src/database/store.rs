//! All tables of an instance, with their facts numbered in one sequence.

use rayon::prelude::*;

use super::names;
use super::table::Table;
use super::value::{Dictionary, Reading};
use crate::base::{Error, Map, Result};
use crate::syntax::literal::spell_fact;

#[derive(Clone, Debug, Default)]
pub(crate) struct Database {
    pub tables: Vec<Table>,
    pub dictionary: Dictionary,
    /// The names of the files that rows came from.
    pub files: Vec<String>,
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
        names::find(name, self.tables.iter().map(|table| &*table.name), ignores_case, "relation")
    }

    /// The table of this name, which is made with `arity` columns if it is new.
    pub(super) fn table_for(&mut self, name: &str, arity: usize) -> usize {
        *self.by_name.entry_ref(name).or_insert_with(|| {
            self.tables.push(Table::new(name, arity, Vec::new()));
            self.tables.len() - 1
        })
    }

    pub(super) fn add_file(&mut self, name: &str) -> u32 {
        self.files.push(name.to_string());
        self.files.len() as u32 - 1
    }

    pub(super) fn add_table(&mut self, table: Table) -> Result<()> {
        let index = self.table_for(&table.name, table.arity);
        self.tables[index].append(table)
    }

    /// Adds tables that were read from one file with a dictionary of their own.
    pub(super) fn absorb(&mut self, file: &str, tables: Vec<Table>, dictionary: Dictionary) -> Result<()> {
        let (file, translate) = (self.add_file(file), self.dictionary.absorb(dictionary));
        tables.into_iter().try_for_each(|mut table| {
            table.translate(&translate, file);
            self.add_table(table)
        })
    }

    /// Makes each table a set, and numbers the facts.
    pub(super) fn seal(&mut self) -> Result<()> {
        // Encodings add elements of their own to the facts, all indexed by `u32`.
        if self.fact_count() > 1_000_000_000 {
            return Err(Error::limit("the database has more than 1,000,000,000 rows"));
        }
        self.tables.par_iter_mut().for_each(Table::drop_repeats);
        let mut next = 0;
        for table in &mut self.tables {
            table.first_fact = next;
            next += table.len() as u32;
        }
        Ok(())
    }

    /// The table and row of a fact.
    pub fn locate(&self, fact: u32) -> (&Table, usize) {
        let table = &self.tables[self.tables.partition_point(|table| table.first_fact <= fact) - 1];
        (table, (fact - table.first_fact) as usize)
    }

    /// The cells of a fact as they were written.
    pub fn cells(&self, fact: u32) -> impl Iterator<Item = &str> {
        let (table, row) = self.locate(fact);
        (0..table.arity).map(move |column| self.dictionary.text(table.spelling(row, column)))
    }

    /// The fact as a `.cqa` file would state it, without the full stop.
    pub fn spell(&self, fact: u32) -> String {
        spell_fact(&self.locate(fact).0.name, self.cells(fact))
    }

    /// The file and line of a fact.
    pub fn origin(&self, fact: u32) -> (&str, u32) {
        let (table, row) = self.locate(fact);
        (&self.files[table.origin(row).file as usize], table.origin(row).line)
    }
}
