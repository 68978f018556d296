//! Eliminations that are known to keep the treewidth, and a lower bound on it.

use std::collections::VecDeque;

use super::eliminator::Eliminator;
use crate::base::{Budget, Result};
use crate::structure::Graph;

/// The rules test all pairs of neighbours, which larger degrees do not repay.
const LARGEST_TESTED_DEGREE: usize = 24;

pub(super) struct Kernel {
    /// The vertices that were safe to eliminate, in order.
    pub prefix: Vec<u32>,
    pub graph: Graph,
    pub originals: Vec<u32>,
    /// A lower bound on the treewidth of the whole graph.
    pub lower: usize,
}

/// Eliminates simplicial vertices, and almost simplicial ones whose degree is
/// within the lower bound. Both leave a minor, so bounds on the rest carry over.
pub(super) fn reduce(graph: &Graph, budget: &Budget) -> Result<Kernel> {
    let mut state = Eliminator::new(graph);
    let mut lower = 0;
    let mut has_contracted = false;
    let least_degree = |state: &Eliminator<'_>| state.present().map(|vertex| state.degree(vertex)).min().unwrap_or(0);
    loop {
        // Low degrees first: most of a narrow graph is then gone before any costlier test is made.
        lower = apply_rules(&mut state, lower, lower.clamp(1, LARGEST_TESTED_DEGREE), budget)?;
        let mut bound = least_degree(&state);
        if bound <= lower {
            lower = apply_rules(&mut state, lower, LARGEST_TESTED_DEGREE, budget)?;
            bound = least_degree(&state);
        }
        if bound <= lower && state.remaining() > 0 && !std::mem::replace(&mut has_contracted, true) {
            bound = contraction_bound(&state.rest().0, budget)?;
        }
        if bound <= lower {
            let (graph, originals) = state.rest();
            return Ok(Kernel { prefix: state.order, graph, originals, lower });
        }
        lower = bound;
    }
}

fn apply_rules(state: &mut Eliminator<'_>, mut lower: usize, most: usize, budget: &Budget) -> Result<usize> {
    let mut pending: Vec<u32> = state.present().filter(|&vertex| state.degree(vertex) <= most).collect();
    pending.reverse();
    let (mut neighbours, mut gaps) = (Vec::new(), Vec::new());
    let mut turn = 0;
    while let Some(vertex) = pending.pop() {
        turn += 1;
        budget.tick(turn)?;
        if !state.is_present(vertex) || state.degree(vertex) > most {
            continue;
        }
        state.read_neighbours(vertex, &mut neighbours);
        let degree = neighbours.len();
        state.read_gaps(&neighbours, if degree <= lower { degree } else { 1 }, &mut gaps);
        if let Some(&(first, second)) = gaps.first() {
            let is_in_every_gap = |end: &u32| gaps.iter().all(|gap| gap.0 == *end || gap.1 == *end);
            let Some(odd_one) = [first, second].into_iter().find(is_in_every_gap).filter(|_| degree <= lower) else {
                continue;
            };
            state.contract(vertex, &neighbours, odd_one);
        } else {
            lower = lower.max(degree);
            state.remove(vertex, &neighbours);
        }
        pending.extend(neighbours.iter().filter(|&&other| state.degree(other) <= most));
    }
    Ok(lower)
}

/// The largest minimum degree along a sequence of minors. Each step contracts
/// a vertex of least degree into the neighbour that it shares least with.
fn contraction_bound(graph: &Graph, budget: &Budget) -> Result<usize> {
    let mut state = Eliminator::new(graph);
    let mut queue = DegreeQueue::default();
    graph.vertices().for_each(|vertex| queue.push(state.degree(vertex), vertex));
    let (mut bound, mut neighbours) = (0, Vec::new());
    while let Some((degree, vertex)) = queue.pop() {
        if state.remaining() <= bound + 1 {
            break;
        }
        if !state.is_present(vertex) || state.degree(vertex) != degree {
            continue;
        }
        budget.check()?;
        bound = bound.max(degree);
        state.read_neighbours(vertex, &mut neighbours);
        let tested = if degree <= LARGEST_TESTED_DEGREE { &neighbours[..] } else { &[] };
        let mut rank = |target: u32| {
            let shared = tested.iter().filter(|&&other| other != target && state.has_edge(target, other)).count();
            (shared, state.degree(target))
        };
        match neighbours.iter().copied().min_by_key(|&target| rank(target)) {
            Some(target) => state.contract(vertex, &neighbours, target),
            None => state.remove(vertex, &[]),
        }
        neighbours.iter().for_each(|&other| queue.push(state.degree(other), other));
    }
    Ok(bound)
}

/// Gives a vertex of least degree, and of those the one that has waited longest.
#[derive(Default)]
struct DegreeQueue {
    by_degree: Vec<VecDeque<u32>>,
    /// No lower degree has a vertex.
    least: usize,
}

impl DegreeQueue {
    fn push(&mut self, degree: usize, vertex: u32) {
        if degree >= self.by_degree.len() {
            self.by_degree.resize_with(degree + 1, VecDeque::new);
        }
        self.by_degree[degree].push_back(vertex);
        self.least = self.least.min(degree);
    }

    fn pop(&mut self) -> Option<(usize, u32)> {
        self.least += self.by_degree[self.least..].iter().position(|vertices| !vertices.is_empty())?;
        Some((self.least, self.by_degree[self.least].pop_front()?))
    }
}
