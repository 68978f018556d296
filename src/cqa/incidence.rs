//! The conflicts as seen from each node.

use std::borrow::Cow;

use super::conflicts::Conflicts;
use super::merits::Merits;
use super::references::Links;
use crate::base::{Arrange, Interner, Lists, NONE};

pub(super) struct Incidence<'a> {
    pub conflicts: &'a Conflicts,
    pub classes_of: Lists,
    pub edges_of: Lists,
    pub group_of: Vec<u32>,
    pub links: Links,
    /// Those of the conflicts, until delegates gather them.
    pub merits: Cow<'a, Merits>,
}

impl Conflicts {
    pub fn incidence(&self) -> Incidence<'_> {
        let group_of = self.groups.indexed().flat_map(|(group, classes)| classes.iter().map(move |_| group)).collect();
        Incidence {
            conflicts: self,
            classes_of: self.classes.transposed(self.nodes),
            edges_of: self.edges.transposed(self.nodes),
            group_of,
            links: self.references.links(self.nodes),
            merits: Cow::Borrowed(&self.merits),
        }
    }

    /// Drops the merits that make no difference.
    pub fn simplified(mut self) -> Self {
        self.merits.normalise_ranks();
        if !self.merits.is_empty()
            && self.references.is_empty()
            && self.edges.longest() < 2
            && self.has_no_repeat(self.classes.items().iter().chain(self.edges.items()))
            && self.group_ids().all(|group| self.is_tied(group))
        {
            self.merits = Merits::default();
        }
        self
    }
}

impl Incidence<'_> {
    /// The groups, edges and references that the node is in.
    pub fn conflict_count(&self, node: u32) -> usize {
        self.classes_of[node].len()
            + self.edges_of[node].len()
            + self.links.needs(node).len()
            + self.links.offers(node).len()
    }

    /// Whether the members of a group are in nothing else.
    pub fn stands_apart(&self, group: u32) -> bool {
        self.conflicts.members(group).all(|member| self.conflict_count(member.1) == 1)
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
        if !self.conflicts.references.is_empty() {
            induced.references = self.conflicts.references.induced(&self.links, nodes, local);
        }
        induced.merits = self.merits.among(nodes);
        induced
    }

    /// For each of `nodes`, one that is in the same repairs and from now on has the merits of both.
    /// That is its only target, if that is all it depends on, or else the first with its classes and needs.
    pub fn choose_delegates(&mut self, nodes: &[u32]) -> Vec<u32> {
        let (mut signatures, mut firsts, mut signature) = (Interner::default(), Vec::new(), Vec::<u32>::new());
        let mut delegates = nodes.to_vec();
        for (delegate, &node) in delegates.iter_mut().zip(nodes) {
            let (classes, needs) = (&self.classes_of[node], self.links.needs(node));
            if !self.edges_of[node].is_empty() || !self.links.offers(node).is_empty() {
                continue;
            } else if let ([], &[need]) = (classes, needs)
                && let [target] = self.conflicts.references.targets[need]
            {
                *delegate = target;
            } else {
                signature.clear();
                signature.extend(classes.iter().chain(&[NONE]).chain(needs));
                let number = signatures.intern(&signature) as usize;
                firsts.extend((number == firsts.len()).then_some(node));
                *delegate = firsts[number];
            }
            if *delegate != node && !self.merits.is_empty() {
                self.merits.to_mut().gather(*delegate, node);
            }
        }
        delegates
    }

    /// Whether no group or edge has a conflict within these few nodes.
    pub fn is_consistent(&self, nodes: &[u32]) -> bool {
        let classes = nodes.iter().flat_map(|&node| &self.classes_of[node]);
        let clash = |a: u32, b: u32| a != b && self.group_of[a as usize] == self.group_of[b as usize];
        let mut edges = nodes.iter().flat_map(|&node| &self.edges_of[node]).map(|&edge| &self.conflicts.edges[edge]);
        !classes.clone().any(|&a| classes.clone().any(|&b| clash(a, b)))
            && !edges.any(|edge| edge.iter().all(|node| nodes.contains(node)))
    }

    /// Takes each node of `order` that has no conflict with those taken before it. It ignores references.
    pub fn greedy(&self, order: impl Iterator<Item = u32>) -> Vec<bool> {
        let mut taking = Taking::new(self);
        order.for_each(|node| _ = taking.fits(node).then(|| taking.take(node)));
        taking.is_taken
    }

    /// A repair that prefers the earlier nodes of one rank, where there are neither weights nor references.
    pub fn greedy_repair(&self, order: impl Iterator<Item = u32>) -> Vec<bool> {
        if self.merits.ranks.is_empty() {
            return self.greedy(order);
        }
        let mut order: Vec<u32> = order.collect();
        order.arrange_by_key(|&node| std::cmp::Reverse(self.merits.rank(node)));
        self.greedy(order.into_iter())
    }

    /// Adds to a consistent set until no single node can be added.
    pub fn extended(&self, consistent: impl Iterator<Item = u32>) -> Vec<bool> {
        let (references, mut taking) = (&self.conflicts.references, Taking::new(self));
        consistent.for_each(|node| taking.take(node));
        let has_target = |targets: &[u32]| targets.iter().any(|&node| taking.is_taken[node as usize]);
        let mut is_met: Vec<bool> = references.targets.iter().map(has_target).collect();
        let mut pending = Vec::new();
        for first in 0..self.conflicts.nodes as u32 {
            pending.push(first);
            while let Some(node) = pending.pop() {
                let is_supported = self.links.needs(node).iter().all(|&need| is_met[need as usize]);
                if !taking.is_taken[node as usize] && is_supported && taking.fits(node) {
                    taking.take(node);
                    for &offer in self.links.offers(node) {
                        if !std::mem::replace(&mut is_met[offer as usize], true) {
                            pending.extend(&references.referrers[offer]);
                        }
                    }
                }
            }
        }
        taking.is_taken
    }
}

/// A growing set of nodes with no conflict.
pub(super) struct Taking<'a> {
    incidence: &'a Incidence<'a>,
    pub is_taken: Vec<bool>,
    /// For each group.
    pub class: Vec<u32>,
}

impl<'a> Taking<'a> {
    pub fn new(incidence: &'a Incidence<'a>) -> Self {
        let conflicts = incidence.conflicts;
        Self { incidence, is_taken: vec![false; conflicts.nodes], class: vec![NONE; conflicts.groups.len()] }
    }

    #[inline]
    pub fn fits(&self, node: u32) -> bool {
        let Incidence { conflicts, classes_of, edges_of, group_of, .. } = self.incidence;
        let fits_class = |&class: &u32| [NONE, class].contains(&self.class[group_of[class as usize] as usize]);
        let fits_edge =
            |&edge: &u32| conflicts.edges[edge].iter().any(|&other| other != node && !self.is_taken[other as usize]);
        classes_of[node].iter().all(fits_class) && edges_of[node].iter().all(fits_edge)
    }

    #[inline]
    pub fn take(&mut self, node: u32) {
        self.is_taken[node as usize] = true;
        for &class in &self.incidence.classes_of[node] {
            self.class[self.incidence.group_of[class as usize] as usize] = class;
        }
    }
}

/// The nodes that are marked.
pub(super) fn marked(marks: &[bool]) -> impl Iterator<Item = u32> + Clone {
    (0..).zip(marks).filter(|mark| *mark.1).map(|mark| mark.0)
}
