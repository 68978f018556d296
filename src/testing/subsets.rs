//! Repairs by their definition, among a few facts. Each set is a mask.

use std::cmp::Reverse;

/// Each list of merits has an entry for each fact, or is empty.
#[derive(Clone, Debug, Default)]
pub(crate) struct Subsets {
    pub facts: usize,
    /// Each violates some constraint.
    pub violations: Vec<u32>,
    /// A fact, and those of which it needs one.
    pub needs: Vec<(u32, u32)>,
    pub weights: Vec<i128>,
    pub ranks: Vec<u32>,
}

pub(crate) fn members(set: u32) -> impl Iterator<Item = u32> + Clone {
    (0..u32::BITS - set.leading_zeros()).filter(move |fact| set >> fact & 1 == 1)
}

impl Subsets {
    pub fn is_consistent(&self, set: u32) -> bool {
        self.violations.iter().all(|violation| violation & !set != 0)
            && self.needs.iter().all(|&(fact, targets)| set >> fact & 1 == 0 || set & targets != 0)
    }

    /// Whether a consistent set has room for no single fact more.
    pub fn is_full(&self, set: u32) -> bool {
        (0..self.facts).all(|fact| set >> fact & 1 == 1 || !self.is_consistent(set | 1 << fact))
    }

    pub fn weight(&self, set: u32) -> i128 {
        members(set).filter_map(|fact| self.weights.get(fact as usize)).sum()
    }

    fn rank(&self, fact: u32) -> u32 {
        self.ranks.get(fact as usize).copied().unwrap_or(0)
    }

    /// Whether it is a strict superset at the highest rank where the two differ.
    fn beats(&self, set: u32, other: u32) -> bool {
        let highest = |set: u32| members(set).map(|fact| self.rank(fact)).max();
        highest(set & !other) > highest(other & !set)
    }

    /// The heaviest of the consistent sets that no other beats, sorted.
    pub fn repairs(&self) -> Vec<u32> {
        let mut repairs: Vec<u32> =
            (0..1 << self.facts).filter(|&set| self.is_consistent(set) && self.is_full(set)).collect();
        let full = repairs.clone();
        if !self.needs.is_empty() || !self.ranks.is_empty() {
            repairs.retain(|&set| !full.iter().any(|&other| self.beats(other, set)));
        }
        repairs.sort_by_key(|&set| Reverse(self.weight(set)));
        repairs.chunk_by(|&a, &b| self.weight(a) == self.weight(b)).next().expect("the empty set is consistent").into()
    }
}
