//! Reads the inputs of a builder: first all data, then what speaks of it, so that statements may come in any order.

use std::path::{Path, PathBuf};

use encoding_rs::Encoding;
use rayon::prelude::*;

use super::instance::{Input, Instance, InstanceBuilder};
use super::read::resolve::{NamedQuery, Resolver};
use super::read::statement::{Statement, statement};
use super::read::{holoclean, sql, sqlite, tabular};
use super::table::Origin;
use super::{Database, Dictionary, Table};
use crate::base::{Budget, Error, Phase, Result};
use crate::syntax::Source;
use crate::syntax::token::skip;

/// A text of statements.
struct Script {
    source: Source,
    /// What its `load` paths are relative to.
    folder: PathBuf,
    is_inline: bool,
}

/// A file of rows: SQLite, or with a relation's name, a delimited file.
struct DataFile<'a> {
    relation: Option<String>,
    path: PathBuf,
    /// The statement that asked for it.
    request: Option<(&'a Source, &'a str)>,
}

/// A statement that waits for the data, with its source and text.
type Deferred<'a> = (&'a Source, &'a str, Statement<'a>);

struct Loader<'a> {
    builder: &'a InstanceBuilder,
    encoding: Option<&'static Encoding>,
    budget: &'a Budget,
    instance: Instance,
}

pub(super) fn load(builder: &InstanceBuilder, budget: &Budget) -> Result<Instance> {
    budget.enter(Phase::Reading);
    let database = Database::new(builder.reading.clone());
    let instance = Instance {
        database,
        constraints: Vec::new(),
        query: None,
        query_texts: Vec::new(),
        warnings: Vec::new(),
        paths: Vec::new(),
    };
    let mut loader = Loader { builder, encoding: builder.declared_encoding()?, budget, instance };
    let (scripts, mut files) = loader.sort_inputs()?;
    let mut deferred = Vec::new();
    scripts.iter().try_for_each(|script| loader.read_script(script, &mut files, &mut deferred))?;
    loader.read_data(files)?;
    loader.keep_text_columns(&deferred)?;
    loader.instance.database.seal()?;
    loader.read_constraints(&deferred)?;
    loader.read_query(&deferred)?;
    Ok(loader.instance)
}

/// Calls `visit` with each statement and its text.
fn each_statement<'a>(
    source: &'a Source,
    is_inline: bool,
    mut visit: impl FnMut(&'a str, Statement<'a>) -> Result<()>,
) -> Result<()> {
    let mut input = skip(&source.text);
    while !input.is_empty() {
        let (rest, (text, statement)) = source.accept(statement(input, is_inline))?;
        visit(text, statement)?;
        input = skip(rest);
    }
    Ok(())
}

impl Loader<'_> {
    fn resolver<'s>(&'s mut self, source: &'s Source) -> Resolver<'s> {
        Resolver { source, database: &mut self.instance.database, warnings: &mut self.instance.warnings }
    }

    fn read_text(&mut self, path: &Path) -> Result<Source> {
        let mut source = Source::read(path, self.encoding, self.budget)?;
        self.instance.warnings.extend(source.warning.take());
        self.instance.paths.push(path.into());
        Ok(source)
    }

    fn sort_inputs<'s>(&mut self) -> Result<(Vec<Script>, Vec<DataFile<'s>>)> {
        let (mut scripts, mut files) = (Vec::new(), Vec::new());
        let inline = |name, text| Script { source: Source::new(name, text), folder: PathBuf::new(), is_inline: true };
        for input in &self.builder.inputs {
            let (name, path) = match input {
                Input::Text(text) => {
                    scripts.push(inline("<instance>", text));
                    continue;
                }
                Input::File(name, path) => (name.clone(), path),
            };
            let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
            let stem = || path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
            let relation = name.or_else(|| matches!(&*extension, "csv" | "tsv").then(stem));
            if relation.is_some() || sqlite::is_sqlite(path) {
                files.push(DataFile { relation, path: path.clone(), request: None });
            } else {
                let folder = path.parent().unwrap_or(Path::new("")).into();
                scripts.push(Script { source: self.read_text(path)?, folder, is_inline: false });
            }
        }
        for text in &self.builder.constraints {
            let script = inline("--constraint", text);
            each_statement(&script.source, true, |text, statement| match statement {
                Statement::Key { .. } | Statement::Dependency { .. } | Statement::Denial(_) => Ok(()),
                _ => Err(script.source.error(text, "expected a constraint: `key R(a)`, `fd R: a -> b` or `:- ...`")),
            })?;
            scripts.push(script);
        }
        Ok((scripts, files))
    }

    fn read_script<'s>(
        &mut self,
        script: &'s Script,
        files: &mut Vec<DataFile<'s>>,
        deferred: &mut Vec<Deferred<'s>>,
    ) -> Result<()> {
        let (source, budget) = (&script.source, self.budget);
        let mut origin = Origin { file: self.instance.database.add_file(&source.name), line: 1 };
        let (mut counted_to, mut turn) = (0, 0);
        each_statement(source, script.is_inline, |text, statement| {
            turn += 1;
            budget.tick(turn)?;
            match statement {
                Statement::Fact(fact) => {
                    let offset = nom::Offset::offset(source.text.as_str(), text);
                    origin.line += source.text[counted_to..offset].bytes().filter(|&byte| byte == b'\n').count() as u32;
                    counted_to = offset;
                    self.resolver(source).add_fact(&fact, origin)?;
                }
                Statement::Relation { name, columns } => self.resolver(source).declare(&name, &columns)?,
                Statement::Load { relation, path } => files.push(DataFile {
                    relation: Some(relation.text.into_owned()),
                    path: script.folder.join(&*path.text),
                    request: Some((source, path.span)),
                }),
                other => deferred.push((source, text, other)),
            }
            Ok(())
        })
    }

    fn read_file(
        &self,
        file: &DataFile<'_>,
        pieces: usize,
        dictionary: &mut Dictionary,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Table>> {
        if !sqlite::is_sqlite(&file.path) {
            let delimiter = self.builder.delimiter.map(|sign| {
                let byte = u8::try_from(sign).ok().filter(|byte| byte.is_ascii() && !b"\"\n\r".contains(byte));
                byte.ok_or_else(|| Error::input(format!("{sign:?} cannot be a delimiter")))
            });
            dictionary.reading.has_decimal_commas = self.builder.has_decimal_commas;
            let (source, relation) =
                (Source::read(&file.path, self.encoding, self.budget)?, file.relation.as_deref().unwrap_or(""));
            return Ok(vec![tabular::read(
                tabular::Request { relation, delimiter: delimiter.transpose()?, pieces },
                source,
                dictionary,
                warnings,
                self.budget,
            )?]);
        }
        let mut tables = sqlite::read(&file.path, dictionary, self.budget)?;
        let Some(relation) = &file.relation else { return Ok(tables) };
        let index = super::names::find(relation, tables.iter().map(|table| &*table.name), true, "SQLite table")?;
        let mut table = tables.swap_remove(index);
        table.name.clone_from(relation);
        Ok(vec![table])
    }

    fn read_data(&mut self, files: Vec<DataFile<'_>>) -> Result<()> {
        let threads = rayon::current_num_threads();
        // Files that cannot be dealt out evenly are cut into pieces.
        let pieces = if files.len().is_multiple_of(threads) { 1 } else { threads };
        let read = |file| {
            let (mut dictionary, mut warnings) = (Dictionary::new(self.builder.reading.clone()), Vec::new());
            (self.read_file(file, pieces, &mut dictionary, &mut warnings), dictionary, warnings)
        };
        let contents: Vec<_> = files.par_iter().map(read).collect();
        for (file, (tables, dictionary, warnings)) in files.into_iter().zip(contents) {
            let name = file.path.display().to_string();
            let added = tables.and_then(|tables| {
                self.instance.database.absorb(&name, tables, dictionary).map_err(|error| error.prefixed(&name))
            });
            added.map_err(|error| match file.request {
                Some((source, span)) => error.at(source.place(span)),
                None => error,
            })?;
            self.instance.warnings.extend(warnings);
            self.instance.paths.push(file.path);
        }
        Ok(())
    }

    fn keep_text_columns(&mut self, deferred: &[Deferred<'_>]) -> Result<()> {
        for (source, _, statement) in deferred {
            if let Statement::Text { relation, columns } = statement {
                self.resolver(source).keep_as_text(relation, columns)?;
            }
        }
        for reference in &self.builder.text_columns {
            let Database { tables, dictionary, .. } = &mut self.instance.database;
            let mut is_found = false;
            for table in tables {
                let own = reference.strip_prefix(&table.name).and_then(|rest| rest.strip_prefix('.'));
                if let Ok(column) = own.map_or_else(|| table.column_named(reference), |name| table.column(name, false))
                {
                    table.keep_as_text(column, dictionary);
                    is_found = true;
                }
            }
            if !is_found {
                return Err(Error::input(format!("no table has the text column `{reference}`"))
                    .with_help("write COLUMN or TABLE.COLUMN"));
            }
        }
        Ok(())
    }

    fn read_constraints(&mut self, deferred: &[Deferred<'_>]) -> Result<()> {
        for (source, text, statement) in deferred {
            let constraint = self.resolver(source).constraint(text, statement)?;
            self.instance.constraints.extend(constraint);
        }
        for (table, path) in &self.builder.holoclean_files {
            let source = self.read_text(path)?;
            let Instance { database, constraints, warnings, .. } = &mut self.instance;
            let table = table.as_ref().map(|name| database.find_table(name, true)).transpose()?;
            let read = holoclean::read(&source, table, database, warnings)?;
            warnings.extend(read.is_empty().then(|| format!("{} holds no constraint", source.name)));
            constraints.extend(read);
        }
        Ok(())
    }

    fn read_query(&mut self, deferred: &[Deferred<'_>]) -> Result<()> {
        let mut query: NamedQuery = None;
        if let Some(text) = &self.builder.query {
            self.instance.query_texts.push(text.clone());
            let source = Source::new("--query", text);
            if sql::is_sql(&source.text) {
                self.instance.query =
                    Some(sql::read(&source, &mut self.instance.database, &mut self.instance.warnings)?);
                return Ok(());
            }
            let no_rule = |span| source.error(span, "expected a rule such as `q(X) :- R(X, _)`, or a SELECT statement");
            each_statement(&source, true, |text, statement| match statement {
                Statement::Rule { head, body } => self.resolver(&source).add_rule(&mut query, text, &head, &body),
                _ => Err(no_rule(text)),
            })?;
            query.as_ref().ok_or_else(|| no_rule(source.end()))?;
        } else {
            for (source, text, statement) in deferred {
                if let Statement::Rule { head, body } = statement {
                    self.resolver(source).add_rule(&mut query, text, head, body)?;
                    self.instance.query_texts.push(text.to_string());
                }
            }
        }
        self.instance.query = query.map(|(_, query)| query);
        Ok(())
    }
}
