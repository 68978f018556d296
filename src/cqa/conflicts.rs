//! The conflicts among the nodes of a problem.
//!
//! Keys and FDs make *groups*: nodes in different *classes* of one group
//! conflict. That is linear where the pairs would be quadratic. Other denial
//! constraints make *edges*: sets that no repair holds whole.

use crate::base::{Interner, Lists, NONE};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Conflicts {
    pub nodes: usize,
    /// The members of each class. The classes of a group are consecutive.
    pub classes: Lists,
    /// The classes of each group; at least two.
    pub groups: Lists,
    /// Sorted. An edge of one node is a fact that is in no repair.
    pub edges: Lists,
}

/// The conflicts as seen from each node.
pub(super) struct Incidence<'a> {
    pub conflicts: &'a Conflicts,
    pub classes_of: Lists,
    pub edges_of: Lists,
    pub group_of: Vec<u32>,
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

    /// Whether each node is in some conflict. The others are in every repair.
    pub fn contested(&self) -> Vec<bool> {
        let mut is_contested = vec![false; self.nodes];
        self.classes.items().iter().chain(self.edges.items()).for_each(|&node| is_contested[node as usize] = true);
        is_contested
    }

    pub fn incidence(&self) -> Incidence<'_> {
        let group_of = self.groups.indexed().flat_map(|(group, classes)| classes.iter().map(move |_| group)).collect();
        Incidence {
            conflicts: self,
            classes_of: self.classes.transposed(self.nodes),
            edges_of: self.edges.transposed(self.nodes),
            group_of,
        }
    }

    /// Makes one group of those with the same members, as FDs with one left side give.
    pub fn with_equal_groups_merged(self) -> Self {
        let sets =
            self.group_ids().map(|group| self.members(group).map(|member| member.1)).collect::<Lists>().normalized();
        let first = sets.first_equals();
        if first.iter().copied().eq(self.group_ids()) {
            return self;
        }
        let mut merged = Self { edges: self.edges.clone(), ..Self::new(self.nodes) };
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
        merged
    }
}

impl Incidence<'_> {
    pub fn conflict_count(&self, node: u32) -> usize {
        self.classes_of[node].len() + self.edges_of[node].len()
    }

    /// The conflicts among `nodes`. `local` gives each one's position in that list, and `NONE` for others.
    pub fn induced(&self, nodes: &[u32], local: impl Fn(u32) -> u32) -> Conflicts {
        let mut induced = Conflicts::new(nodes.len());
        let mut members = Vec::new();
        for (own, &node) in (0..).zip(nodes) {
            members.extend(self.classes_of[node].iter().map(|&class| (class, own)));
            for edge in
                self.edges_of[node].iter().map(|&edge| &self.conflicts.edges[edge]).filter(|edge| edge[0] == node)
            {
                let mut renamed: smallvec::SmallVec<[u32; 4]> = edge.iter().map(|&member| local(member)).collect();
                if !renamed.contains(&NONE) {
                    renamed.sort_unstable();
                    induced.edges.push(renamed);
                }
            }
        }
        members.sort_unstable();
        members
            .chunk_by_mut(|a, b| self.group_of[a.0 as usize] == self.group_of[b.0 as usize])
            .for_each(|group| induced.add_group(group));
        induced
    }

    /// Whether no conflict lies within these few nodes.
    pub fn is_consistent(&self, nodes: &[u32]) -> bool {
        let classes = nodes.iter().flat_map(|&node| &self.classes_of[node]);
        let clash = |a: u32, b: u32| a != b && self.group_of[a as usize] == self.group_of[b as usize];
        let mut edges = nodes.iter().flat_map(|&node| &self.edges_of[node]).map(|&edge| &self.conflicts.edges[edge]);
        !classes.clone().any(|&a| classes.clone().any(|&b| clash(a, b)))
            && !edges.any(|edge| edge.iter().all(|node| nodes.contains(node)))
    }

    /// Takes each node of `order` that fits with those taken before it.
    pub fn greedy(&self, order: impl Iterator<Item = u32>) -> Vec<bool> {
        let mut is_taken = vec![false; self.conflicts.nodes];
        let mut taken_class = vec![NONE; self.conflicts.groups.len()];
        for node in order {
            let fits_class =
                |&class: &u32| [NONE, class].contains(&taken_class[self.group_of[class as usize] as usize]);
            let fits_edge = |&edge: &u32| {
                self.conflicts.edges[edge].iter().any(|&other| other != node && !is_taken[other as usize])
            };
            if self.classes_of[node].iter().all(fits_class) && self.edges_of[node].iter().all(fits_edge) {
                is_taken[node as usize] = true;
                self.classes_of[node]
                    .iter()
                    .for_each(|&class| taken_class[self.group_of[class as usize] as usize] = class);
            }
        }
        is_taken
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
