//! What the values of a table mean.
//!
//! A step on a table's rows yields *wires* from old rows to new ones. A semiring
//! then pushes a whole column of values along them in one tight loop, with no
//! hashing, and the same wires serve again whenever the table recurs.

mod best;
mod circuit;
mod count;
mod heaviest;
mod likelihood;
mod magnitude;
mod pricing;
mod ranking;
mod settled;
mod sharing;
mod sizes;

pub(crate) use best::{Best, Costs};
pub(crate) use circuit::{Circuit, Solutions};
pub(crate) use count::Counting;
pub(crate) use heaviest::Heaviest;
pub(crate) use likelihood::Likelihood;
pub(crate) use magnitude::Magnitude;
pub(crate) use pricing::Price;
pub(crate) use ranking::cheapest;
pub(crate) use settled::Settled;
pub(crate) use sizes::Sizes;

use std::ops::Range;

use crate::base::{Budget, Result};
use crate::structure::Element;
use crate::tables::RowId;

/// The free sets that hold an element, one bit each.
pub(crate) type Choice = u32;

/// A solution: each element that is in some free set, with its choice.
pub(crate) type Picks = Vec<(Element, Choice)>;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Wire {
    pub from: RowId,
    pub to: RowId,
    /// The choice for the element being forgotten; zero in other steps.
    pub choice: Choice,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Pair {
    pub left: RowId,
    pub right: RowId,
    pub to: RowId,
}

/// Tells a semiring that it has met some wires before.
#[derive(Clone, Copy)]
pub(crate) struct Replay {
    /// The same only for the same wires.
    pub step: u64,
    /// What it may spend on remembering such steps.
    pub spare_bytes: usize,
}

pub(crate) trait Semiring: Send + Sized {
    /// One value for each row.
    type Column: Send + 'static;

    /// Whether one solution of the least `cost` is all that matters.
    const NEEDS_ONE_SOLUTION: bool = false;

    fn cost(_column: &Self::Column, _row: RowId) -> i64 {
        0
    }

    /// Whether its values would be the same if the free sets were exchanged. The choices of wires may then be any.
    fn ignores_choices(&self) -> bool {
        false
    }

    /// The column of a leaf: one row, worth one.
    fn one(&mut self) -> Self::Column;

    /// Sums into each of `rows` rows what its wires bring, charged for their choices about `element`.
    /// That is `Element::NONE` in a step that forgets nothing.
    fn carry(&mut self, input: &Self::Column, wires: &[Wire], rows: usize, element: Element) -> Self::Column;

    /// Like `carry`, where the choice of a wire is a case of several elements.
    fn carry_cases(&mut self, input: &Self::Column, wires: &[Wire], rows: usize, settled: &Settled) -> Self::Column;

    /// The same as `carry`.
    #[inline]
    fn carry_again(
        &mut self,
        _: Replay,
        input: &Self::Column,
        wires: &[Wire],
        rows: usize,
        element: Element,
    ) -> Self::Column {
        self.carry(input, wires, rows, element)
    }

    /// An empty column for `join` to fill.
    fn begin_join(&mut self, left: &Self::Column, right: &Self::Column) -> Self::Column;

    /// Grows `out` to `rows` rows and adds the product of each pair. Pairs come in batches.
    fn join(&mut self, out: &mut Self::Column, sides: [&Self::Column; 2], pairs: &[Pair], rows: usize);

    /// `join` within a budget, where `new_rows` are those that `out` lacks.
    fn join_within(
        &mut self,
        out: &mut Self::Column,
        sides: [&Self::Column; 2],
        pairs: &[Pair],
        new_rows: Range<usize>,
        budget: &Budget,
    ) -> Result<()> {
        let row_bytes = Self::bytes_per_row(sides[0]) + Self::bytes_per_row(sides[1]);
        budget.reserve(new_rows.len() * row_bytes)?;
        // Products of long counts are slow, so the clock is read the more often.
        for batch in pairs.chunks(1 + (1 << 26) / (row_bytes * row_bytes + 4096)) {
            self.join(out, sides, batch, new_rows.end);
            if batch.len() < pairs.len() {
                budget.check()?;
            }
        }
        Ok(())
    }

    fn end_join(&mut self, _out: &mut Self::Column, _sides: [&Self::Column; 2]) {}

    fn bytes_per_row(_column: &Self::Column) -> usize {
        16
    }

    /// A semiring for the same task on another thread.
    fn fork(&self) -> Self;

    /// Takes over a column that a fork made.
    fn adopt(&mut self, _fork: Self, _column: &mut Self::Column) {}

    /// Called between steps with every live column, to release what none of them needs.
    fn tidy<'a>(&mut self, _live: impl Iterator<Item = &'a mut Self::Column>) -> Result<()> {
        Ok(())
    }
}

/// Deciding needs no values: a row is in the table or it is not.
pub(crate) struct Decide;

impl Semiring for Decide {
    type Column = ();
    const NEEDS_ONE_SOLUTION: bool = true;

    fn ignores_choices(&self) -> bool {
        true
    }

    fn one(&mut self) {}

    fn carry(&mut self, (): &(), _: &[Wire], _: usize, _: Element) {}

    fn carry_cases(&mut self, (): &(), _: &[Wire], _: usize, _: &Settled) {}

    fn begin_join(&mut self, (): &(), (): &()) {}

    fn join(&mut self, (): &mut (), _: [&(); 2], _: &[Pair], _: usize) {}

    fn fork(&self) -> Self {
        Self
    }
}

/// Arenas are indexed by `u32`, and one step adds far less than the margin left here.
fn check_arena(length: usize) -> Result<()> {
    if length < 1 << 31 {
        return Ok(());
    }
    Err(crate::base::Error::limit("the record of solutions has more than 2,000,000,000 parts"))
}
