//! Statements as they are parsed, before their names are looked up.

use super::row_denial::RowDenial;
use crate::database::preference::{Criterion, Semantics};
use crate::syntax::literal::Word;
use crate::syntax::token::Comparator;

pub(crate) struct Argument<'a> {
    pub column: Option<Word<'a>>,
    pub term: Word<'a>,
}

pub(crate) struct Application<'a> {
    pub relation: Word<'a>,
    pub arguments: Vec<Argument<'a>>,
}

pub(crate) enum Condition<'a> {
    Atom(Application<'a>),
    Negation(Application<'a>),
    Comparison(Word<'a>, Comparator, Word<'a>),
}

pub(crate) enum Statement<'a> {
    Load {
        relation: Word<'a>,
        path: Word<'a>,
    },
    Relation {
        name: Word<'a>,
        columns: Vec<Word<'a>>,
    },
    Text {
        relation: Word<'a>,
        columns: Vec<Word<'a>>,
    },
    Fact(Application<'a>),
    /// Without a relation, a constraint is on the one table that has its columns.
    Key {
        relation: Option<Word<'a>>,
        columns: Vec<Word<'a>>,
    },
    Dependency {
        relation: Option<Word<'a>>,
        from: Vec<Word<'a>>,
        to: Vec<Word<'a>>,
    },
    /// With no columns `to`, it refers to the target's key.
    Foreign {
        relation: Option<Word<'a>>,
        from: Vec<Word<'a>>,
        target: Word<'a>,
        to: Vec<Word<'a>>,
    },
    Semantics(Semantics),
    Criterion {
        criterion: Criterion,
        relation: Word<'a>,
        column: Word<'a>,
    },
    Denial(Vec<Condition<'a>>),
    RowDenial(RowDenial<'a>),
    Rule {
        head: Application<'a>,
        body: Vec<Condition<'a>>,
    },
}

impl Statement<'_> {
    pub(super) fn is_constraint(&self) -> bool {
        matches!(
            self,
            Self::Key { .. } | Self::Dependency { .. } | Self::Foreign { .. } | Self::Denial(_) | Self::RowDenial(_)
        )
    }
}
