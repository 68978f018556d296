//! What foreign keys demand of the nodes of a problem.

use crate::base::{Arrange, Lists, NONE};

/// A *reference* is one value of one foreign key. Its referrers may stay only if one of its targets does.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct References {
    /// Sorted, and never empty. None is a target of the same reference.
    pub referrers: Lists,
    /// Sorted. With none, the referrers dangle.
    pub targets: Lists,
}

/// The references as seen from each node.
#[derive(Default)]
pub(super) struct Links {
    needs: Lists,
    offers: Lists,
}

impl References {
    pub fn is_empty(&self) -> bool {
        self.referrers.len() == 0
    }

    pub fn ids(&self) -> std::ops::Range<u32> {
        0..self.referrers.len() as u32
    }

    /// Takes sorted lists. A node that is its own target needs no other.
    pub fn add(&mut self, referrers: impl Iterator<Item = u32>, targets: &[u32]) {
        let mut referrers = referrers.filter(|node| targets.binary_search(node).is_err()).peekable();
        if referrers.peek().is_some() {
            self.referrers.push(referrers);
            self.targets.push_slice(targets);
        }
    }

    pub fn members(&self, reference: u32) -> impl Iterator<Item = u32> + Clone {
        self.referrers[reference].iter().chain(&self.targets[reference]).copied()
    }

    /// The members of all references, with repeats.
    pub fn mentions(&self) -> impl Iterator<Item = u32> + Clone {
        self.referrers.items().iter().chain(self.targets.items()).copied()
    }

    pub fn pair_count(&self) -> u64 {
        self.ids().map(|own| self.referrers[own].len() as u64 * self.targets[own].len() as u64).sum()
    }

    /// Each referrer with each of its targets.
    pub fn pairs(&self, reference: u32) -> impl Iterator<Item = [u32; 2]> {
        let targets = &self.targets[reference];
        self.referrers[reference].iter().flat_map(move |&referrer| targets.iter().map(move |&own| [referrer, own]))
    }

    pub fn links(&self, nodes: usize) -> Links {
        if self.is_empty() {
            return Links::default();
        }
        Links { needs: self.referrers.transposed(nodes), offers: self.targets.transposed(nodes) }
    }

    /// The references among `nodes`. `local` gives each one's position in that list, and `NONE` for others.
    pub fn induced(&self, links: &Links, nodes: &[u32], local: impl Fn(u32) -> u32) -> Self {
        let of_nodes = (0..).zip(nodes).flat_map(|(own, &node)| links.needs(node).iter().map(move |&need| (need, own)));
        let (mut needs, mut induced, mut targets) = (of_nodes.collect::<Vec<_>>(), Self::default(), Vec::new());
        needs.sort_unstable();
        for referrers in needs.chunk_by(|a, b| a.0 == b.0) {
            targets.clear();
            targets.extend(self.targets[referrers[0].0].iter().map(|&node| local(node)).filter(|&node| node != NONE));
            targets.sort_unstable();
            induced.add(referrers.iter().map(|need| need.1), &targets);
        }
        induced
    }

    /// Takes out each node that has lost all targets of a reference, until none is left.
    pub fn cascade(&self, links: &Links, is_present: &mut [bool]) {
        let present = |targets: &[u32]| targets.iter().filter(|&&node| is_present[node as usize]).count();
        let mut left: Vec<usize> = self.targets.iter().map(present).collect();
        let mut broken: Vec<u32> = self.ids().filter(|&own| left[own as usize] == 0).collect();
        while let Some(reference) = broken.pop() {
            for &node in &self.referrers[reference] {
                if std::mem::take(&mut is_present[node as usize]) {
                    for &offer in links.offers(node) {
                        left[offer as usize] -= 1;
                        broken.extend((left[offer as usize] == 0).then_some(offer));
                    }
                }
            }
        }
    }

    /// The references, each after all that depend on it. Those that a cycle depends on are left out.
    pub fn bottom_up(&self, links: &Links) -> Vec<u32> {
        let offers = |referrers: &[u32]| referrers.iter().map(|&node| links.offers(node).len()).sum::<usize>();
        let mut waiting: Vec<usize> = self.referrers.iter().map(offers).collect();
        let mut order: Vec<u32> = self.ids().filter(|&own| waiting[own as usize] == 0).collect();
        let mut next = 0;
        while let Some(&reference) = order.get(next) {
            for &need in self.targets[reference].iter().flat_map(|&node| links.needs(node)) {
                waiting[need as usize] -= 1;
                order.extend((waiting[need as usize] == 0).then_some(need));
            }
            next += 1;
        }
        order
    }

    /// For each node, the highest rank among itself and all that depend on it.
    pub fn raised(&self, links: &Links, ranks: &[u32]) -> Vec<u32> {
        let (mut raised, mut is_done) = (ranks.to_vec(), vec![false; self.referrers.len()]);
        let mut pending: Vec<u32> = (0..ranks.len() as u32).filter(|&node| !links.needs(node).is_empty()).collect();
        // The highest comes off first, and all that it depends on before any other.
        pending.arrange_by_key(|&node| ranks[node as usize]);
        while let Some(node) = pending.pop() {
            for &need in links.needs(node).iter().filter(|&&own| !std::mem::replace(&mut is_done[own as usize], true)) {
                for &target in &self.targets[need] {
                    if raised[target as usize] < raised[node as usize] {
                        raised[target as usize] = raised[node as usize];
                        pending.push(target);
                    }
                }
            }
        }
        raised
    }
}

impl Links {
    /// The references of which the node is a referrer.
    #[inline]
    pub fn needs(&self, node: u32) -> &[u32] {
        if self.needs.len() == 0 { &[] } else { &self.needs[node] }
    }

    /// The references of which it is a target.
    #[inline]
    pub fn offers(&self, node: u32) -> &[u32] {
        if self.offers.len() == 0 { &[] } else { &self.offers[node] }
    }
}
