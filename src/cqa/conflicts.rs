//! The conflicts among the nodes of a problem.
//!
//! Keys and FDs make *groups*: nodes in different *classes* of one group
//! conflict. That is linear where the pairs would be quadratic. Other denial
//! constraints make *edges*: sets that no repair holds whole. Foreign keys make *references*.

use super::merits::Merits;
use super::references::References;
use crate::base::{Interner, Lists, Partition};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Conflicts {
    pub nodes: usize,
    /// The members of each class. The classes of a group are consecutive.
    pub classes: Lists,
    /// The classes of each group; at least two.
    pub groups: Lists,
    /// Sorted. An edge of one node is a fact that is in no repair.
    pub edges: Lists,
    pub references: References,
    pub merits: Merits,
}

impl Conflicts {
    pub fn new(nodes: usize) -> Self {
        Self { nodes, ..Self::default() }
    }

    /// Takes each member with a label for its class. With fewer than two labels there is no conflict.
    pub fn add_group<L: Ord + Copy>(&mut self, members: &mut [(L, u32)]) {
        if members.iter().all(|member| member.0 == members[0].0) {
            return;
        }
        members.sort_unstable();
        let first = self.classes.len() as u32;
        for class in members.chunk_by(|a, b| a.0 == b.0) {
            self.classes.push(class.iter().map(|member| member.1));
        }
        self.groups.push(first..self.classes.len() as u32);
    }

    /// Each member of a group with its class.
    pub fn members(&self, group: u32) -> impl Iterator<Item = (u32, u32)> + Clone {
        self.groups[group].iter().flat_map(|&class| self.classes[class].iter().map(move |&node| (class, node)))
    }

    pub fn group_ids(&self) -> std::ops::Range<u32> {
        0..self.groups.len() as u32
    }

    pub fn pair_count(&self, group: u32) -> u64 {
        let sizes = self.groups[group].iter().map(|&class| self.classes[class].len() as u64);
        (sizes.clone().sum::<u64>().pow(2) - sizes.map(|size| size * size).sum::<u64>()) / 2
    }

    /// The conflicting pairs of a group, each sorted.
    pub fn pairs(&self, group: u32) -> impl Iterator<Item = [u32; 2]> {
        let classes = &self.groups[group];
        let members = move |index: usize| self.classes[classes[index]].iter().copied();
        let class_pairs = (1..classes.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
        class_pairs.flat_map(move |(first, second)| {
            members(first).flat_map(move |a| members(second).map(move |b| [a.min(b), a.max(b)]))
        })
    }

    /// An upper bound on the size of `minimal_sets`.
    pub fn set_count(&self) -> u64 {
        self.group_ids().map(|group| self.pair_count(group)).sum::<u64>() + self.edges.len() as u64
    }

    /// Every conflict as a set, once: the edges of the conflict hypergraph.
    pub fn minimal_sets(&self) -> Lists {
        let mut sets: Lists = self.group_ids().flat_map(|group| self.pairs(group)).collect();
        self.edges.iter().for_each(|edge| _ = sets.push_slice(edge));
        let distinct = sets.indexed().zip(sets.first_equals()).filter(|&((index, _), first)| index == first);
        distinct.map(|((_, set), _)| set.iter().copied()).collect()
    }

    /// Whether each node is in some conflict or reference. The others are in every repair.
    pub fn contested(&self) -> Vec<bool> {
        let mut is_contested = vec![false; self.nodes];
        let mentions = self.classes.items().iter().chain(self.edges.items()).copied().chain(self.references.mentions());
        mentions.for_each(|node| is_contested[node as usize] = true);
        is_contested
    }

    /// A measure of them as they are stored.
    pub fn size(&self) -> usize {
        let lists = [&self.classes, &self.edges, &self.references.referrers, &self.references.targets];
        self.nodes + lists.iter().map(|own| own.items().len()).sum::<usize>()
    }

    /// Whether every maximal set without a conflict is a repair, and no other.
    pub fn is_plain(&self) -> bool {
        self.references.is_empty() && self.merits.is_empty()
    }

    /// Whether no class of the group is worth more than another.
    pub fn is_tied(&self, group: u32) -> bool {
        let worth = |class: &u32| self.merits.worth(&self.classes[*class]);
        self.merits.is_empty() || {
            let first = worth(&self.groups[group][0]);
            self.groups[group][1..].iter().all(|class| worth(class) == first)
        }
    }

    /// Nodes that share a group, an edge or a reference are together.
    pub fn partition(&self) -> Partition {
        let mut partition = Partition::new(self.nodes);
        self.group_ids().for_each(|group| partition.unite_all(self.members(group).map(|member| member.1)));
        self.edges.iter().for_each(|edge| partition.unite_all(edge.iter().copied()));
        self.references.ids().for_each(|reference| partition.unite_all(self.references.members(reference)));
        partition
    }

    pub fn has_no_repeat<'a>(&self, nodes: impl IntoIterator<Item = &'a u32>) -> bool {
        let mut is_met = vec![false; self.nodes];
        nodes.into_iter().all(|&node| !std::mem::replace(&mut is_met[node as usize], true))
    }

    /// Makes one group of those with the same members, as FDs with one left side give.
    pub fn with_equal_groups_merged(self) -> Self {
        if self.has_no_repeat(self.classes.items()) {
            return self;
        }
        let sets =
            self.group_ids().map(|group| self.members(group).map(|member| member.1)).collect::<Lists>().normalized();
        let first = sets.first_equals();
        if first.iter().copied().eq(self.group_ids()) {
            return self;
        }
        let mut merged = Self::new(self.nodes);
        let by_first = Lists::grouped(sets.len(), first.iter().copied().zip(0..));
        for (members, equals) in sets.iter().zip(by_first.iter()).filter(|(_, equals)| !equals.is_empty()) {
            let mut labelled: Vec<(u32, u32)> = members.iter().map(|&node| (0, node)).collect();
            for &group in equals {
                let mut labels = Interner::default();
                for (class, node) in self.members(group) {
                    let label = &mut labelled[members.binary_search(&node).expect("the members are the same")].0;
                    *label = labels.intern(&[*label, class]);
                }
            }
            merged.add_group(&mut labelled);
        }
        Self { classes: merged.classes, groups: merged.groups, ..self }
    }
}

/// Larger sets have too many subsets to look up, and are compared with every other set.
const LARGEST_ENUMERATED_SET: usize = 10;

/// Those of the sorted, non-empty sets that hold no other.
pub(super) fn subset_minimal(sets: &Interner) -> impl Iterator<Item = &[u32]> {
    let shortest = sets.lists().iter().map(<[u32]>::len).min().unwrap_or(0);
    sets.lists().iter().filter(move |set| {
        if set.len() > LARGEST_ENUMERATED_SET && set.len() > shortest {
            return !sets
                .lists()
                .iter()
                .any(|other| other.len() < set.len() && other.iter().all(|node| set.contains(node)));
        }
        let subset = |mask: u32| {
            (0..set.len())
                .filter(|index| mask >> index & 1 == 1)
                .map(|index| set[index])
                .collect::<smallvec::SmallVec<[u32; 8]>>()
        };
        set.len() == shortest
            || (1..(1u32 << set.len()) - 1)
                .all(|mask| (mask.count_ones() as usize) < shortest || sets.find(&subset(mask)).is_none())
    })
}
