//! The state of reading a query: the scopes of its names, and its limits.

use nom::Offset;
use sqlparser::ast::{self, Ident, Spanned};
use sqlparser::tokenizer::Span;

use super::faults::{text_at, unsupported};
use super::scope::Namespace;
use crate::base::{Error, Result, grouped_digits};
use crate::database::Database;
use crate::database::plan::{Aggregation, Criterion, Expression, Plan, Site, Subquery, Window, needs};
use crate::database::read::composer::Composer;
use crate::syntax::Source;

/// Plans and expressions are walked by recursion.
const MAX_DEPTH: usize = 256;
/// Names for queries and columns can double a query's size again and again.
const MAX_PARTS: usize = 200_000;

/// A query whose clauses are still apart, as those of the outermost one must stay.
pub(super) struct Block {
    pub source: Plan,
    pub grouping: Option<Aggregation>,
    /// For `having` and the outputs.
    pub subqueries: Vec<Subquery>,
    pub having: Vec<Expression>,
    pub names: Vec<String>,
    /// One for each name, and then what else the rows are sorted by.
    pub outputs: Vec<Expression>,
    pub is_distinct: bool,
    pub window: Window<usize>,
}

impl Block {
    pub fn of(source: Plan, names: Vec<String>, outputs: Vec<Expression>) -> Self {
        let (subqueries, having, window) = Default::default();
        Self { source, grouping: None, subqueries, having, names, outputs, is_distinct: false, window }
    }

    /// All but DISTINCT and the window, and the outputs.
    pub fn into_rows(self) -> (Plan, Vec<Expression>) {
        let mut plan = self.source;
        if let Some(grouping) = self.grouping {
            plan = Plan::Group { input: Box::new(plan), grouping };
        }
        (
            plan.extended(self.subqueries, Vec::new()).filtered(self.having.into_iter().map(Criterion::plain)),
            self.outputs,
        )
    }
}

/// A query that WITH names. It is read anew wherever it is used.
#[derive(Clone, Copy)]
pub(super) struct WithQuery<'q> {
    pub cte: &'q ast::Cte,
    /// How many scopes enclose it.
    pub scopes: usize,
    pub is_recursive: bool,
}

pub(super) struct Binder<'a, 'q> {
    pub source: &'a Source,
    pub composer: Composer<'a, 'q>,
    /// The innermost last.
    pub scopes: Vec<Namespace>,
    pub definitions: Vec<WithQuery<'q>>,
    depth: usize,
    pub parts: usize,
}

/// The schemas that SQLite, DuckDB, PostgreSQL and SQL Server put a table in unless they are told otherwise.
pub(super) fn is_default_schema(name: &Ident) -> bool {
    ["main", "public", "dbo"].iter().any(|schema| name.value.eq_ignore_ascii_case(schema))
}

impl<'a, 'q> Binder<'a, 'q> {
    pub fn new(source: &'a Source, database: &'q Database) -> Self {
        let composer = Composer::new(source.span(source.text.trim()), database);
        Self { source, composer, scopes: Vec::new(), definitions: Vec::new(), depth: 0, parts: 0 }
    }

    pub fn scope(&mut self) -> &mut Namespace {
        self.scopes.last_mut().expect("a SELECT has opened one")
    }

    pub fn locate(&self, error: Error, span: Span) -> Error {
        error.at(self.source.place(text_at(self.source, span)))
    }

    pub fn error(&self, span: Span, message: impl Into<String>) -> Error {
        self.locate(Error::input(message), span)
    }

    pub fn unsupported(&self, span: Span, what: &str) -> Error {
        unsupported(self.source, span, what)
    }

    /// Fails on the first of the clauses that is there.
    pub fn refuse(&self, at: &dyn Spanned, clauses: &[(&str, bool)]) -> Result<()> {
        clauses.iter().find(|clause| clause.1).map_or(Ok(()), |clause| Err(self.unsupported(at.span(), clause.0)))
    }

    pub fn site(&self, span: Span) -> Site {
        let text = text_at(self.source, span);
        let start = self.source.text.offset(text);
        Site { start: start as u32, end: (start + text.len()) as u32 }
    }

    pub fn charge(&mut self, parts: usize) -> Result<()> {
        self.parts += parts;
        if self.parts <= MAX_PARTS {
            return Ok(());
        }
        let most = grouped_digits(MAX_PARTS);
        Err(self
            .composer
            .span
            .locate(Error::input(format!("with its names written out, the query has more than {most} parts"))))
    }

    pub fn copy(&mut self, expression: &Expression) -> Result<Expression> {
        self.charge(expression.size()).map(|()| expression.clone())
    }

    /// Runs `read` some levels further in.
    pub fn nested<T>(&mut self, levels: usize, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth + levels > MAX_DEPTH {
            return Err(self
                .composer
                .span
                .locate(Error::input(format!("the query is nested more than {MAX_DEPTH} levels deep"))));
        }
        self.charge(1)?;
        self.depth += levels;
        let result = read(self);
        self.depth -= levels;
        result
    }

    /// The subqueries that some expressions need, themselves or through others, in their order.
    pub fn used_among<'e>(all: &[Subquery], expressions: impl IntoIterator<Item = &'e Expression>) -> Vec<Subquery> {
        let (mut needed, mut used) = (needs(&[], expressions), Vec::new());
        for subquery in all.iter().rev() {
            if needed.contains(&subquery.result) {
                needed.extend(subquery.outer_variables());
                used.push(subquery.clone());
            }
        }
        used.reverse();
        used
    }

    pub fn may_be_schema(&self, name: &Ident) -> bool {
        is_default_schema(name) || self.composer.database.has_schemas()
    }

    pub fn plain_name<'n>(&self, name: &'n ast::ObjectName) -> Result<&'n Ident> {
        match &name.0[..] {
            [ast::ObjectNamePart::Identifier(only)] => Ok(only),
            [ast::ObjectNamePart::Identifier(schema), ast::ObjectNamePart::Identifier(own)]
                if self.may_be_schema(schema) =>
            {
                Ok(own)
            }
            _ => Err(self.unsupported(name.span(), &format!("the qualified name `{name}`"))),
        }
    }
}
