//! The paper's Algorithm 1, NumberFalsify, on sparse tables.
//!
//! A row is the paper's pair (r, s): the facts of the bag that the repair keeps,
//! and those that it keeps or already excludes by a conflict. After a node's
//! introductions and joins the table is the paper's f; after its forgettings, g.
//! No transition here is shared with the MSO evaluator, so each checks the other.

use std::cmp::Ordering;
use std::marker::PhantomData;

use crate::base::Result;
use crate::tables::Bits;
use crate::tables::semiring::Choice;
use crate::tables::{Gaps, Machine, RowId, Schedule, Slot, Successors};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::cqa) enum EdgeKind {
    Conflict,
    Solution,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct RepairRow<B> {
    pub kept: B,
    pub settled: B,
}

pub(super) struct NumberFalsify<'a, B> {
    schedule: &'a Schedule,
    kinds: &'a [EdgeKind],
    bits: PhantomData<B>,
}

/// The edges that a new fact completes, each without that fact.
struct NewEdges<B> {
    /// The other ends of conflicts of two, which are nearly all, and of solutions of two.
    rivals: B,
    partners: B,
    larger: Vec<(EdgeKind, B, Vec<B>)>,
}

impl<'a, B: Bits> NumberFalsify<'a, B> {
    pub fn new(schedule: &'a Schedule, kinds: &'a [EdgeKind]) -> Self {
        Self { schedule, kinds, bits: PhantomData }
    }

    fn slots(&self, slots: impl IntoIterator<Item = Slot>) -> B {
        B::with(self.schedule.slots, slots.into_iter().map(Slot::index))
    }

    fn new_edges(&self, context: u32) -> NewEdges<B> {
        let context = self.schedule.context(context);
        let mut edges = NewEdges { rivals: self.slots([]), partners: self.slots([]), larger: Vec::new() };
        for (relation, slots) in context.tuples() {
            let others = slots.iter().filter(|&slot| slot != context.slot);
            match (self.kinds[relation as usize], slots.len()) {
                (EdgeKind::Conflict, 2) => others.for_each(|slot| edges.rivals.set(slot.index())),
                (EdgeKind::Solution, 2) => others.for_each(|slot| edges.partners.set(slot.index())),
                (kind, _) => edges.larger.push((
                    kind,
                    self.slots(others.clone()),
                    others.map(|slot| self.slots([slot])).collect(),
                )),
            }
        }
        edges
    }
}

impl<B: Bits> Machine for NumberFalsify<'_, B> {
    type Row = RepairRow<B>;
    type Key = B;

    fn start(&mut self) -> Option<RepairRow<B>> {
        Some(RepairRow { kept: self.slots([]), settled: self.slots([]) })
    }

    fn introduce(
        &mut self,
        context: u32,
        rows: &[RepairRow<B>],
        successors: &mut Successors<'_, RepairRow<B>>,
    ) -> Result<()> {
        let slot = self.schedule.context(context).slot;
        let (edges, own, below) =
            (self.new_edges(context), self.slots([slot]), B::lowest(self.schedule.slots, slot.index()));
        let spread = |row: &RepairRow<B>| (row.kept.spread(&below, 1), row.settled.spread(&below, 1));
        let completes =
            |kept: &B, wanted| edges.larger.iter().any(|(kind, rest, _)| *kind == wanted && kept.covers(rest));
        let is_excluded = |kept: &B| kept.meets(&edges.rivals) || completes(kept, EdgeKind::Conflict);
        let without_fact = |row: &RepairRow<B>| {
            let (kept, settled) = spread(row);
            Some(RepairRow { settled: if is_excluded(&kept) { settled.or(&own) } else { settled }, kept })
        };
        let with_fact = |row: &RepairRow<B>| {
            let (kept, settled) = spread(row);
            if is_excluded(&kept) || kept.meets(&edges.partners) || completes(&kept, EdgeKind::Solution) {
                return None;
            }
            let mut settled = settled.or(&own).or(&edges.rivals);
            for (_, rest, members) in edges.larger.iter().filter(|edge| edge.0 == EdgeKind::Conflict) {
                let missing = rest.without(&kept);
                if members.contains(&missing) {
                    settled = settled.or(&missing);
                }
            }
            Some(RepairRow { kept: kept.or(&own), settled })
        };
        successors.add_choice(rows, false, without_fact)?;
        successors.add_choice(rows, true, with_fact)
    }

    /// A fact that is neither kept nor excluded could be added, so the row is no repair.
    fn forget(
        &mut self,
        slot: Slot,
        rows: &[RepairRow<B>],
        mut emit: impl FnMut(RowId, RepairRow<B>, Choice) -> Result<()>,
    ) -> Result<()> {
        let own = self.slots([slot]);
        let mut maximal = RowId::number(rows).filter(|(_, row)| row.settled.covers(&own));
        maximal.try_for_each(|(index, row)| {
            emit(
                index,
                RepairRow { kept: row.kept.without(&own), settled: row.settled.without(&own) },
                row.kept.covers(&own).into(),
            )
        })
    }

    fn key(&self, row: &RepairRow<B>) -> B {
        row.kept.clone()
    }

    fn join(&mut self, left: &RepairRow<B>, right: &RepairRow<B>) -> Option<RepairRow<B>> {
        Some(RepairRow { kept: left.kept.clone(), settled: left.settled.or(&right.settled) })
    }

    fn align_graft(&self, gaps: Gaps, rows: &mut [RepairRow<B>]) -> B {
        let length = self.schedule.slots;
        for below in gaps.slots().map(|slot| B::lowest(length, slot.index())) {
            for row in &mut *rows {
                *row = RepairRow { kept: row.kept.spread(&below, 1), settled: row.settled.spread(&below, 1) };
            }
        }
        B::lowest(length, length).without(&self.slots(gaps.slots()))
    }

    fn key_in_graft(&self, row: &RepairRow<B>, part: &B) -> B {
        row.kept.and(part)
    }

    fn accepts(&mut self, _: &RepairRow<B>) -> bool {
        true
    }

    fn order(&self, first: &RepairRow<B>, second: &RepairRow<B>) -> Ordering {
        first.cmp(second)
    }

    fn fork(&self) -> Self {
        Self::new(self.schedule, self.kinds)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::{Budget, Lists, NONE};
    use crate::cqa::engine::hypergraph::Hypergraph;
    use crate::decomposition::TreeDecomposition;
    use crate::tables::Run;
    use crate::tables::semiring::{Counting, Semiring};

    /// The paper's example: R(a, b), R(c, b) and R(c, d) under two keys, with root b = {0, 1} and child c = {1, 2}.
    #[test]
    fn the_worked_run_has_the_papers_values() {
        let budget = Budget::default();
        let edges = || Lists::from_iter([[0, 1], [1, 2]]);
        let hypergraph = Hypergraph { nodes: 3, conflicts: edges(), solutions: Lists::default() };
        let plan = hypergraph.plan(&TreeDecomposition { bags: edges(), parent: vec![NONE, 0] }, 0, &budget).unwrap();
        let machine = NumberFalsify::<u64>::new(&plan.schedule, &plan.kinds);
        let read = |row: &RepairRow<u64>, column: &<Counting<'_> as Semiring>::Column, index| {
            (row.kept, row.settled, u8::try_from(column.value(index)).unwrap())
        };
        let mut tables = Run::new(&budget).tables(&plan.schedule, machine, Counting::default(), read);
        tables.iter_mut().for_each(|table| table.sort_unstable());
        // R(c, b) is forgotten last, and the other two facts take the higher slot in turn. Absent rows are zero.
        let (shared, other, both) = (0b01, 0b10, 0b11);
        let [_, _, f_of_child, g, f_of_root, _, result] = &tables[..] else { panic!("expected seven steps") };
        assert_eq!(f_of_child, &[(0, 0, 1), (shared, both, 1), (other, both, 1)]);
        assert_eq!(g, &[(0, shared, 1), (shared, shared, 1)]);
        assert_eq!(f_of_root, &[(0, shared, 1), (shared, both, 1), (other, both, 1)]);
        assert_eq!(result, &[(0, 0, 2)]);
    }
}
