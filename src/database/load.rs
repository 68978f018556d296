//! Builds an instance in stages, so that statements may come in any order: the data, drafts of what speaks of it,
//! the types that those drafts call for, and only then facts and rules.

use std::path::{Path, PathBuf};

use encoding_rs::Encoding;

use super::builder::{Input, InstanceBuilder, QueryInput};
use super::inputs::{self, DataFile, RowReader, RowSource, Sorted};
use super::mentions::Mentions;
use super::preference::PreferenceDraft;
use super::read::draft::{ConstraintDraft, complete_foreign_keys};
use super::read::parser::{Setting, constraint_lines, each_statement, is_sql};
use super::read::query_draft::QueryDraft;
use super::read::resolve::{NamedQuery, Resolver};
use super::read::sql;
use super::read::statement::Statement;
use super::table::Origin;
use super::types::{self, Request, Requests, Usage};
use super::waiting::LateReader;
use super::{Database, Instance};
use crate::base::{Budget, Error, Phase, Result, Set};
use crate::syntax::Source;
use crate::syntax::bytes::is_standard_input;

/// A text of statements.
struct Script {
    source: Source,
    /// What its `load` paths are relative to.
    folder: PathBuf,
    setting: Setting,
}

/// A statement that waits for the data, with its source and text.
type Deferred<'a> = (&'a Source, &'a str, Statement<'a>);

struct Loader<'a> {
    builder: &'a InstanceBuilder,
    encoding: Option<&'static Encoding>,
    budget: &'a Budget,
    instance: Instance,
}

impl InstanceBuilder {
    pub(crate) fn build_within(&self, budget: &Budget) -> Result<Instance> {
        // Standard input cannot be read a second time.
        let has_pipe = self.inputs.iter().any(|input| matches!(input, Input::File(_, path) if !path.is_file()));
        let first = load(self, !has_pipe, budget)?;
        first.map_or_else(|| Ok(load(self, false, budget)?.expect("no start was trusted")), Ok)
    }
}

/// `None` if it `trusts_starts` of files, and one of them has misled it.
fn load(builder: &InstanceBuilder, trusts_starts: bool, budget: &Budget) -> Result<Option<Instance>> {
    budget.enter(Phase::Reading);
    let database = Database::new(builder.reading.clone());
    let (constraints, preference, query_texts, warnings, paths) = Default::default();
    let instance = Instance { database, constraints, preference, query: None, query_texts, warnings, paths };
    let encoding = builder.declared_encoding()?;
    let (mut loader, reader) =
        (Loader { builder, encoding, budget, instance }, RowReader { builder, encoding, trusts_starts, budget });

    let (scripts, mut row_sources) = loader.sort_inputs()?;
    let mut deferred = Vec::new();
    scripts.iter().try_for_each(|script| loader.read_script(script, &mut row_sources, &mut deferred))?;
    let waiting = reader.read(row_sources, &mut loader.instance.database, &mut loader.instance.warnings)?;

    let constraint_files =
        builder.holoclean_files.iter().map(|(_, path)| loader.read_text(path)).collect::<Result<Vec<_>>>()?;
    let query_source = match &builder.query {
        Some(QueryInput::Text(text)) => Some(Source::new("--query", text)),
        Some(QueryInput::File(path)) => Some(loader.read_text(path)?),
        None => None,
    };
    let mut requests = loader.requested_types(&deferred)?;
    let mut constraints = loader.draft_constraints(&deferred, &constraint_files)?;
    let criteria: Vec<Source> =
        builder.criteria.iter().map(|(own, text)| Source::new(&format!("--{}-column", own.noun()), text)).collect();
    let mut preference = loader.draft_preference(&criteria, &deferred)?;
    let mut query = loader.draft_query(query_source.as_ref(), &deferred)?;

    let mut late = LateReader {
        request: reader.request(Path::new(""), rayon::current_num_threads())?,
        reads_only_named_tables: builder.reads_only_named_tables,
        reads_only_named_columns: builder.reads_only_named_columns,
        mentions: Mentions {
            constraints: &mut constraints,
            query: query.as_mut(),
            preference: &mut preference,
            requests: &mut requests,
        },
        database: &mut loader.instance.database,
        warnings: &mut loader.instance.warnings,
        budget,
    };
    late.read(waiting)?.then(|| loader.finish(&requests, constraints, &preference, query)).transpose()
}

impl<'a> Loader<'a> {
    fn resolver<'s>(&mut self, source: &'s Source) -> Resolver<'s, '_> {
        Resolver { source, database: &mut self.instance.database, warnings: &mut self.instance.warnings }
    }

    fn note_path(&mut self, path: &Path) -> Result<()> {
        if is_standard_input(path) && self.instance.paths.iter().any(|earlier| earlier == path) {
            return Err(Error::input("`-` is given twice, and standard input can be read only once"));
        }
        self.instance.paths.extend(inputs::server_url(path).is_none().then(|| path.into()));
        Ok(())
    }

    fn read_text(&mut self, path: &Path) -> Result<Source> {
        self.note_path(path)?;
        let mut source = Source::read(path, self.encoding, self.budget)?;
        self.instance.warnings.extend(source.warning.take());
        Ok(source)
    }

    fn sort_inputs(&mut self) -> Result<(Vec<Script>, Vec<RowSource<'a>>)> {
        let (mut scripts, mut row_sources) = (Vec::new(), Vec::new());
        let inline = |name, text, setting| Script { source: Source::new(name, text), folder: PathBuf::new(), setting };
        for input in &self.builder.inputs {
            let (name, path) = match input {
                Input::Text(text) => {
                    scripts.push(inline("<instance>", text, Setting::Inline));
                    continue;
                }
                Input::Rows(table) => {
                    row_sources.push(RowSource::Memory(table));
                    continue;
                }
                Input::Columns(name, source) => {
                    row_sources.push(RowSource::Columns(name, source));
                    continue;
                }
                Input::File(name, path) => (name.clone(), path),
            };
            self.note_path(path)?;
            match inputs::sort(name, path, self.encoding, self.budget)? {
                Sorted::Data(file) => row_sources.push(RowSource::File(file)),
                Sorted::Script(mut source) => {
                    self.instance.warnings.extend(source.warning.take());
                    scripts.push(Script {
                        source,
                        folder: path.parent().unwrap_or(Path::new("")).into(),
                        setting: Setting::File,
                    });
                }
            }
        }
        scripts.extend(self.builder.constraints.iter().map(|text| inline("--constraint", text, Setting::Constraints)));
        Ok((scripts, row_sources))
    }

    fn read_script<'s>(
        &mut self,
        script: &'s Script,
        row_sources: &mut Vec<RowSource<'s>>,
        deferred: &mut Vec<Deferred<'s>>,
    ) -> Result<()> {
        let (source, budget) = (&script.source, self.budget);
        let mut origin = Origin { file: self.instance.database.add_file(&source.name, "line"), line: 1 };
        let (mut counted_to, mut turn) = (0, 0);
        each_statement(source, script.setting, |text, statement| {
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
                Statement::Load { relation, path: written } => {
                    let (path, span) = (Path::new(&*written.text), source.span(written.span));
                    let path = if inputs::server_url(path).is_some() { path.into() } else { script.folder.join(path) };
                    self.note_path(&path).map_err(|error| span.locate(error))?;
                    row_sources.push(RowSource::File(DataFile {
                        relation: Some(relation.text.into_owned()),
                        path,
                        bytes: None,
                        request: Some(span),
                    }));
                }
                other => deferred.push((source, text, other)),
            }
            Ok(())
        })
    }

    fn requested_types(&mut self, deferred: &[Deferred<'_>]) -> Result<Requests> {
        let mut requests = Requests::default();
        for (source, _, statement) in deferred {
            if let Statement::Text { relation, columns } = statement {
                self.resolver(source).request_text(relation, columns, &mut requests)?;
            }
        }
        let database = &self.instance.database;
        self.builder.text_columns.iter().try_for_each(|column| requests.add_named(column, &Request::Text, database))?;
        self.builder.column_types.iter().try_for_each(|text| requests.add_spelled(text, database))?;
        Ok(requests)
    }

    fn draft_constraints<'s>(
        &mut self,
        deferred: &[Deferred<'s>],
        files: &'s [Source],
    ) -> Result<Vec<ConstraintDraft<'s>>> {
        let mut drafts = Vec::new();
        for (source, text, statement) in deferred {
            drafts.extend(self.resolver(source).constraint(text, statement, None)?);
        }
        for (source, (table, _)) in files.iter().zip(&self.builder.holoclean_files) {
            let table = table.as_ref().map(|name| self.instance.database.find_table(name, true)).transpose()?;
            let before = drafts.len();
            for line in constraint_lines(source) {
                self.budget.check()?;
                let (text, statement) = line?;
                drafts.extend(self.resolver(source).constraint(text, &statement, table)?);
            }
            self.instance
                .warnings
                .extend((drafts.len() == before).then(|| format!("{} holds no constraint", source.name)));
        }
        complete_foreign_keys(&mut drafts, &self.instance.database)?;
        Ok(drafts)
    }

    /// The builder's choice, of which `criteria` spell the columns, or else that of the statements.
    fn draft_preference<'s>(
        &mut self,
        criteria: &'s [Source],
        deferred: &[Deferred<'s>],
    ) -> Result<PreferenceDraft<'s>> {
        let (mut draft, database) = (PreferenceDraft::default(), &self.instance.database);
        self.builder.semantics.into_iter().try_for_each(|semantics| draft.name_semantics(semantics))?;
        for (source, &(criterion, _)) in criteria.iter().zip(&self.builder.criteria) {
            let span = source.span(&source.text);
            for column in types::columns_named(source.text.trim(), database).map_err(|error| span.locate(error))? {
                draft.add_column(criterion, column, span, database)?;
            }
        }
        if self.builder.semantics.is_none() && criteria.is_empty() {
            for (source, text, statement) in deferred {
                self.resolver(source).add_preference(&mut draft, text, statement)?;
            }
        }
        Ok(draft)
    }

    fn draft_query<'s>(
        &mut self,
        given: Option<&'s Source>,
        deferred: &[Deferred<'s>],
    ) -> Result<Option<QueryDraft<'s>>> {
        let mut query: NamedQuery<'s> = None;
        if let Some(source) = given {
            self.instance.query_texts.push(source.text.clone());
            if is_sql(&source.text) {
                return sql::read(source, &self.instance.database).map(Some);
            }
            let no_rule = |span| source.error(span, "expected a rule such as `q(X) :- R(X, _)`, or a SELECT statement");
            each_statement(source, Setting::Inline, |text, statement| match statement {
                Statement::Rule { head, body } => self.resolver(source).add_rule(&mut query, text, &head, &body),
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
        Ok(query.map(|(_, query)| query.with_negations_planned(&self.instance.database)))
    }

    /// Types come before facts, since they decide which rows are identical.
    fn finish<'s>(
        self,
        requests: &Requests,
        constraints: Vec<ConstraintDraft<'s>>,
        preference: &PreferenceDraft<'s>,
        query: Option<QueryDraft<'s>>,
    ) -> Result<Instance> {
        let (mut instance, budget, mut usage) = (self.instance, self.budget, Usage::default());
        let Instance { database, warnings, .. } = &mut instance;
        constraints.iter().for_each(|draft| draft.note_usage(&mut usage, &database.dictionary));
        query.iter().for_each(|draft| draft.note_usage(&mut usage, &database.dictionary));
        preference.note_usage(&mut usage);
        let types = types::assign(&usage, requests, self.builder.has_decimal_commas, database, warnings, budget)?;
        warnings.extend(types::lint(&usage, &types, database, budget)?);
        database.seal()?;
        for draft in &constraints {
            if let ConstraintDraft::Key(_, table, _) = draft {
                warnings.extend(types::lint_copies(*table, &types, database));
            }
        }
        let mut seen = Set::default();
        warnings.retain(|warning| seen.insert(warning.clone()));
        instance.preference = preference.finish(&instance.database)?;
        instance.constraints =
            constraints.into_iter().map(|draft| draft.finish(&types, &mut instance.database)).collect();
        instance.query = query.map(|draft| draft.finish(&types, &mut instance.database));
        Ok(instance)
    }
}
