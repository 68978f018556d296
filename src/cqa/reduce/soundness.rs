//! Where a reduction may be used: for which questions, and of which instances.

use crate::cqa::conflicts::Conflicts;
use crate::cqa::question::Question;

/// What a reduction leaves as it was. Each implies those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::cqa) enum Keeps {
    /// Whether some repair falsifies the query, and a way to find one.
    Existence,
    /// How many do.
    Count,
    /// Which do, and which do not.
    Repairs,
}

/// A property of an instance that a reduction relies on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::cqa) enum Assumption {
    /// More facts never take an answer away, as they may under negation or aggregates.
    MonotoneQuery,
    /// A subset of a consistent set is consistent, as it need not be under foreign keys.
    HereditaryConstraints,
    /// Every maximal consistent set is a repair, with no regard to sizes, weights or priorities.
    SubsetSemantics,
    /// A repair does not depend on sums of weights, though it may on priorities.
    NoWeights,
}

impl Assumption {
    pub const ALL: &[Self] =
        &[Self::MonotoneQuery, Self::HereditaryConstraints, Self::SubsetSemantics, Self::NoWeights];

    /// Only rules meet the reductions, and they are monotone.
    pub fn holds_of(self, conflicts: &Conflicts) -> bool {
        match self {
            Self::MonotoneQuery => true,
            Self::HereditaryConstraints => conflicts.references.is_empty(),
            Self::SubsetSemantics => conflicts.merits.is_empty(),
            Self::NoWeights => !conflicts.merits.has_weights(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(in crate::cqa) struct Soundness {
    pub keeps: Keeps,
    pub assumes: &'static [Assumption],
}

impl Soundness {
    pub fn covers(self, question: Question, holding: &[Assumption]) -> bool {
        let needed = match question {
            Question::Decide { .. } => Keeps::Existence,
            Question::Count => Keeps::Count,
            Question::List { .. } | Question::Optimise | Question::Choose { .. } => Keeps::Repairs,
        };
        self.keeps >= needed && self.assumes.iter().all(|assumption| holding.contains(assumption))
    }
}
