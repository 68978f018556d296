//! What the engines with tables share: a decomposition predicts their cost, and each question is a semiring.

use num_bigint::BigUint;

use super::interface::{Allowance, Attempt, Estimate, Refusal};
use crate::base::{Budget, Error, Result};
use crate::cqa::problem::Problem;
use crate::cqa::question::{Chosen, Optimiser, Question, Reply, Wish};
use crate::decomposition::{Effort, TreeDecomposition, decompose};
use crate::structure::{Element, Graph};
use crate::tables::semiring::{Best, Circuit, Costs, Counting, Picks, Price, Semiring};
use crate::tables::{Run, TableSizes, Total};

/// How a slot multiplies the rows of a repair's table, roughly.
pub(super) const GROWTH: f64 = 2.0;

/// Finds a decomposition, and notes what it predicts.
pub(super) struct Estimator {
    effort: Effort,
    widest: usize,
    pub estimate: Estimate,
}

impl Estimator {
    pub fn new(allowance: Allowance, widest: usize) -> Self {
        Self { effort: allowance.effort, widest, estimate: Estimate::default() }
    }

    pub fn decompose(&mut self, graph: &Graph, budget: &Budget) -> Result<TreeDecomposition> {
        let tree = decompose(graph, self.effort, budget)?.tree;
        self.estimate = Estimate { rows: tree.cost(graph, GROWTH), width: tree.width() };
        match self.estimate.width {
            width if width > self.widest => Err(Error::limit(format!("its best decomposition has width {width}"))),
            _ => Ok(tree),
        }
    }
}

pub(in crate::cqa) trait Summable {
    /// Sums over the wanted repairs, in which the first elements are the problem's nodes.
    fn sum<S: Semiring>(&self, semiring: S, run: Run<'_>, sizes: &mut TableSizes) -> Result<Total<S>>;
}

pub(super) struct Tabulation<'a, P> {
    pub plan: P,
    pub estimate: Estimate,
    pub problem: &'a Problem,
}

impl<P: Summable> Attempt for Tabulation<'_, P> {
    fn estimate(&self) -> Option<Estimate> {
        Some(self.estimate)
    }

    fn run(&self, question: Question, run: Run<'_>, sizes: &mut TableSizes) -> std::result::Result<Reply, Refusal> {
        let Self { plan, problem, .. } = self;
        let nodes_among = |elements: Vec<Element>| {
            let mut nodes: Vec<u32> =
                elements.into_iter().map(Element::vertex).filter(|own| problem.nodes().contains(own)).collect();
            nodes.sort_unstable();
            nodes.dedup();
            nodes
        };
        let mut one_repair = |wants_nodes: bool| {
            let costs = Costs::default();
            let total = plan.sum(Best::new(&costs, wants_nodes), run, sizes)?;
            let elements = |picks: Option<Picks>| picks.into_iter().flatten().map(|pick| pick.0).collect();
            Result::Ok(total.map(|(best, column)| nodes_among(elements(best.witness(&column)))))
        };
        Ok(match question {
            Question::Decide { wants_nodes } => Reply::Decide(one_repair(wants_nodes)?),
            Question::Choose { wants_union: false } => {
                let nodes = one_repair(true)?.expect("there is always a repair");
                Reply::Choose(Chosen { nodes, union: None, shortfall: None })
            }
            Question::Choose { wants_union: true } => {
                let (circuit, column) = plan.sum(Circuit::default(), run, sizes)?.expect("there is always a repair");
                let circuit = circuit.trimmed(column[0]);
                let one = circuit.cheapest_under(&[], false).expect("nothing is forbidden");
                Reply::Choose(Chosen {
                    nodes: nodes_among(one),
                    union: Some(nodes_among(circuit.picked().collect())),
                    shortfall: None,
                })
            }
            Question::Count => {
                let total = plan.sum(Counting::with_multiplicities(&problem.multiplicities), run, sizes)?;
                Reply::Count(total.map_or(BigUint::ZERO, |(_, column)| column.value(0)))
            }
            Question::List { .. } => Reply::List(plan.sum(Circuit::default(), run, sizes)?),
            Question::Optimise => {
                let total = plan.sum(Circuit::default(), run, sizes)?;
                Reply::Optimise(Box::new(total.map(|(circuit, column)| circuit.trimmed(column[0]))))
            }
        })
    }
}

/// All repairs at once, so that each wish takes one pass over them.
impl Optimiser for Option<Circuit> {
    fn cheapest(&self, wish: &Wish, budget: &Budget) -> Result<Option<Vec<u32>>> {
        budget.check()?;
        let mut prices: Vec<Price> = Vec::new();
        fn price(prices: &mut Vec<Price>, element: u32) -> &mut Price {
            prices.resize(prices.len().max(element as usize + 1), Price::default());
            &mut prices[element as usize]
        }
        wish.costs.iter().for_each(|(element, cost)| price(&mut prices, *element).cost = cost.clone());
        wish.avoided.iter().for_each(|&element| price(&mut prices, element).is_forbidden = true);
        wish.wanted.iter().flatten().for_each(|&element| price(&mut prices, element).is_wanted = true);
        let elements = self.as_ref().and_then(|circuit| circuit.cheapest_under(&prices, wish.wanted.is_some()));
        Ok(elements.map(|elements| elements.into_iter().map(|element| element.vertex()).collect()))
    }
}
