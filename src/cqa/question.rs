//! What can be asked of a problem, and what comes back.

use num_bigint::BigUint;

use crate::base::{Budget, Error, Integer, Result};
use crate::database::Weight;
use crate::tables::Total;
use crate::tables::semiring::Circuit;

/// Which repairs a question is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Wanted {
    Falsifying,
    Satisfying,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Question {
    /// Is there a repair that falsifies the query?
    Decide { wants_nodes: bool },
    /// How many repairs falsify it?
    Count,
    /// Which repairs are wanted? If some number of them is `enough`, the rest may be left out.
    List { wanted: Wanted, enough: Option<usize> },
    /// Which of those that falsify it is cheapest, for costs that are given later?
    Optimise,
    /// Of a problem with no query: one repair, and if it `wants_union`, the nodes of all.
    Choose { wants_union: bool },
}

impl Question {
    pub fn wanted(self) -> Wanted {
        if let Self::List { wanted, .. } = self { wanted } else { Wanted::Falsifying }
    }
}

/// Consistent nodes such that every repair that holds them falsifies the query; `None` if no repair falsifies it.
/// Where the conflicts are not plain, they are a whole repair. Unless they are wanted, they may be left out.
pub(super) type Refutation = Option<Vec<u32>>;

/// Speaks of the elements of a problem's wiring.
pub(super) struct Wish {
    /// Each element at most once, with what it costs where it holds.
    pub costs: Vec<(u32, Integer)>,
    pub avoided: Vec<u32>,
    /// One of these must hold.
    pub wanted: Option<Vec<u32>>,
}

pub(super) trait Optimiser: Send + Sync {
    /// The sorted elements that hold in a cheapest repair which meets the wish. Further numbers may follow them.
    fn cheapest(&self, wish: &Wish, budget: &Budget) -> Result<Option<Vec<u32>>>;
}

#[derive(Clone)]
pub(super) struct Chosen {
    /// Sorted.
    pub nodes: Vec<u32>,
    /// The sorted nodes that some repair has, if they were wanted and the search got so far.
    pub union: Option<Vec<u32>>,
    /// The limit that stopped the search, and the most that a repair can weigh. The nodes are then just consistent.
    pub shortfall: Option<(Error, Weight)>,
}

/// The variant of the question's name.
pub(super) enum Reply {
    Decide(Refutation),
    Count(BigUint),
    /// Its first elements are the nodes.
    List(Total<Circuit>),
    Optimise(Box<dyn Optimiser>),
    Choose(Chosen),
}

impl Reply {
    pub fn into_refutation(self) -> Refutation {
        let Self::Decide(refutation) = self else { unreachable!("a reply fits its question") };
        refutation
    }

    pub fn into_count(self) -> BigUint {
        let Self::Count(count) = self else { unreachable!("a reply fits its question") };
        count
    }

    pub fn into_chosen(self) -> Chosen {
        let Self::Choose(chosen) = self else { unreachable!("a reply fits its question") };
        chosen
    }

    pub fn into_circuit(self) -> Total<Circuit> {
        let Self::List(circuit) = self else { unreachable!("a reply fits its question") };
        circuit
    }
}
