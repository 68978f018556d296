//! What it takes to tell that no consistent set beats a given one.

use super::conflicts::Conflicts;
use crate::base::{Arrange, Lists};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Proof {
    /// Weights are positive, so a heaviest set has no room for more.
    Weight,
    /// Each node that is left out lacks a target, or conflicts with kept nodes that it yields to.
    Reasons,
    /// The reasons are needed and are not enough, as several nodes may come in only together. That is so where
    /// references form a cycle, or lead to a lower rank.
    Comparison,
}

pub(super) struct Maximality<'a> {
    pub conflicts: &'a Conflicts,
    pub proof: Proof,
    /// For each node, the highest rank that would go with it. Empty where there are no ranks.
    raised: Vec<u32>,
}

/// The members of a group by their raised ranks, the highest first.
pub(super) struct Ladder {
    pub rungs: Lists,
    heights: Vec<u32>,
}

impl Ladder {
    /// A member of this rank yields to those of this rung, and of the earlier ones.
    pub fn last_rung_for(&self, rank: u32) -> usize {
        self.heights.partition_point(|&height| height >= rank) - 1
    }
}

impl<'a> Maximality<'a> {
    pub fn of(conflicts: &'a Conflicts) -> Self {
        let Conflicts { references, merits, nodes, .. } = conflicts;
        if merits.has_weights() && merits.ranks.is_empty() {
            return Self { conflicts, proof: Proof::Weight, raised: Vec::new() };
        }
        let links = references.links(*nodes);
        let raised = references.raised(&links, &merits.ranks);
        let is_acyclic = references.bottom_up(&links).len() == references.ids().len();
        Self {
            conflicts,
            proof: if is_acyclic && raised == merits.ranks { Proof::Reasons } else { Proof::Comparison },
            raised,
        }
    }

    pub fn is_ranked(&self) -> bool {
        !self.raised.is_empty()
    }

    pub fn raised(&self, node: u32) -> u32 {
        self.raised.get(node as usize).copied().unwrap_or(0)
    }

    /// Whether a conflict is a reason to leave out this member of it, where the others are kept.
    pub fn yields(&self, node: u32, conflict: &[u32]) -> bool {
        conflict.iter().all(|&other| self.raised(other) >= self.conflicts.merits.rank(node))
    }

    /// `None` if each member yields to each.
    pub fn ladder(&self, group: u32) -> Option<Ladder> {
        let members = self.conflicts.members(group).map(|member| member.1).take_while(|_| self.is_ranked());
        let highest = members.clone().map(|node| self.conflicts.merits.rank(node)).max()?;
        members.clone().find(|&node| self.raised(node) < highest)?;
        let mut members: Vec<u32> = members.collect();
        members.arrange_by_key(|&node| std::cmp::Reverse(self.raised(node)));
        let rungs = members.chunk_by(|&a, &b| self.raised(a) == self.raised(b));
        let heights = rungs.clone().map(|rung| self.raised(rung[0])).collect();
        Some(Ladder { rungs: rungs.map(|rung| rung.iter().copied()).collect(), heights })
    }
}
