//! What makes one consistent set of nodes better than another, beyond containing it.

use crate::database::Weight;

/// Each list has an entry for each node, or is empty. With both, the repairs are the heaviest of those that the
/// ranks allow.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Merits {
    /// Positive. A set beats another if it is heavier.
    pub weights: Vec<Weight>,
    /// A set beats another if it is a strict superset at the highest rank where the two differ.
    pub ranks: Vec<u32>,
}

impl Merits {
    pub fn is_empty(&self) -> bool {
        self.weights.is_empty() && self.ranks.is_empty()
    }

    pub fn has_weights(&self) -> bool {
        !self.weights.is_empty()
    }

    pub fn weight(&self, node: u32) -> Weight {
        self.weights.get(node as usize).copied().unwrap_or(0)
    }

    pub fn rank(&self, node: u32) -> u32 {
        self.ranks.get(node as usize).copied().unwrap_or(0)
    }

    pub fn weight_of(&self, nodes: impl IntoIterator<Item = u32>) -> Weight {
        nodes.into_iter().map(|node| self.weight(node)).sum()
    }

    /// Of nodes that stay or go together. Between such sets that exclude each other, the greater wins.
    pub fn worth(&self, nodes: &[u32]) -> (u32, Weight) {
        (nodes.iter().map(|&node| self.rank(node)).max().unwrap_or(0), self.weight_of(nodes.iter().copied()))
    }

    pub fn among(&self, nodes: &[u32]) -> Self {
        fn picked<T: Copy>(all: &[T], nodes: &[u32]) -> Vec<T> {
            nodes.iter().map_while(|&node| all.get(node as usize).copied()).collect()
        }
        Self { weights: picked(&self.weights, nodes), ranks: picked(&self.ranks, nodes) }
    }

    /// Lets `delegate` stand for another node too.
    pub fn gather(&mut self, delegate: u32, other: u32) {
        let (weight, rank) = (self.weight(other), self.rank(other));
        self.weights.get_mut(delegate as usize).into_iter().for_each(|own| *own += weight);
        self.ranks.get_mut(delegate as usize).into_iter().for_each(|own| *own = rank.max(*own));
    }

    /// Numbers the ranks from zero, so that problems of one shape are equal, and drops them if all are the same.
    pub fn normalise_ranks(&mut self) {
        let mut distinct = self.ranks.clone();
        distinct.sort_unstable();
        distinct.dedup();
        self.ranks.truncate(if distinct.len() > 1 { usize::MAX } else { 0 });
        self.ranks.iter_mut().for_each(|rank| *rank = distinct.partition_point(|other| other < rank) as u32);
    }

    /// Adds nodes that are all alike, up to so many in all.
    pub fn pad(&mut self, nodes: usize) {
        self.weights.resize(if self.has_weights() { nodes } else { 0 }, 1);
        self.ranks.resize(if self.ranks.is_empty() { 0 } else { nodes }, 0);
    }
}
