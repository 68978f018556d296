//! One step on the rows of a table: the distinct new rows, and the wires to them.

use std::hash::Hash;

use super::distinct::Distinct;
use super::invariants::are_distinct;
use super::{Machine, RowId, Slot};
use crate::base::{Budget, Error, Lists, Result, grouped_digits};
use crate::tables::semiring::{Pair, Wire};

/// Joins hand over their pairs in batches of this size, as there can be far more pairs than rows.
const BATCH: usize = 1 << 14;
/// An introduction looks at the limits once in so many rows.
const CHECKED_ROWS: usize = 1024;
/// A join may pair this many rows for each row that a table may have.
const PAIRS_PER_ROW: usize = 64;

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

    fn too_large(self) -> Error {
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

/// The rows of a join's operands that have equal keys.
pub(super) struct Matching {
    /// The right rows, by key.
    groups: Lists<RowId>,
    /// For each left row, the position of its key among the distinct ones, or `NONE`.
    group_of: Vec<RowId>,
    pub pairs: usize,
}

impl Matching {
    pub fn new<M: Machine>(machine: &M, [left, right]: [&[M::Row]; 2], limits: RowLimits<'_>) -> Result<Self> {
        limits.budget.reserve((left.len() + right.len()) * (size_of::<M::Row>() + 32))?;
        let mut keys = Distinct::new(right.len());
        let key_of: Vec<RowId> = right.iter().map(|row| keys.insert(machine.key(row))).collect();
        let groups = Lists::grouped(keys.rows.len(), key_of.iter().map(|key| key.0).zip((0..).map(RowId)));
        let group_of: Vec<RowId> = left.iter().map(|row| keys.find(&machine.key(row)).unwrap_or(RowId::NONE)).collect();
        let pairs = group_of.iter().filter(|&&group| group != RowId::NONE).map(|&group| groups[group].len()).sum();
        Ok(Self { groups, group_of, pairs })
    }
}

/// Gives `consume` each batch of pairs, with the number of new rows so far.
pub(super) fn join<M: Machine>(
    machine: &mut M,
    [left, right]: [&[M::Row]; 2],
    matching: &Matching,
    limits: RowLimits<'_>,
    mut consume: impl FnMut(&[Pair], usize) -> Result<()>,
) -> Result<Vec<M::Row>> {
    if matching.pairs > BATCH.max(PAIRS_PER_ROW.saturating_mul(limits.most_rows)) {
        return Err(limits.too_large());
    }
    let mut out = Distinct::new(left.len().max(right.len()));
    let mut pairs = Vec::with_capacity(BATCH.min(matching.pairs));
    let mut tried = 0;
    for ((index, row), &group) in
        RowId::number(left).zip(&matching.group_of).filter(|&(_, &group)| group != RowId::NONE)
    {
        for &partner in &matching.groups[group] {
            if let Some(joined) = machine.join(row, &right[partner]) {
                pairs.push(Pair { left: index, right: partner, to: out.insert(joined) });
            }
            tried += 1;
            if tried % BATCH == 0 {
                machine.status()?;
                limits.check(out.rows.len())?;
                consume(&pairs, out.rows.len())?;
                pairs.clear();
            }
        }
    }
    consume(&pairs, out.rows.len())?;
    Ok(out.rows)
}
