//! Looks for a consistent set that beats a candidate, where the reasons of single nodes do not show that none does.

use super::clauses::Clauses;
use crate::base::{Budget, Result, Set};
use crate::cqa::incidence::Incidence;

/// Each search for a better set looks at all nodes, and finds objections in many places.
const MOST_SEARCHES: usize = 8;

/// The part of a better set that one node needs in order to come in, and what must make way for that.
struct Exchange<'a> {
    incidence: &'a Incidence<'a>,
    is_in_better: &'a [bool],
    rank: u32,
    /// Those of the better set come in, and the others go.
    nodes: Set<u32>,
    pending: Vec<u32>,
    groups: Set<u32>,
    references: Set<u32>,
}

impl Exchange<'_> {
    fn involve(&mut self, node: u32) {
        if self.nodes.insert(node) {
            self.pending.push(node);
        }
    }

    /// Either a target comes in, or all referrers go.
    fn resolve(&mut self, reference: u32) {
        let references = &self.incidence.conflicts.references;
        if self.references.insert(reference) {
            let targets =
                references.targets[reference].iter().copied().filter(|&node| self.is_in_better[node as usize]);
            match targets.max_by_key(|node| self.nodes.contains(node)) {
                Some(target) => self.involve(target),
                None => references.referrers[reference].iter().for_each(|&node| self.involve(node)),
            }
        }
    }

    /// Nodes of which each repair has one: the first, or one that is too high to make way for it.
    fn objection(&mut self, first: u32) -> Vec<u32> {
        let (incidence, mut objection) = (self.incidence, vec![first]);
        self.involve(first);
        while let Some(node) = self.pending.pop() {
            if !self.is_in_better[node as usize] {
                match incidence.merits.rank(node) >= self.rank {
                    true => objection.push(node),
                    false => incidence.links.offers(node).iter().for_each(|&offer| self.resolve(offer)),
                }
                continue;
            }
            incidence.links.needs(node).iter().for_each(|&need| self.resolve(need));
            for &class in &incidence.classes_of[node] {
                let group = incidence.group_of[class as usize];
                if self.groups.insert(group) {
                    let rivals = incidence.conflicts.members(group).filter(|member| member.0 != class);
                    rivals.for_each(|rival| self.involve(rival.1));
                }
            }
            for edge in incidence.edges_of[node].iter().map(|&edge| &incidence.conflicts.edges[edge]) {
                let absent = edge.iter().find(|&&other| !self.is_in_better[other as usize]);
                self.involve(*absent.expect("the better set is consistent"));
            }
        }
        objection
    }
}

/// Sets of nodes, of each of which every repair has one and the candidate has none. A repair gets no objection.
pub(super) fn objections(incidence: &Incidence<'_>, is_kept: &[bool], budget: &Budget) -> Result<Vec<Vec<u32>>> {
    let (conflicts, nodes) = (incidence.conflicts, 0..incidence.conflicts.nodes as u32);
    let (mut clauses, better) = Clauses::of(conflicts, None, budget)?;
    let mut ranks: Vec<u32> = nodes.clone().map(|node| conflicts.merits.rank(node)).collect();
    ranks.sort_unstable();
    ranks.dedup();
    // Each says that the better set has all that the candidate has, from that rank up.
    let covers: Vec<_> = ranks.iter().map(|_| clauses.variable()).collect();
    covers.windows(2).for_each(|pair| clauses.add([!pair[0], pair[1]]));
    let mut gains = Vec::new();
    for node in nodes {
        let covers = covers[ranks.partition_point(|&rank| rank < conflicts.merits.rank(node))];
        if is_kept[node as usize] {
            clauses.add([!covers, better[node as usize]]);
            continue;
        }
        let gain = clauses.eager_variable();
        [covers, better[node as usize]].into_iter().for_each(|needed| clauses.add([!gain, needed]));
        gains.push((node, gain));
    }
    clauses.add(gains.iter().map(|gain| gain.1));
    let (mut all, mut involved) = (Vec::new(), Set::default());
    let mut work_left = 8 * (conflicts.nodes + conflicts.classes.items().len());
    for _ in 0..MOST_SEARCHES {
        if !clauses.solve(&[])? {
            break;
        }
        let is_in_better: Vec<bool> = better.iter().map(|&literal| clauses.holds(literal)).collect();
        for &(node, gain) in gains.iter().filter(|gain| clauses.holds(gain.1)).collect::<Vec<_>>() {
            clauses.add([!gain]);
            if involved.contains(&node) {
                continue;
            }
            let (rank, (nodes, pending, groups, references)) = (conflicts.merits.rank(node), Default::default());
            let mut exchange =
                Exchange { incidence, is_in_better: &is_in_better, rank, nodes, pending, groups, references };
            all.push(exchange.objection(node));
            let Some(left) = work_left.checked_sub(exchange.nodes.len()) else { return Ok(all) };
            work_left = left;
            involved.extend(exchange.nodes.into_iter().filter(|&own| is_in_better[own as usize]));
        }
    }
    Ok(all)
}
