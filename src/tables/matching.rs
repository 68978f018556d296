//! Joins two tables: finds the rows with equal keys, and pairs them.

use super::distinct::Distinct;
use super::invariants::are_distinct;
use super::semiring::Pair;
use super::step::RowLimits;
use super::{Gaps, Machine, RowId};
use crate::base::{Lists, Result};

/// Joins hand over their pairs in batches of this size, as there can be far more pairs than rows.
const BATCH: usize = if cfg!(test) { 24 } else { 1 << 14 };
/// A join may pair this many rows for each row that a table may have.
const PAIRS_PER_ROW: usize = 64;
/// And this many in any case.
const FREE_PAIRS: usize = 1 << 14;

/// All that a join depends on, beside its tables.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Joint {
    /// Of the right table.
    pub gaps: Gaps,
    /// A forgetting follows at once, and merges equal rows anyway.
    pub may_repeat: bool,
}

/// A right table that lacks elements of the bag.
struct Graft<M: Machine> {
    /// In the slots of the left table.
    rows: Vec<M::Row>,
    /// The part of a key that they have.
    part: M::Key,
}

/// The key of the right rows that a left row can be joined with.
#[inline]
fn wanted_key<M: Machine>(machine: &M, row: &M::Row, graft: Option<&Graft<M>>) -> M::Key {
    graft.map_or_else(|| machine.key(row), |graft| machine.key_in_graft(row, &graft.part))
}

/// The right rows, in the slots of the left table.
fn aligned<'a, M: Machine>(right: &'a [M::Row], graft: Option<&'a Graft<M>>) -> &'a [M::Row] {
    graft.map_or(right, |graft| &graft.rows)
}

pub(super) struct Matching<M: Machine> {
    may_repeat: bool,
    graft: Option<Graft<M>>,
    /// The right rows, by key.
    groups: Lists<RowId>,
    /// For each left row, the position of its key among the distinct ones, or `NONE`.
    group_of: Vec<RowId>,
    pub pairs: usize,
}

impl<M: Machine> Matching<M> {
    pub fn new(
        machine: &M,
        [left, right]: [&[M::Row]; 2],
        Joint { gaps, may_repeat }: Joint,
        limits: RowLimits<'_>,
    ) -> Result<Self> {
        limits.budget.reserve((left.len() + right.len()) * (size_of::<M::Row>() + 32))?;
        let graft = (!gaps.is_empty()).then(|| {
            let mut rows = right.to_vec();
            Graft { part: machine.align_graft(gaps, &mut rows), rows }
        });
        let mut keys = Distinct::new(2 * right.len());
        let right = aligned(right, graft.as_ref());
        let key_of: Vec<RowId> = right.iter().map(|row| keys.insert(machine.key(row))).collect();
        let groups = Lists::grouped(keys.rows.len(), key_of.iter().map(|key| key.0).zip((0..).map(RowId)));
        let mut pairs = 0;
        let find = |row| {
            let key = wanted_key(machine, row, graft.as_ref());
            keys.find(&key).inspect(|&group| pairs += groups[group].len()).unwrap_or(RowId::NONE)
        };
        Ok(Self { group_of: left.iter().map(find).collect(), may_repeat, graft, groups, pairs })
    }

    /// Lists pairs from a left row and a position in its group on, and moves those past them.
    fn next_batch(&self, (left, skipped): &mut (RowId, usize), pairs: &mut Vec<Pair>) {
        pairs.clear();
        for &group in &self.group_of[left.index()..] {
            let partners = if group == RowId::NONE { &[] } else { &self.groups[group][*skipped..] };
            let taken = partners.len().min(BATCH - pairs.len());
            pairs.extend(partners[..taken].iter().map(|&right| Pair { left: *left, right, to: RowId::NONE }));
            if taken < partners.len() {
                *skipped += taken;
                return;
            }
            (*left, *skipped) = (RowId(left.0 + 1), 0);
        }
    }

    /// Gives `consume` each batch of pairs, with the number of new rows so far.
    pub fn join(
        &self,
        machine: &mut M,
        [left, right]: [&[M::Row]; 2],
        limits: RowLimits<'_>,
        mut consume: impl FnMut(&[Pair], usize) -> Result<()>,
    ) -> Result<Vec<M::Row>> {
        if self.pairs > FREE_PAIRS.max(PAIRS_PER_ROW.saturating_mul(limits.most_rows)) {
            return Err(limits.too_large());
        }
        let (right, changes_rows) = (aligned(right, self.graft.as_ref()), machine.joins_change_rows());
        let expected = self.pairs.min(2 * left.len().max(right.len()));
        let merges = changes_rows && !(self.may_repeat && self.pairs == expected);
        let mut out = if merges { Distinct::new(expected) } else { Distinct::unindexed(expected) };
        let mut pairs = Vec::with_capacity(BATCH.min(self.pairs));
        let mut unseen = (RowId(0), 0);
        while unseen.0.index() < left.len() {
            self.next_batch(&mut unseen, &mut pairs);
            // With the pairs listed first, no branch on the size of a group delays the look-ups.
            match (changes_rows, merges) {
                (false, _) => pairs.iter_mut().for_each(|pair| pair.to = out.push(left[pair.left].clone())),
                (true, false) => pairs.retain_mut(|pair| {
                    machine.join(&left[pair.left], &right[pair.right]).map(|row| pair.to = out.push(row)).is_some()
                }),
                (true, true) => pairs.retain_mut(|pair| {
                    machine.join(&left[pair.left], &right[pair.right]).map(|row| pair.to = out.insert(row)).is_some()
                }),
            }
            machine.status()?;
            let keeps_keys = |pair: &Pair| {
                let joined = &out.rows[pair.to];
                machine.key(joined) == machine.key(&left[pair.left])
                    && wanted_key(machine, joined, self.graft.as_ref()) == machine.key(&right[pair.right])
            };
            debug_assert!(pairs.iter().all(keeps_keys), "a joined row has the keys of both sides");
            if self.pairs > BATCH {
                limits.check(out.rows.len())?;
            }
            consume(&pairs, out.rows.len())?;
        }
        debug_assert!(changes_rows || are_distinct(&out.rows), "no two right rows have one key");
        Ok(out.rows)
    }
}
