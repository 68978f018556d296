//! Under two keys a row joins one value of each, so a heaviest repair is a heaviest matching in a bipartite graph.
//!
//! The Hungarian method finds one, with a price for each vertex. The other heaviest matchings differ from it by cycles
//! of edges that weigh as much as their ends cost.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::base::{Budget, Lists, NONE, Partition, Result};
use crate::cqa::conflicts::Conflicts;
use crate::cqa::incidence::marked;
use crate::cqa::question::Chosen;
use crate::database::Weight;

/// Each node is an edge. Each set of nodes of which only one can stay is a vertex.
pub(super) struct Bipartite<'a> {
    /// The left and the right end of each node.
    ends: Vec<[u32; 2]>,
    /// The nodes at each left vertex; a right one has none here.
    nodes_from: Lists,
    weights: &'a [Weight],
}

impl<'a> Bipartite<'a> {
    pub fn of(conflicts: &'a Conflicts) -> Option<Self> {
        let Conflicts { nodes, classes, groups, edges, references, merits } = conflicts;
        let are_cliques = classes.longest() < 2 && edges.iter().all(|edge| edge.len() == 2);
        if !are_cliques || !references.is_empty() || !merits.has_weights() || !merits.ranks.is_empty() {
            return None;
        }
        let of_groups = conflicts.group_ids().flat_map(|group| conflicts.members(group).map(move |own| (group, own.1)));
        let of_edges =
            (groups.len() as u32..).zip(edges.iter()).flat_map(|(own, edge)| [(own, edge[0]), (own, edge[1])]);
        let (mut ends, mut vertices) = (vec![[NONE; 2]; *nodes], groups.len() + edges.len());
        for (vertex, node) in of_groups.chain(of_edges) {
            *ends[node as usize].iter_mut().find(|end| **end == NONE)? = vertex;
        }
        for end in ends.iter_mut().flatten().filter(|end| **end == NONE) {
            (*end, vertices) = (vertices as u32, vertices + 1);
        }
        // Each vertex has an element for each side. The two meet only along an odd cycle.
        let mut sides = Partition::new(2 * vertices);
        for &[a, b] in &ends {
            (0..2).for_each(|side| sides.unite_all([2 * a + side, 2 * b + 1 - side]));
        }
        let class_of = sides.classes().0;
        for own in &mut ends {
            match class_of[2 * own[0] as usize].cmp(&class_of[2 * own[0] as usize + 1]) {
                std::cmp::Ordering::Less => {}
                std::cmp::Ordering::Equal => return None,
                std::cmp::Ordering::Greater => own.reverse(),
            }
        }
        let nodes_from = Lists::grouped(vertices, ends.iter().map(|own| own[0]).zip(0..));
        Some(Self { ends, nodes_from, weights: &merits.weights })
    }

    pub fn choose(&self, wants_union: bool, budget: &Budget) -> Result<Chosen> {
        let vertices = self.nodes_from.len();
        let (prices, mates, reached) = (vec![0; vertices], vec![NONE; vertices], vec![UNREACHED; vertices]);
        let mut matching = Matching { graph: self, prices, mates, reached, touched: Vec::new(), steps: 0 };
        for (left, _) in self.nodes_from.indexed().filter(|own| !own.1.is_empty()) {
            matching.enter(left, budget)?;
        }
        let is_kept: Vec<bool> =
            (0..).zip(&self.ends).map(|(node, own)| matching.mates[own[0] as usize] == node).collect();
        let union = wants_union.then(|| matching.union(&is_kept));
        Ok(Chosen { nodes: marked(&is_kept).collect(), union, shortfall: None })
    }
}

const UNREACHED: (Weight, u32) = (Weight::MAX, NONE);

/// The heaviest on the left vertices that have entered. No node weighs more than its ends cost, a kept one weighs just
/// that, and a vertex without a mate is free.
struct Matching<'a> {
    graph: &'a Bipartite<'a>,
    prices: Vec<Weight>,
    /// The kept node at each vertex.
    mates: Vec<u32>,
    /// During a search, the distance of each vertex, and the node that leads to it.
    reached: Vec<(Weight, u32)>,
    touched: Vec<u32>,
    steps: usize,
}

impl Matching<'_> {
    fn slack(&self, node: u32) -> Weight {
        let [left, right] = self.graph.ends[node as usize].map(|end| self.prices[end as usize]);
        left + right - self.graph.weights[node as usize]
    }

    fn reach(&mut self, vertex: u32, distance: Weight, node: u32) {
        if std::mem::replace(&mut self.reached[vertex as usize], (distance, node)) == UNREACHED {
            self.touched.push(vertex);
        }
    }

    /// The nearest end of an alternating path: a right vertex without a mate, or a left one that gives its mate up.
    fn search(&mut self, first: u32, budget: &Budget) -> Result<(Weight, u32)> {
        let (graph, mut queue) = (self.graph, BinaryHeap::new());
        let (mut left, mut distance, mut nearest) = (first, 0, (self.prices[first as usize], first));
        loop {
            self.reach(left, distance, NONE);
            nearest = std::cmp::min_by_key(nearest, (distance + self.prices[left as usize], left), |end| end.0);
            for &node in &graph.nodes_from[left] {
                let (right, further) = (graph.ends[node as usize][1], distance + self.slack(node));
                if further < nearest.0.min(self.reached[right as usize].0) {
                    self.reach(right, further, node);
                    self.steps += 1;
                    budget.tick(self.steps)?;
                    match self.mates[right as usize] {
                        NONE => nearest = (further, right),
                        // Among equals the earliest goes first, which keeps paths short.
                        _ => queue.push(Reverse((further, self.steps, right))),
                    }
                }
            }
            let mut popped =
                std::iter::from_fn(|| queue.pop().map(|entry| entry.0)).take_while(|own| own.0 < nearest.0);
            let Some((next, _, right)) = popped.find(|own| self.reached[own.2 as usize].0 == own.0) else {
                return Ok(nearest);
            };
            (left, distance) = (graph.ends[self.mates[right as usize] as usize][0], next);
        }
    }

    fn enter(&mut self, first: u32, budget: &Budget) -> Result<()> {
        let graph = self.graph;
        self.prices[first as usize] =
            graph.nodes_from[first].iter().map(|&node| -self.slack(node)).fold(0, Weight::max);
        let (length, end) = self.search(first, budget)?;
        let mut release = |left: u32, node: u32| match std::mem::replace(&mut self.mates[left as usize], node) {
            NONE => None,
            earlier => Some(graph.ends[earlier as usize][1]),
        };
        let mut next = if graph.nodes_from[end].is_empty() { Some(end) } else { release(end, NONE) };
        let mut path = Vec::new();
        while let Some(right) = next {
            let node = self.reached[right as usize].1;
            path.push((right, node));
            next = release(graph.ends[node as usize][0], node);
        }
        path.into_iter().for_each(|(right, node)| self.mates[right as usize] = node);
        for vertex in self.touched.drain(..) {
            let lead = (length - std::mem::replace(&mut self.reached[vertex as usize], UNREACHED).0).max(0);
            self.prices[vertex as usize] += if graph.nodes_from[vertex].is_empty() { lead } else { -lead };
        }
        Ok(())
    }

    /// One more vertex closes the paths between vertices that may gain or lose a mate at no cost.
    fn union(&self, is_kept: &[bool]) -> Vec<u32> {
        let (graph, outside) = (self.graph, self.mates.len() as u32);
        let tight = || (0..is_kept.len() as u32).filter(|&node| self.slack(node) == 0);
        let ends = |node: u32| graph.ends[node as usize];
        let directed = |[from, to]: [u32; 2], is_reversed: bool| if is_reversed { (to, from) } else { (from, to) };
        let free = (0..outside).filter(|&vertex| self.prices[vertex as usize] == 0).map(|vertex| {
            directed([outside, vertex], graph.nodes_from[vertex].is_empty() == (self.mates[vertex as usize] == NONE))
        });
        let arcs = tight().map(|node| directed(ends(node), is_kept[node as usize])).chain(free);
        let component = strong_components(&Lists::grouped(outside as usize + 1, arcs));
        let is_on_cycle = |[left, right]: [u32; 2]| component[left as usize] == component[right as usize];
        tight().filter(|&node| is_kept[node as usize] || is_on_cycle(ends(node))).collect()
    }
}

/// For each vertex, one of its strong component, by Kosaraju's method.
fn strong_components(successors: &Lists) -> Vec<u32> {
    let (mut is_seen, mut finished, mut path) = (vec![false; successors.len()], Vec::new(), Vec::new());
    for root in 0..successors.len() as u32 {
        if !std::mem::replace(&mut is_seen[root as usize], true) {
            path.push((root, successors[root].iter()));
        }
        while let Some((_, rest)) = path.last_mut() {
            match rest.find(|&&next| !std::mem::replace(&mut is_seen[next as usize], true)) {
                Some(&next) => path.push((next, successors[next].iter())),
                None => finished.extend(path.pop().map(|last| last.0)),
            }
        }
    }
    let (predecessors, mut component) = (successors.transposed(successors.len()), vec![NONE; successors.len()]);
    let mut pending = Vec::new();
    for &root in finished.iter().rev() {
        pending.push(root);
        while let Some(vertex) = pending.pop() {
            if component[vertex as usize] == NONE {
                component[vertex as usize] = root;
                pending.extend(&predecessors[vertex]);
            }
        }
    }
    component
}
