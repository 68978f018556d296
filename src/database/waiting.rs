//! Rows that are read only once it is known which tables and columns are needed.

use std::path::PathBuf;
use std::sync::Arc;

use super::mentions::Mentions;
use super::sources::sqlite::Sqlite;
use super::sources::{ColumnFile, ColumnSource, FileRequest, Postgres, TextTable, columnar};
use super::{Database, Dictionary, Table};
use crate::base::{Budget, ErrorKind, Result};
use crate::syntax::bytes::read_bytes;

pub(super) enum Unread {
    Sqlite(Sqlite),
    Postgres(Arc<Postgres>),
    Columns(Arc<dyn ColumnSource>),
    Binary(Box<dyn ColumnFile>),
    Text(Box<TextTable>),
    /// With the columns that its start has shown.
    File(PathBuf, Box<Table>),
}

pub(super) struct Waiting {
    pub rows: Unread,
    pub file: u32,
    /// The name of each table in the file, and its index among the relations.
    pub tables: Vec<(String, usize)>,
}

pub(super) struct LateReader<'r, 'm, 'a> {
    /// For any text file.
    pub request: FileRequest<'r>,
    pub reads_only_named_tables: bool,
    pub reads_only_named_columns: bool,
    pub mentions: Mentions<'m, 'a>,
    pub database: &'r mut Database,
    pub warnings: &'r mut Vec<String>,
    pub budget: &'r Budget,
}

impl LateReader<'_, '_, '_> {
    /// False if a whole file has other columns than its start has shown.
    pub fn read(&mut self, waiting: Vec<Waiting>) -> Result<bool> {
        let (named, relevant) = (self.mentions.tables(), self.mentions.relevant_tables());
        let filled: Vec<usize> = waiting.iter().flat_map(|own| &own.tables).map(|own| own.1).collect();
        let is_only_waiting = |index: usize| filled.iter().filter(|&&own| own == index).count() == 1;
        let needed = if self.reads_only_named_columns { &relevant } else { &named };
        self.take_snapshots(&waiting, needed)?;
        for Waiting { rows, file, tables } in waiting {
            let text = match rows {
                Unread::Sqlite(sqlite) => {
                    tables.iter().try_for_each(|own| self.read_sqlite(&sqlite, file, own, named.contains(&own.1)))?;
                    continue;
                }
                Unread::Postgres(server) => {
                    for (name, index) in tables.iter().filter(|own| needed.contains(&own.1)) {
                        let outline = server.columns(name);
                        let columns = self.columns_to_read(*index, outline, outline.len(), is_only_waiting(*index));
                        self.add(file, *index, |dictionary, budget| server.read(name, &columns, dictionary, budget))?;
                    }
                    continue;
                }
                Unread::Columns(source) => {
                    let (name, index) = &tables[0];
                    if !needed.contains(index) && (self.reads_only_named_tables || self.reads_only_named_columns) {
                        self.database.tables[*index].is_unread = true;
                        continue;
                    }
                    let outline = columnar::outline(name, &*source)?;
                    let columns =
                        self.columns_to_read(*index, &outline.columns, outline.arity, is_only_waiting(*index));
                    self.add(file, *index, |dictionary, budget| {
                        columnar::read(name, &*source, &columns, dictionary, budget)
                    })?;
                    continue;
                }
                _ if !relevant.contains(&tables[0].1) => {
                    self.database.tables[tables[0].1].is_unread = true;
                    continue;
                }
                Unread::Binary(source) => {
                    let (index, outline) = (tables[0].1, source.outline());
                    let columns = self.columns_to_read(index, &outline.columns, outline.arity, is_only_waiting(index));
                    self.add(file, index, |dictionary, budget| source.read(&columns, dictionary, budget))?;
                    continue;
                }
                Unread::Text(text) => *text,
                Unread::File(path, outline) => {
                    let text = TextTable::open(
                        read_bytes(&path, self.budget)?,
                        FileRequest { path: &path, ..self.request },
                        self.warnings,
                    )?;
                    if (text.outline.arity, &text.outline.written_header) != (outline.arity, &outline.written_header) {
                        return Ok(false);
                    }
                    text
                }
            };
            self.read_text(text, file, tables[0].1, is_only_waiting(tables[0].1))?;
        }
        Ok(true)
    }

    fn take_snapshots(&self, waiting: &[Waiting], needed: &[usize]) -> Result<()> {
        let servers = || {
            waiting
                .iter()
                .filter_map(|own| if let Unread::Postgres(server) = &own.rows { Some((server, own)) } else { None })
        };
        servers().try_for_each(|(server, _)| {
            let tables = servers().filter(|other| Arc::ptr_eq(other.0, server)).flat_map(|other| &other.1.tables);
            server.begin(tables.filter(|own| needed.contains(&own.1)).map(|own| &*own.0), self.budget)
        })
    }

    /// Of a source with these `names`. If they are not all, the relation loses the others.
    fn columns_to_read(&mut self, index: usize, names: &[String], arity: usize, is_only_waiting: bool) -> Vec<usize> {
        let table = &mut self.database.tables[index];
        let is_alone = is_only_waiting && table.len() == 0 && (names.is_empty() || names == table.columns);
        let kept = (self.reads_only_named_columns && is_alone).then(|| self.mentions.narrow(index)).flatten();
        if let Some(kept) = &kept {
            table.columns = (0..table.arity).map(|column| table.column_name(column)).collect();
            table.keep_columns(kept);
        }
        kept.unwrap_or_else(|| (0..arity).collect())
    }

    fn add(
        &mut self,
        file: u32,
        index: usize,
        read: impl FnOnce(&mut Dictionary, &Budget) -> Result<Table>,
    ) -> Result<()> {
        let mut dictionary = Dictionary::new(self.database.dictionary.reading.clone());
        let mut table = read(&mut dictionary, self.budget)?;
        table.name.clone_from(&self.database.tables[index].name);
        self.database.absorb(file, vec![table], dictionary).map(drop)
    }

    fn read_text(&mut self, text: TextTable, file: u32, index: usize, is_only_waiting: bool) -> Result<()> {
        let columns = self.columns_to_read(index, &text.outline.columns, text.outline.arity, is_only_waiting);
        self.database.tables[index].append(text.read(
            &columns,
            (self.request.pieces, file),
            &mut self.database.dictionary,
            self.warnings,
            self.budget,
        )?)
    }

    /// Reads a table that `is_named`, and unless the builder spares them, any other ordinary one.
    fn read_sqlite(
        &mut self,
        sqlite: &Sqlite,
        file: u32,
        (name, index): &(String, usize),
        is_named: bool,
    ) -> Result<()> {
        if !is_named && (self.reads_only_named_tables || self.database.tables[*index].is_virtual) {
            return Ok(());
        }
        match self.add(file, *index, |dictionary, budget| sqlite.read(name, dictionary, budget)) {
            Err(error) if !is_named && error.kind() == ErrorKind::Input => {
                self.warnings.push(format!("{error}; it is left out"));
                Ok(())
            }
            other => other,
        }
    }
}
