//! Constraints and queries, with their names resolved.

use super::plan::{Program, Window};
use super::{Column, Value};
use crate::syntax::token::Comparator;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    Variable(u32),
    Constant(Value),
}

/// An atom of a body. Columns that are not listed may hold anything. Those that are listed may not be null, unless `nullable`.
#[derive(Clone, Debug)]
pub(crate) struct Subgoal {
    pub table: usize,
    /// Sorted by column.
    pub terms: Vec<(usize, Term)>,
    /// The listed columns that only the head uses.
    pub nullable: Vec<usize>,
    /// Columns that must be null.
    pub empty: Vec<usize>,
}

/// A conjunction. Every variable occurs in an atom, and equalities are already substituted.
#[derive(Clone, Debug, Default)]
pub(crate) struct Body {
    pub atoms: Vec<Subgoal>,
    pub comparisons: Vec<(Term, Comparator, Term)>,
    /// Whether the atoms must match different facts.
    pub is_distinct: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub head: Vec<Term>,
    pub body: Body,
}

/// A union of rules, or else a program. With no column it is Boolean.
#[derive(Clone, Debug)]
pub(crate) struct Query {
    pub columns: Vec<String>,
    /// For each column, those of the tables that spell its values.
    pub sources: Vec<Vec<Column>>,
    pub rules: Vec<Rule>,
    pub program: Option<Program>,
    /// Its keys are columns, or later outputs of the program.
    pub window: Window<usize>,
    /// Whether a tuple that holds null is an answer: in SQL it is, and for rules it is not.
    pub admits_null: bool,
}

impl Query {
    /// Whether only one tuple can be an answer, as in `SELECT 1 ...`, so that the query is true or false.
    pub fn is_boolean(&self) -> bool {
        let is_fixed = |term: &Term| matches!(term, Term::Constant(value) if self.admits_null || !value.is_null());
        let mut outputs = self.program.iter().flat_map(|program| &program.outputs[..self.columns.len()]);
        self.rules.iter().all(|rule| rule.head == self.rules[0].head && rule.head.iter().all(is_fixed))
            && outputs.all(|own| own.variables().is_empty() && self.admits_null)
            && self.window.offset == 0
            && self.window.limit != Some(0)
    }

    /// Whether a column shows an aggregate.
    pub fn is_range(&self, column: usize) -> bool {
        self.program.as_ref().is_some_and(|program| program.is_range[column])
    }
}

#[derive(Clone, Debug)]
pub(crate) enum ConstraintKind {
    Key { table: usize, columns: Vec<usize> },
    Dependency { table: usize, from: Vec<usize>, to: Vec<usize> },
    Denial(Body),
    Foreign(ForeignKey),
}

/// Each pair has the referring side first.
#[derive(Clone, Debug)]
pub(crate) struct ForeignKey {
    pub tables: [usize; 2],
    pub columns: [Vec<usize>; 2],
}

#[derive(Clone, Debug)]
pub(crate) struct Constraint {
    pub kind: ConstraintKind,
    /// As it was written.
    pub text: String,
}
