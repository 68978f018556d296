//! What is left of some conflicts once the facts in every repair, and those in none, are set aside.

use super::assured::without_assured_references;
use super::matching::Bipartite;
use super::{crown, dominance};
use crate::base::{Budget, Lists, NONE, Result};
use crate::cqa::conflicts::Conflicts;
use crate::cqa::incidence::{Incidence, marked};
use crate::cqa::problem::{Problem, positions};

const KEPT: u32 = NONE;
const DOOMED: u32 = NONE - 1;

pub(in crate::cqa) enum Fate {
    Kept,
    Doomed,
    /// That of this node of the kernel.
    Open(u32),
}

pub(in crate::cqa) struct Kernel {
    pub conflicts: Conflicts,
    /// For each original node.
    fates: Vec<u32>,
}

impl Kernel {
    pub fn new(conflicts: Conflicts) -> Self {
        Self { fates: (0..conflicts.nodes as u32).collect(), conflicts }
    }

    pub fn fate(&self, original: u32) -> Fate {
        match self.fates[original as usize] {
            KEPT => Fate::Kept,
            DOOMED => Fate::Doomed,
            node => Fate::Open(node),
        }
    }

    /// Marks the original nodes that are kept, or that a marked node stands for.
    pub fn lifted(&self, marks: &[bool]) -> Vec<bool> {
        self.fates.iter().map(|&fate| fate == KEPT || (fate != DOOMED && marks[fate as usize])).collect()
    }

    /// Stopping once a round gains little keeps the total near linear. After a failure it is still a kernel.
    pub fn shrink(&mut self, budget: &Budget) -> Result<()> {
        loop {
            while self.round(budget, |incidence, is_alive| {
                dominance::drop_lesser_classes(incidence, is_alive);
                Ok(())
            })? {}
            let before = self.conflicts.nodes;
            self.round(budget, |incidence, is_alive| match &*incidence.merits {
                merits if !merits.ranks.is_empty() => {
                    dominance::drop_outranked(incidence, is_alive);
                    Ok(())
                }
                // A matching is found sooner than a crown.
                merits if merits.has_weights() && Bipartite::of(incidence.conflicts).is_none() => {
                    crown::drop_outweighed(incidence, is_alive, budget)
                }
                _ => Ok(()),
            })?;
            // It takes one more round for the rivals of the dropped nodes to go.
            self.round(budget, |_, _| Ok(()))?;
            if !self.is_much_smaller_than(before) {
                return Ok(());
            }
        }
    }

    fn is_much_smaller_than(&self, nodes: usize) -> bool {
        32 * self.conflicts.nodes < 31 * nodes
    }

    /// Drops what `rule` finds to be in no repair, and merges the nodes that are always together.
    /// Tells whether that gained much.
    fn round(&mut self, budget: &Budget, rule: impl FnOnce(&Incidence<'_>, &mut [bool]) -> Result<()>) -> Result<bool> {
        budget.check()?;
        self.conflicts = without_assured_references(std::mem::take(&mut self.conflicts));
        let (conflicts, mut incidence) = (&self.conflicts, self.conflicts.incidence());
        let (before, mut is_alive) = (conflicts.nodes, vec![true; conflicts.nodes]);
        conflicts.edges.iter().filter(|edge| edge.len() == 1).for_each(|edge| is_alive[edge[0] as usize] = false);
        rule(&incidence, &mut is_alive)?;
        conflicts.references.cascade(&incidence.links, &mut is_alive);
        let open: Vec<u32> = marked(&is_alive).filter(|&node| incidence.conflict_count(node) > 0).collect();
        let delegates = incidence.choose_delegates(&open);
        let staying: Vec<u32> =
            open.iter().zip(&delegates).filter(|pair| pair.0 == pair.1).map(|pair| *pair.0).collect();
        if staying.len() == before {
            return Ok(false);
        }
        let local = positions(&staying, before);
        let mut fates: Vec<u32> = is_alive.iter().map(|&is_alive| if is_alive { KEPT } else { DOOMED }).collect();
        open.iter().zip(delegates).for_each(|(&node, delegate)| fates[node as usize] = local[delegate as usize]);
        self.fates.iter_mut().filter(|fate| **fate < DOOMED).for_each(|fate| *fate = fates[*fate as usize]);
        self.conflicts = incidence.induced(&staying, |node| local[node as usize]).with_equal_groups_merged();
        Ok(self.is_much_smaller_than(before))
    }
}

/// The components of some conflicts.
pub(in crate::cqa) struct Pieces<'a> {
    pub incidence: Incidence<'a>,
    pub nodes: Lists,
    local: Vec<u32>,
}

impl<'a> Pieces<'a> {
    pub fn new(conflicts: &'a Conflicts) -> Self {
        let (piece_of, count) = conflicts.partition().classes();
        let (nodes, mut local) =
            (Lists::grouped(count, piece_of.iter().copied().zip(0..)), vec![NONE; conflicts.nodes]);
        nodes.iter().flat_map(|own| (0..).zip(own)).for_each(|(position, &node)| local[node as usize] = position);
        Self { incidence: conflicts.incidence(), nodes, local }
    }

    /// Those in which a greedy choice may miss. The others are one free node, or one group whose classes are tied.
    pub fn tangled(&self) -> impl Iterator<Item = u32> {
        let incidence = &self.incidence;
        let is_easy =
            move |first: u32| match incidence.classes_of[first].first().map(|&own| incidence.group_of[own as usize]) {
                Some(group) => incidence.stands_apart(group) && incidence.conflicts.is_tied(group),
                None => incidence.conflict_count(first) == 0,
            };
        self.nodes.indexed().filter(move |(_, nodes)| !is_easy(nodes[0])).map(|piece| piece.0)
    }

    /// It keeps its weights, even where they make no difference.
    pub fn problem(&self, piece: u32) -> Problem {
        let mut conflicts = self.incidence.induced(&self.nodes[piece], |node| self.local[node as usize]);
        conflicts.merits.normalise_ranks();
        Problem::of(conflicts)
    }
}
