//! Gives the statements of a `.cqa` file their meaning in a database.

use super::draft::{ConstraintDraft, Draft, Operand};
use super::pasted::schema_of;
use super::query_draft::QueryDraft;
use super::statement::{Application, Condition, Statement};
use super::variables;
use crate::base::{Error, Map, Result, counted};
use crate::database::preference::PreferenceDraft;
use crate::database::table::Origin;
use crate::database::types::{Form, Literal, Request, Requests};
use crate::database::{Column, Database, ForeignKey, Table};
use crate::syntax::Source;
use crate::syntax::literal::{Word, canonical_number};
use crate::syntax::token::Comparator;

/// Rules with this many slips are made by a program, and more warnings would tell nothing new.
const MOST_WARNINGS: usize = 20;

pub(crate) struct Resolver<'a, 'd> {
    pub source: &'a Source,
    pub database: &'d mut Database,
    pub warnings: &'d mut Vec<String>,
}

/// The query so far, and the name of its head.
pub(crate) type NamedQuery<'a> = Option<(String, QueryDraft<'a>)>;

impl<'a> Resolver<'a, '_> {
    fn at<T>(&self, span: &str, result: Result<T>) -> Result<T> {
        result.map_err(|error| error.at(self.source.place(span)))
    }

    fn table(&self, name: &Word<'_>) -> Result<usize> {
        self.table_called(name, false)
    }

    fn table_called(&self, name: &Word<'_>, ignores_case: bool) -> Result<usize> {
        let found = match schema_of(name) {
            Some(schema) => self.database.find_in_schema(&schema.text, &name.text, ignores_case, true),
            None => self.database.find_table(&name.text, ignores_case),
        };
        self.at(name.span, found)
    }

    fn column(&self, table: usize, name: &Word<'_>) -> Result<usize> {
        self.at(name.span, self.database.tables[table].column(&name.text, name.is_quoted()))
    }

    fn columns(&self, table: usize, names: &[Word<'_>]) -> Result<Vec<usize>> {
        names.iter().map(|name| self.column(table, name)).collect()
    }

    fn check_arity(&self, table: usize, atom: &Application<'_>) -> Result<()> {
        let Table { name, arity, .. } = &self.database.tables[table];
        if *arity == atom.arguments.len() {
            return Ok(());
        }
        Err(self.source.error(
            atom.relation.span,
            format!("`{name}` has {}, but {} here", counted(arity, "column"), atom.arguments.len()),
        ))
    }

    pub fn declare(&mut self, name: &Word<'_>, columns: &[Word<'_>]) -> Result<()> {
        if let Some((_, repeat)) = columns
            .iter()
            .enumerate()
            .find(|(index, column)| columns[..*index].iter().any(|other| other.text == column.text))
        {
            return Err(self.source.error(repeat.span, format!("the column `{}` is named twice", repeat.text)));
        }
        let table =
            Table::new(&name.text, columns.len(), columns.iter().map(|column| column.text.to_string()).collect());
        let added = self.database.add_table(table).map(drop);
        self.at(name.span, added)
    }

    pub fn add_fact(&mut self, fact: &Application<'_>, origin: Origin) -> Result<()> {
        for argument in &fact.arguments {
            if let Some(column) = &argument.column {
                return Err(self
                    .source
                    .error(column.span, "a fact gives all its values in order, without column names"));
            }
            if argument.term.is_variable() {
                let error = self.source.error(
                    argument.term.span,
                    format!("`{}` reads as a variable, and a fact has none", argument.term.text),
                );
                return Err(error.with_help(format!("write \"{}\" in quotes", argument.term.text)));
            }
        }
        let table = self.database.table_for(&fact.relation.text, fact.arguments.len());
        self.check_arity(table, fact)?;
        let Database { tables, dictionary, .. } = self.database;
        tables[table].push(fact.arguments.iter().map(|argument| &*argument.term.text), origin, dictionary);
        Ok(())
    }

    pub fn request_text(&self, relation: &Word<'_>, columns: &[Word<'_>], requests: &mut Requests) -> Result<()> {
        let table = self.table(relation)?;
        let request = |index| requests.add(Column { table, index }, Request::Text, self.database);
        self.columns(table, columns)?.into_iter().try_for_each(request)
    }

    /// The table that a constraint names, or else the `given` one, or else the one that has its columns.
    fn constrained(
        &self,
        text: &str,
        name: Option<&Word<'_>>,
        given: Option<usize>,
        columns: &[&[Word<'_>]],
    ) -> Result<usize> {
        let missing = |table: &Table| {
            columns.iter().copied().flatten().filter(|own| table.column(&own.text, own.is_quoted()).is_err()).count()
        };
        match name {
            // A constraint that is pasted from SQL may spell its table in another case.
            Some(name) if !text.starts_with(char::is_lowercase) => self.table_called(name, true),
            Some(name) => self.table(name),
            None => given.map_or_else(|| self.at(text, self.database.table_that_fits(missing)), Ok),
        }
    }

    /// `None` if the statement is no constraint. One that names no table is on the `given` one, if there is one.
    pub fn constraint(
        &mut self,
        text: &'a str,
        statement: &Statement<'a>,
        given: Option<usize>,
    ) -> Result<Option<ConstraintDraft<'a>>> {
        let span = self.source.span(text);
        Ok(Some(match statement {
            Statement::Key { relation, columns } => {
                let table = self.constrained(text, relation.as_ref(), given, &[columns])?;
                ConstraintDraft::Key(span, table, self.columns(table, columns)?)
            }
            Statement::Dependency { relation, from, to } => {
                let table = self.constrained(text, relation.as_ref(), given, &[from, to])?;
                ConstraintDraft::Dependency(span, table, self.columns(table, from)?, self.columns(table, to)?)
            }
            Statement::Foreign { relation, from, target, to } => {
                let referring = self.constrained(text, relation.as_ref(), given, &[from])?;
                let referred = self.constrained(text, Some(target), None, &[])?;
                let columns = [self.columns(referring, from)?, self.columns(referred, to)?];
                ConstraintDraft::Foreign(span, ForeignKey { tables: [referring, referred], columns })
            }
            Statement::Denial(body) if let Some(atom) = negations(body).next() => {
                return Err(self.source.error(atom.relation.span, "a constraint cannot have `not`; only a query can"));
            }
            Statement::Denial(body) => ConstraintDraft::Denial(self.rule(text, &[], body)?),
            Statement::RowDenial(denial) => ConstraintDraft::Denial(denial.draft(span, given, self.database)?),
            _ => return Ok(None),
        }))
    }

    /// Ignores a statement that says nothing of the semantics.
    pub(in crate::database) fn add_preference(
        &self,
        draft: &mut PreferenceDraft<'a>,
        text: &'a str,
        statement: &Statement<'a>,
    ) -> Result<()> {
        match statement {
            Statement::Semantics(semantics) => self.at(text, draft.name_semantics(*semantics)),
            Statement::Criterion { criterion, relation, column } => {
                let table = self.table(relation)?;
                let column = Column { table, index: self.column(table, column)? };
                draft.add_column(*criterion, column, self.source.span(text), self.database)
            }
            _ => Ok(()),
        }
    }

    pub fn add_rule(
        &mut self,
        query: &mut NamedQuery<'a>,
        text: &'a str,
        head: &Application<'_>,
        body: &[Condition<'_>],
    ) -> Result<()> {
        let terms: Vec<&Word<'_>> = head.arguments.iter().map(|argument| &argument.term).collect();
        let rule = self.rule(text, &terms, body)?;
        let columns = head
            .arguments
            .iter()
            .map(|argument| argument.column.as_ref().unwrap_or(&argument.term).text.to_string())
            .collect();
        let (name, query) =
            query.get_or_insert_with(|| (head.relation.text.to_string(), QueryDraft::new(columns, false)));
        if *name != head.relation.text || query.columns.len() != terms.len() {
            let earlier = format!("`{name}` with {}", counted(query.columns.len(), "argument"));
            let error =
                self.source.error(head.relation.span, format!("this head differs from the earlier one, {earlier}"));
            return Err(error.with_help("all rules share one head and form a union"));
        }
        query.rules.push(rule);
        Ok(())
    }

    fn rule(&mut self, text: &'a str, head: &[&Word<'_>], body: &[Condition<'_>]) -> Result<Draft<'a>> {
        let mut draft = Draft::new(self.source.span(text));
        let mut variables: Map<&str, Operand> = Map::default();
        for atom in
            body.iter().filter_map(|condition| if let Condition::Atom(atom) = condition { Some(atom) } else { None })
        {
            let table = self.table(&atom.relation)?;
            let index = self.at(atom.relation.span, draft.add_atom(table))?;
            for (column, term) in self.placed_terms(table, atom)?.into_iter().filter(|(_, term)| term.span != "_") {
                let cell = draft.cell(index, column);
                match variables.get(term.span) {
                    None if term.is_variable() => _ = variables.insert(term.span, cell),
                    earlier => {
                        let other = earlier.cloned().unwrap_or_else(|| constant(term));
                        draft.comparisons.push((cell, Comparator::Equal, other));
                    }
                }
            }
        }
        if draft.tables.is_empty() && negations(body).next().is_none() {
            return Err(self.source.error(text, "a rule needs at least one atom"));
        }
        let comparisons = body.iter().filter_map(|condition| match condition {
            Condition::Comparison(left, comparator, right) => Some((left, *comparator, right)),
            Condition::Atom(_) | Condition::Negation(_) => None,
        });
        bind_by_equality(
            comparisons.clone().filter(|comparison| comparison.1 == Comparator::Equal).map(|(a, _, b)| [a, b]),
            &mut variables,
        );
        let operand = |term: &Word<'_>| operand_of(term, &variables).ok_or_else(|| self.unbound(term));
        for (left, comparator, right) in comparisons {
            draft.comparisons.push((operand(left)?, comparator, operand(right)?));
        }
        for atom in negations(body) {
            let table = self.table(&atom.relation)?;
            let (index, mut own) = (self.at(atom.relation.span, draft.add_atom(table))?, Vec::new());
            for (column, term) in self.placed_terms(table, atom)?.into_iter().filter(|(_, term)| term.span != "_") {
                let help = "a variable under `not` must be in an atom outside it too; `_` stands for any value";
                let other = operand(term).map_err(|error| error.with_help(help))?;
                own.push((draft.cell(index, column), Comparator::Equal, other));
            }
            draft.negations.push((index, own));
        }
        draft.head = head.iter().map(|term| operand(term)).collect::<Result<_>>()?;
        if self.warnings.len() < MOST_WARNINGS {
            self.warnings.extend(variables::slips(self.source, head, body));
        }
        Ok(draft)
    }

    fn unbound(&self, variable: &Word<'_>) -> Error {
        let error = self
            .source
            .error(variable.span, format!("the variable `{}` is unbound: it is in no atom of the body", variable.span));
        error.with_help("a value that starts with a capital goes in quotes")
    }

    fn placed_terms<'t, 's>(&self, table: usize, atom: &'t Application<'s>) -> Result<Vec<(usize, &'t Word<'s>)>> {
        if atom.arguments.iter().all(|argument| argument.column.is_none()) {
            self.check_arity(table, atom)?;
            return Ok(atom.arguments.iter().map(|argument| &argument.term).enumerate().collect());
        }
        let place = |argument: &'t super::statement::Argument<'s>| match &argument.column {
            Some(column) => Ok((self.column(table, column)?, &argument.term)),
            None => {
                Err(self.source.error(argument.term.span, "name the column of every argument of an atom, or of none"))
            }
        };
        atom.arguments.iter().map(place).collect()
    }
}

fn negations<'t, 's>(body: &'t [Condition<'s>]) -> impl Iterator<Item = &'t Application<'s>> {
    body.iter().filter_map(|condition| if let Condition::Negation(atom) = condition { Some(atom) } else { None })
}

fn constant(term: &Word<'_>) -> Operand {
    let form = if canonical_number(term.span).is_some() { Form::Numeral } else { Form::Open };
    Operand::Constant(Literal::new(&term.text, form))
}

fn operand_of(term: &Word<'_>, variables: &Map<&str, Operand>) -> Option<Operand> {
    if term.is_variable() { variables.get(term.span).cloned() } else { Some(constant(term)) }
}

/// `X = Y` and `X = 3` bind `X`, even where it is in no atom.
fn bind_by_equality<'t, 's: 't>(
    equalities: impl Iterator<Item = [&'t Word<'s>; 2]> + Clone,
    variables: &mut Map<&'s str, Operand>,
) {
    let both_ways = equalities.flat_map(|[a, b]| [[a, b], [b, a]]);
    while let Some((name, operand)) = both_ways.clone().find_map(|[open, known]| {
        (open.span != "_" && operand_of(open, variables).is_none())
            .then_some(open.span)
            .zip(operand_of(known, variables))
    }) {
        variables.insert(name, operand);
    }
}
