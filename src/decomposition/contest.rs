//! Picks the cheapest of the greedy orders and the sweeps of a connected graph.

use super::greedy::{self, Greed};
use super::tree::rows;
use super::{TreeDecomposition, sweep};
use crate::base::{Budget, Result, hash_of};
use crate::structure::Graph;

/// Work after which a greedy order leaves the remaining vertices in one bag, beside a share for each edge.
const GREEDY_WORK: u64 = 10_000_000;
/// A sweep has a full bag for each vertex, and is given up if those would hold more than this together.
const SWEEP_ENTRIES: usize = 40_000_000;
/// So many rounds of smoothing count as linear work.
const LINEAR_ROUNDS: usize = 256;

/// A graph of this size is swept first, and the other orders are tried on stretches of it.
const LONG: usize = 30_000;
const LARGEST_FIRST_BAG: usize = 32;
const STRETCHES: usize = 6;
const STRETCH_BAGS: usize = 1_000;

pub(super) struct Contest<'a> {
    pub growth: f64,
    pub seed: u64,
    pub most_work: u64,
    /// A lower bound on the width.
    pub lower: usize,
    pub budget: &'a Budget,
}

struct Entrant {
    tree: TreeDecomposition,
    cost: f64,
}

impl Contest<'_> {
    pub fn winner(&self, graph: &Graph) -> Result<TreeDecomposition> {
        if graph.len() >= LONG
            && let Some(tree) = self.unbeaten_sweep(graph)?
        {
            return Ok(tree);
        }
        let (order, work) = self.min_degree(graph)?;
        if order.is_empty() {
            return Ok(TreeDecomposition::from_order(graph, &order));
        }
        let mut best = self.entrant(graph, &order);
        let mut is_smoothed = false;
        for attempt in 0..2 {
            let from = self.sweep_origin(graph, attempt);
            let largest_bag = best.tree.bags.longest().min(SWEEP_ENTRIES / graph.len());
            if let Some(order) = sweep::order(graph, from, 0, largest_bag) {
                self.offer(graph, &mut best, &order);
                is_smoothed = is_smoothed || self.offer_smoothed(graph, &mut best, from, largest_bag);
            }
        }
        self.offer_min_fill(graph, &mut best, work)?;
        Ok(best.tree)
    }

    /// The sweep, if no greedy order does better on its widest stretch or on others along it.
    /// On a long graph they would take several times as long as all the rest.
    fn unbeaten_sweep(&self, graph: &Graph) -> Result<Option<TreeDecomposition>> {
        let (mut narrowest, mut largest_bag) = (None, LARGEST_FIRST_BAG);
        for from in [0, 1].map(|attempt| self.sweep_origin(graph, attempt)) {
            if let Some(order) = sweep::order(graph, from, 0, largest_bag) {
                let entrant = self.entrant(graph, &order);
                largest_bag = entrant.tree.width();
                narrowest = Some((entrant, from));
            }
        }
        let Some((mut best, from)) = narrowest else { return Ok(None) };
        let (bags, longest) = (&best.tree.bags, best.tree.bags.longest());
        let widest = bags.iter().position(|bag| bag.len() == longest);
        for centre in widest.into_iter().chain((0..STRETCHES).map(|at| (2 * at + 1) * bags.len() / (2 * STRETCHES))) {
            let stretch = bags.iter().skip(centre.saturating_sub(STRETCH_BAGS / 2)).take(STRETCH_BAGS);
            let swept = stretch.clone().map(<[u32]>::len).max().unwrap_or(0);
            let mut vertices: Vec<u32> = stretch.flatten().copied().collect();
            vertices.sort_unstable();
            vertices.dedup();
            let part = graph.induced(&vertices);
            let (order, work) = self.min_degree(&part)?;
            let mut rival = self.entrant(&part, &order);
            self.offer_min_fill(&part, &mut rival, work)?;
            if rival.tree.bags.longest() < swept {
                return Ok(None);
            }
        }
        self.offer_smoothed(graph, &mut best, from, longest + 1);
        Ok(Some(best.tree))
    }

    fn entrant(&self, graph: &Graph, order: &[u32]) -> Entrant {
        let tree = TreeDecomposition::from_order(graph, order);
        Entrant { cost: tree.cost(graph, self.growth), tree }
    }

    fn offer(&self, graph: &Graph, best: &mut Entrant, order: &[u32]) {
        let other = self.entrant(graph, order);
        if other.cost < best.cost {
            *best = other;
        }
    }

    fn min_degree(&self, graph: &Graph) -> Result<(Vec<u32>, u64)> {
        greedy::order(graph, Greed::MinDegree, self.seed, GREEDY_WORK + linear_work(graph), self.budget)
    }

    /// Min-fill costs about the width times what min-degree did.
    fn offer_min_fill(&self, graph: &Graph, best: &mut Entrant, min_degree_work: u64) -> Result<()> {
        let (allowance, width) = ((self.most_work / 4).min(GREEDY_WORK) + linear_work(graph), best.tree.width());
        if min_degree_work.saturating_mul(width as u64) < allowance && width > self.lower.min(4) {
            self.offer(graph, best, &greedy::order(graph, Greed::MinFill, self.seed, allowance, self.budget)?.0);
        }
        Ok(())
    }

    fn sweep_origin(&self, graph: &Graph, attempt: usize) -> u32 {
        match self.seed {
            0 => (attempt * (graph.len() - 1)) as u32,
            seed => (hash_of(&(seed, attempt)) as usize % graph.len()) as u32,
        }
    }

    /// Tells whether smoothing was worth a try. Evening out a front takes about the square of its length in rounds.
    fn offer_smoothed(&self, graph: &Graph, best: &mut Entrant, from: u32, largest_bag: usize) -> bool {
        let (width, edges) = (best.tree.width(), graph.edge_count());
        let (rounds, work) = (width.pow(2), (width.pow(2) as u64).saturating_mul(edges as u64));
        let is_worth_it = work as f64 <= rows(self.growth, width) * graph.len() as f64
            && work <= self.most_work
            && (work <= 3 * GREEDY_WORK || rounds <= LINEAR_ROUNDS);
        if is_worth_it && let Some(order) = sweep::order(graph, from, rounds, largest_bag) {
            self.offer(graph, best, &order);
        }
        is_worth_it
    }
}

fn linear_work(graph: &Graph) -> u64 {
    64 * graph.edge_count() as u64
}
