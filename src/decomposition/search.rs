//! Finds a decomposition: safe reductions, greedy orders, local improvement, and an exact search where it is small.

use std::time::{Duration, Instant};

use super::TreeDecomposition;
use super::bitgraph::CAPACITY;
use super::contest::Contest;
use super::exact::{Decision, decide};
use super::improve::Improver;
use super::timed::{TimedSearch, WIDTH_GROWTH};
use super::validate::validate;
use super::{kernel, locality};
use crate::base::{Budget, Lists, Phase, Result};
use crate::structure::Graph;

/// A unit of search work takes about as long as this many predicted rows are worth.
const ROWS_PER_WORK: f64 = 4.0;
/// A search from a sweep must show a gain within this fraction of its work.
const TRIAL_SHARE: u64 = 32;
const THOROUGH_WORK: u64 = 400_000_000;
/// The exact search takes milliseconds on a component of up to this many vertices.
const TINY: usize = 20;
/// Up to this size, it is worth a try.
const SMALL: usize = 64;
/// About a tenth of a second.
const EXACT_WORK: u64 = 20_000_000;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Effort {
    /// Search for as long as the predicted cost of the tables justifies, where
    /// each vertex of a bag multiplies the rows by `growth`. Work is counted,
    /// not timed, so the result is the same in every run.
    Proportional { growth: f64, most_work: u64 },
    /// A thorough search, and then an exact one on small components. Work is counted here too.
    Narrow,
    /// Search for the least width until the time is up or the lower bound is met.
    Timed(Duration),
}

impl Effort {
    /// Up to about two seconds.
    pub fn thorough(growth: f64) -> Self {
        Self::Proportional { growth, most_work: THOROUGH_WORK }
    }

    /// About as long as it takes to build a graph of this size, and at most a few hundredths of a second.
    pub fn brief(growth: f64, size: usize) -> Self {
        Self::Proportional { growth, most_work: (100 * size as u64).min(4_000_000) }
    }
}

pub(crate) struct Found {
    pub tree: TreeDecomposition,
    /// No decomposition is narrower than this.
    pub lower: usize,
}

pub(crate) fn decompose(graph: &Graph, effort: Effort, budget: &Budget) -> Result<Found> {
    budget.enter(Phase::Decomposing);
    budget.reserve(64 * graph.len() + 8 * graph.edge_count())?;
    let found = decompose_with_locality(graph, effort, budget)?;
    debug_assert_eq!(validate(graph, &found.tree).err().map(|error| error.to_string()), None);
    Ok(found)
}

fn decompose_with_locality(graph: &Graph, effort: Effort, budget: &Budget) -> Result<Found> {
    let start = Instant::now();
    if !locality::is_scattered(graph) {
        return decompose_as_numbered(graph, effort, start, budget);
    }
    let (renumbered, originals) = locality::renumbered(graph);
    let mut found = decompose_as_numbered(&renumbered, effort, start, budget)?;
    found.tree.bags = found.tree.bags.mapped(|vertex| originals[vertex as usize]).normalized();
    Ok(found)
}

fn decompose_as_numbered(graph: &Graph, effort: Effort, start: Instant, budget: &Budget) -> Result<Found> {
    let kernel = kernel::reduce(graph, budget)?;
    let search =
        KernelSearch { graph: &kernel.graph, components: kernel.graph.components(), lower: kernel.lower, budget };
    let bounded = |tree| Found { tree, lower: kernel.lower };
    let rest = match effort {
        _ if kernel.graph.len() == 0 => bounded(TreeDecomposition::default()),
        Effort::Proportional { growth, most_work } => bounded(search.for_cost(growth, most_work)?),
        Effort::Narrow => search.narrowed(search.for_cost(WIDTH_GROWTH, THOROUGH_WORK)?, EXACT_WORK, &|| false)?,
        // Leave part of a time limit for what follows.
        Effort::Timed(time) => {
            let time = budget.time_left().map_or(time, |left| time.min(left.mul_f64(0.8)));
            let fresh = |seed| search.start(WIDTH_GROWTH, seed, u64::MAX);
            let Found { tree, lower } = search.narrowed(fresh(0)?, EXACT_WORK / 100, &|| start.elapsed() >= time)?;
            let (tree, lower) = TimedSearch::new(&kernel.graph, tree, lower, start, time, budget).run(&fresh)?;
            Found { tree, lower }
        }
    };
    let mut order = kernel.prefix;
    order.extend(rest.tree.elimination_order().into_iter().map(|vertex| kernel.originals[vertex as usize]));
    let tree = TreeDecomposition::from_order(graph, &order);
    Ok(Found { tree, lower: rest.lower })
}

struct KernelSearch<'a> {
    graph: &'a Graph,
    components: Lists,
    lower: usize,
    budget: &'a Budget,
}

impl KernelSearch<'_> {
    /// The best greedy order of each component.
    fn start(&self, growth: f64, seed: u64, most_work: u64) -> Result<TreeDecomposition> {
        let contest = Contest { growth, seed, most_work, lower: self.lower, budget: self.budget };
        if self.components.len() == 1 {
            return contest.winner(self.graph);
        }
        let mut order = Vec::with_capacity(self.graph.len());
        for vertices in self.components.iter() {
            let best = contest.winner(&self.graph.induced(vertices))?;
            order.extend(best.elimination_order().into_iter().map(|vertex| vertices[vertex as usize]));
        }
        Ok(TreeDecomposition::from_order(self.graph, &order))
    }

    fn for_cost(&self, growth: f64, most_work: u64) -> Result<TreeDecomposition> {
        let first = self.start(growth, 0, most_work)?;
        let justified = |improver: &Improver<'_>| (improver.cost() / ROWS_PER_WORK).min(most_work as f64) as u64;
        if first.width() <= self.lower || first.bags.longest() >= CAPACITY {
            return Ok(first);
        }
        let mut improver = Improver::new(self.graph, &first, growth, 0);
        let (mut record, mut record_work) = (improver.cost(), 0);
        // Stop early once as much again as it took to get here has brought little.
        let patience = |record_work: u64, allowed: u64| 2 * record_work + allowed / 8;
        let is_cheaper = |tree: &TreeDecomposition, share: f64| {
            tree.cost(self.graph, growth) < share * first.cost(self.graph, growth)
        };
        // Moves count the sizes of bags alone, so on a good sweep they gain on paper what its new joins then lose.
        let mut trial = (first.children().longest() <= 1).then(|| justified(&improver) / TRIAL_SHARE);
        while improver.work < justified(&improver).min(patience(record_work, justified(&improver))) {
            self.budget.check()?;
            improver.step();
            if trial.take_if(|end| improver.work >= *end).is_some() && !is_cheaper(&improver.tree(), 1.0) {
                return Ok(first);
            }
            if improver.cost() < 0.9 * record {
                (record, record_work) = (improver.cost(), improver.work);
            }
        }
        let improved = improver.tree();
        Ok(if is_cheaper(&improved, 0.8) { improved } else { first })
    }

    /// Searches each small component exactly: a tiny one to the end unless it `is_late`, and the others within `work`.
    fn narrowed(&self, tree: TreeDecomposition, work: u64, is_late: &dyn Fn() -> bool) -> Result<Found> {
        let (mut lower, mut spent) = (self.lower, 0);
        if tree.width() <= lower {
            return Ok(Found { tree, lower });
        }
        let (mut position, mut order) = (vec![0; self.graph.len()], Vec::with_capacity(self.graph.len()));
        tree.elimination_order().into_iter().enumerate().for_each(|(place, vertex)| position[vertex as usize] = place);
        for vertices in self.components.iter() {
            let (part, mut own) = (self.graph.induced(vertices), (0..vertices.len() as u32).collect::<Vec<_>>());
            own.sort_unstable_by_key(|&vertex| position[vertices[vertex as usize] as usize]);
            let mut may_go_on = |more: u64| {
                spent += more;
                (spent < work || (part.len() <= TINY && !is_late())) && self.budget.check().is_ok()
            };
            while part.len() <= SMALL
                && let width = TreeDecomposition::from_order(&part, &own).width()
                && width > lower
            {
                match decide(&part, width - 1, &mut may_go_on) {
                    Decision::Order(better) => own = better,
                    Decision::TooNarrow => lower = width,
                    Decision::GaveUp => break,
                }
            }
            order.extend(own.iter().map(|&vertex| vertices[vertex as usize]));
        }
        self.budget.check()?;
        Ok(Found { tree: TreeDecomposition::from_order(self.graph, &order), lower })
    }
}
