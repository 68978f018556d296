//! Sparse tables, moved up a nice decomposition by any machine under any semiring.

mod bits;
mod cache;
mod columns;
mod distinct;
mod dominance;
mod driver;
mod ids;
mod invariants;
mod matching;
mod schedule;
pub(crate) mod semiring;
mod split;
mod step;
mod tuples;

use std::cmp::Ordering;
use std::hash::Hash;

pub(crate) use bits::{Bits, WideBits, with_bits};
pub(crate) use columns::{Columns, Operand, Total, total};
#[cfg(test)]
pub(crate) use dominance::Thinning;
pub(crate) use driver::{Run, TableSizes};
pub(crate) use ids::{Gaps, RowId, Slot, Slots};
pub(crate) use schedule::{Context, Schedule, graft_limit};
pub(crate) use split::{Fork, Workload, forks, outermost};
pub(crate) use step::{RowLimits, Successors};

use self::semiring::Choice;
use crate::base::Result;

/// A deterministic automaton on nice decompositions, whose states are the rows of a table.
pub(crate) trait Machine: Send + Sized {
    type Row: Clone + Eq + Hash + Send + Sync;
    /// Two rows can be joined only if their keys are equal.
    type Key: Ord + Hash;

    /// The row of the empty bag, unless nothing can be accepted.
    fn start(&mut self) -> Option<Self::Row>;

    /// Adds each choice for the new element to `successors`.
    fn introduce(&mut self, context: u32, rows: &[Self::Row], successors: &mut Successors<'_, Self::Row>)
    -> Result<()>;

    /// Gives `emit` the id of each surviving row, its one successor, and its choice for the element in the highest slot.
    /// A row that stands for several may come several times in succession.
    fn forget(
        &mut self,
        slot: Slot,
        rows: &[Self::Row],
        emit: impl FnMut(RowId, Self::Row, Choice) -> Result<()>,
    ) -> Result<()>;

    fn key(&self, row: &Self::Row) -> Self::Key;

    fn join(&mut self, left: &Self::Row, right: &Self::Row) -> Option<Self::Row>;

    /// Whether a join can make anything but its left row. If not, no two right rows have one key.
    fn joins_change_rows(&self) -> bool {
        true
    }

    /// Opens the gaps in the rows of a *graft*, a table that is joined although it lacks elements of the bag. Gives the
    /// part of a key that they have.
    fn align_graft(&self, gaps: Gaps, rows: &mut [Self::Row]) -> Self::Key;

    /// The key of the aligned rows that `row` can be joined with.
    fn key_in_graft(&self, row: &Self::Row, part: &Self::Key) -> Self::Key;

    /// Whether `dominates` can hold of two rows.
    fn compares_rows(&self) -> bool {
        false
    }

    /// For rows with one key: whether `better` is sure to be accepted whenever `worse` is.
    fn dominates(&mut self, _better: &Self::Row, _worse: &Self::Row) -> bool {
        false
    }

    /// Reads the answer off a row of the root.
    fn accepts(&mut self, row: &Self::Row) -> bool;

    /// An order that depends on nothing but what the rows mean, so that every thread sorts alike.
    fn order(&self, first: &Self::Row, second: &Self::Row) -> Ordering;

    /// The same machine with empty caches.
    fn fork(&self) -> Self;

    /// Restates rows of `other` in this machine's terms.
    fn adopt(&mut self, _other: &Self, _rows: &mut [Self::Row]) {}

    /// Fails if a limit cut a transition short; its result is then meaningless.
    fn status(&mut self) -> Result<()> {
        Ok(())
    }

    fn cache_bytes(&self) -> usize {
        0
    }
}
