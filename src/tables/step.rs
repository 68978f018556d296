//! One step on the rows of a table: the distinct new rows, and the wires to them.

use std::hash::Hash;

use super::distinct::Distinct;
use super::invariants::are_distinct;
use super::{Machine, RowId, Slot};
use crate::base::{Budget, Error, Result, grouped_digits};
use crate::tables::semiring::Wire;

/// An introduction looks at the limits once in so many rows.
const CHECKED_ROWS: usize = 1024;

#[derive(Clone, Copy)]
pub(crate) struct RowLimits<'a> {
    pub budget: &'a Budget,
    pub most_rows: usize,
}

impl RowLimits<'_> {
    pub fn check(self, rows: usize) -> Result<()> {
        self.budget.note_table(rows);
        if rows > self.most_rows {
            return Err(self.too_large());
        }
        self.budget.check()
    }

    pub(super) fn too_large(self) -> Error {
        Error::limit(format!("a table outgrew the budget of {} rows", grouped_digits(self.most_rows)))
    }
}

/// Collects the rows that an introduction leads to.
pub(crate) struct Successors<'a, R> {
    out: Distinct<R>,
    wires: Vec<Wire>,
    limits: RowLimits<'a>,
    /// A forgetting follows at once, and merges equal rows anyway.
    may_repeat: bool,
}

impl<R: Eq + Hash> Successors<'_, R> {
    /// Adds what one choice for the new element makes of each row. No other choice may lead
    /// to the same rows. Unless it `may_merge` two rows into one, nothing is hashed.
    #[inline]
    pub fn add_choice(
        &mut self,
        rows: &[R],
        may_merge: bool,
        mut successor: impl FnMut(&R) -> Option<R>,
    ) -> Result<()> {
        let Self { out, wires, limits, may_repeat } = self;
        let may_merge = may_merge && !*may_repeat;
        if may_merge {
            out.start_afresh(rows.len());
        }
        for (start, batch) in (0..).step_by(CHECKED_ROWS).zip(rows.chunks(CHECKED_ROWS)) {
            if wires.len() >= CHECKED_ROWS {
                limits.check(out.rows.len())?;
            }
            for (from, row) in (start..).map(RowId).zip(batch) {
                if let Some(row) = successor(row) {
                    let to = if may_merge { out.insert(row) } else { out.push(row) };
                    wires.push(Wire { from, to, choice: 0 });
                }
            }
        }
        Ok(())
    }
}

pub(super) fn introduce<M: Machine>(
    machine: &mut M,
    context: u32,
    rows: &[M::Row],
    may_repeat: bool,
    limits: RowLimits<'_>,
) -> Result<(Vec<M::Row>, Vec<Wire>)> {
    let expected = 2 * rows.len();
    limits.budget.reserve(expected * (size_of::<M::Row>() + 24))?;
    let out = Distinct::unindexed(expected);
    let mut successors = Successors { out, wires: Vec::with_capacity(expected), limits, may_repeat };
    machine.introduce(context, rows, &mut successors)?;
    machine.status()?;
    // Only an introduction adds rows without looking them up.
    debug_assert!(
        may_repeat || are_distinct(&successors.out.rows),
        "two choices, or two rows that may not merge, lead to one row"
    );
    Ok((successors.out.rows, successors.wires))
}

/// The new rows come sorted if they are at most `most_sorted`, so that a table that recurs is recognised.
pub(super) fn forget<M: Machine>(
    machine: &mut M,
    slot: Slot,
    rows: &[M::Row],
    most_sorted: usize,
    limits: RowLimits<'_>,
) -> Result<(Vec<M::Row>, Vec<Wire>)> {
    limits.budget.reserve(rows.len() * (2 * size_of::<M::Row>() + 32))?;
    let mut out = Distinct::new(rows.len());
    let mut wires = Vec::with_capacity(rows.len());
    machine.forget(slot, rows, |from, row, choice| {
        wires.push(Wire { from, to: out.insert(row), choice });
        limits.budget.tick(wires.len())
    })?;
    machine.status()?;
    if out.rows.len() > most_sorted {
        return Ok((out.rows, wires));
    }
    let mut sorted: Vec<(M::Row, RowId)> = out.rows.into_iter().zip((0..).map(RowId)).collect();
    sorted.sort_unstable_by(|a, b| machine.order(&a.0, &b.0));
    let mut position = vec![RowId(0); sorted.len()];
    RowId::number(&sorted).for_each(|(new, &(_, old))| position[old] = new);
    wires.iter_mut().for_each(|wire| wire.to = position[wire.to]);
    let mut rows = Vec::with_capacity(sorted.len());
    rows.extend(sorted.into_iter().map(|(row, _)| row));
    Ok((rows, wires))
}

/// The wires of an introduction that makes so many rows, continued by those of a forgetting.
pub(super) fn in_series(mut introducing: Vec<Wire>, rows_between: usize, forgetting: &[Wire]) -> Vec<Wire> {
    let mut onward = vec![(RowId::NONE, 0); rows_between];
    forgetting.iter().for_each(|wire| onward[wire.from] = (wire.to, wire.choice));
    let repeats: Vec<RowId> =
        forgetting.windows(2).filter(|pair| pair[0].from == pair[1].from).map(|pair| pair[0].from).collect();
    if !repeats.is_empty() {
        for index in 0..introducing.len() {
            let wire = introducing[index];
            let later = &repeats[repeats.partition_point(|&own| own < wire.to)..];
            introducing.extend(later.iter().take_while(|&&own| own == wire.to).map(|_| wire));
        }
    }
    let mut kept = 0;
    for index in 0..introducing.len() {
        let Wire { from, to, .. } = introducing[index];
        let (to, choice) = onward[to];
        introducing[kept] = Wire { from, to, choice };
        kept += usize::from(to != RowId::NONE);
    }
    introducing.truncate(kept);
    introducing
}
