//! The edges of a graph as its file lists them: with directions, weights and repeats, which `E` cannot hold.

use super::Relation;
use super::weights::{Weight, Weights};

#[derive(Clone, Debug, Default)]
pub(super) struct Edges {
    pub ends: Vec<[u32; 2]>,
    pub is_arc: Vec<bool>,
    pub weights: Weights,
    /// The file says more of some edge than its ends, which may be a weight under another name.
    pub have_attributes: bool,
    /// The format declares each edge once, so a repeat is another edge.
    pub repeats_are_parallel: bool,
    /// The format may write an undirected graph as pairs of opposite arcs.
    pub arcs_may_pair_up: bool,
}

/// One edge. An undirected one has its smaller end first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Link {
    pub ends: [u32; 2],
    pub is_arc: bool,
    pub weight: Weight,
    pub position: usize,
}

pub(super) fn sorted([first, second]: [u32; 2]) -> [u32; 2] {
    [first.min(second), first.max(second)]
}

/// An arc with no opposite of its own that carries the same value, if there is one. A loop is its own opposite.
pub(super) fn unpaired<T: Ord + Copy>(arcs: impl Iterator<Item = ([u32; 2], T)>) -> Option<[u32; 2]> {
    let (mut rising, mut falling) = (Vec::new(), Vec::new());
    for (ends, value) in arcs.filter(|(ends, _)| ends[0] != ends[1]) {
        if ends[0] < ends[1] { &mut rising } else { &mut falling }.push((sorted(ends), value));
    }
    rising.sort_unstable();
    falling.sort_unstable();
    let agreeing = rising.iter().zip(&falling).take_while(|(up, down)| up == down).count();
    match (rising.get(agreeing), falling.get(agreeing)) {
        (Some(up), down) if down.is_none_or(|down| up < down) => Some(up.0),
        (_, down) => down.map(|&([first, second], _)| [second, first]),
    }
}

impl Edges {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn relation(&self) -> Relation {
        let mut relation = Relation::new(2);
        for (&[from, to], &is_arc) in self.ends.iter().zip(&self.is_arc) {
            relation.push(&[from, to]);
            if !is_arc {
                relation.push(&[to, from]);
            }
        }
        relation
    }

    /// Whether `relation` tells all that there is to know.
    pub fn are_plain(&self) -> bool {
        self.weights.is_empty() && !(self.have_attributes || self.repeats_are_parallel || self.is_arc.contains(&true))
    }

    /// Every edge that is listed, with the pairs of an undirected graph joined.
    pub fn links(&self) -> Vec<Link> {
        let link = |position: usize| {
            let (ends, is_arc) = (self.ends[position], self.is_arc[position]);
            Link {
                ends: if is_arc { ends } else { sorted(ends) },
                is_arc,
                weight: self.weights.get(position),
                position,
            }
        };
        let mut links: Vec<Link> = (0..self.len()).map(link).collect();
        let arcs = links.iter().filter(|link| link.is_arc).map(|link| (link.ends, link.weight));
        if self.arcs_may_pair_up && unpaired(arcs).is_none() {
            links.retain(|link| link.ends[0] <= link.ends[1]);
            links.iter_mut().for_each(|link| link.is_arc = false);
        }
        links
    }
}

/// The elements of an incidence structure that are its edges.
#[derive(Debug)]
pub(crate) struct EdgeElements {
    /// They are this element and those after it.
    pub first: u32,
    /// The ends of each, and whether it is an arc.
    pub ends: Vec<([u32; 2], bool)>,
    /// The place of each among the edges that were listed.
    pub positions: Vec<usize>,
}
