//! The solution-conflict hypergraph: the minimal conflicts, and the minimal solutions of the query.

use std::collections::BTreeMap;

use super::encoded::too_many;
use super::interface::{Allowance, Attempt, Refusal, Shape, Solver, Workbench};
use super::number_falsify::{EdgeKind, NumberFalsify};
use super::tabulation::{Estimator, Summable, Tabulation};
use crate::base::{Budget, Error, Interner, Lists, Phase, Result};
use crate::cqa::conflicts::subset_minimal;
use crate::cqa::join::{Joiner, Then};
use crate::cqa::matches::Conjunction;
use crate::cqa::problem::Problem;
use crate::cqa::question::{Question, Wanted};
use crate::decomposition::TreeDecomposition;
use crate::structure::{Graph, Relation};
use crate::tables::semiring::Semiring;
use crate::tables::with_bits;
use crate::tables::{Run, Schedule, TableSizes, Total, graft_limit};

pub(in crate::cqa) const MAX_EDGES: u64 = 5_000_000;

pub(in crate::cqa) struct Hypergraph {
    pub nodes: usize,
    pub conflicts: Lists,
    pub solutions: Lists,
}

fn too_large(most: u64) -> Error {
    too_many("the solution-conflict hypergraph has more edges", most)
        .with_help("use --engine mso, which lists neither solutions nor the pairs of a block")
}

impl Hypergraph {
    /// With `drops_safe`, solutions leave out the nodes that are in every repair, which only narrows the graph.
    pub fn new(problem: &Problem, drops_safe: bool, most_edges: u64, joiner: Joiner<'_>) -> Result<Self> {
        if !problem.wiring.is_empty() {
            return Err(Error::limit("only a union of conjunctive queries has a solution-conflict hypergraph"));
        }
        joiner.budget.enter(Phase::Encoding);
        let references = &problem.conflicts.references;
        let conflicts = problem.conflicts.set_count() + references.pair_count();
        let mut room = most_edges.checked_sub(conflicts).ok_or_else(|| too_large(most_edges))?;
        joiner.budget.reserve(48 * conflicts as usize)?;
        let mut take_room = || room.checked_sub(1).map(|left| room = left).ok_or_else(|| too_large(most_edges));
        // Counting is many times faster than keeping, and long rules mostly have too many.
        let is_long = |rule: &Conjunction| rule.atoms.len() > 3;
        for rule in problem.rules.iter().filter(|rule| is_long(rule)) {
            joiner.each_solution(rule, |_, _| take_room().map(|()| Then::Continue))?;
        }
        let is_contested = problem.conflicts.contested();
        let (mut solutions, mut edge) = (Interner::default(), Vec::new());
        for rule in &problem.rules {
            joiner.each_solution(rule, |nodes, _| {
                if !is_long(rule) {
                    take_room()?;
                }
                edge.clear();
                edge.extend(nodes.iter().filter(|&&node| !drops_safe || is_contested[node as usize]));
                if edge.is_empty() {
                    edge.push(nodes[0]);
                }
                edge.sort_unstable();
                edge.dedup();
                solutions.intern(&edge);
                Ok(Then::Continue)
            })?;
        }
        let solutions = subset_minimal(&solutions).map(|edge| edge.iter().copied()).collect();
        let mut conflicts = problem.conflicts.minimal_sets();
        // Only the views have references, and there they are edges like any other.
        references.ids().flat_map(|own| references.pairs(own)).for_each(|pair| _ = conflicts.push(pair));
        Ok(Self { nodes: problem.len(), conflicts, solutions })
    }

    /// Two nodes are adjacent when an edge holds both.
    pub fn primal_graph(&self, budget: &Budget) -> Result<Graph> {
        Graph::from_cliques(self.nodes, self.conflicts.iter().chain(self.solutions.iter()), budget)
    }

    /// Keeps the roots of `tree`.
    pub fn plan(&self, tree: &TreeDecomposition, graft_limit: usize, budget: &Budget) -> Result<HypergraphPlan> {
        let mut relations: BTreeMap<(EdgeKind, usize), Relation> = BTreeMap::new();
        for (kind, edges) in [(EdgeKind::Conflict, &self.conflicts), (EdgeKind::Solution, &self.solutions)] {
            edges.iter().for_each(|edge| {
                relations.entry((kind, edge.len())).or_insert_with(|| Relation::new(edge.len())).push(edge)
            });
        }
        let schedule = Schedule::new(tree, self.nodes, &relations.values().collect::<Vec<_>>(), graft_limit, budget)?;
        Ok(HypergraphPlan { schedule, kinds: relations.keys().map(|key| key.0).collect() })
    }
}

pub(in crate::cqa) struct HypergraphPlan {
    pub schedule: Schedule,
    /// The kind of each relation of the schedule.
    pub kinds: Vec<EdgeKind>,
}

impl Summable for HypergraphPlan {
    fn sum<S: Semiring>(&self, semiring: S, run: Run<'_>, stats: &mut TableSizes) -> Result<Total<S>> {
        with_bits!(self.schedule.slots, B => run.evaluate(&self.schedule, NumberFalsify::<B>::new(&self.schedule, &self.kinds), semiring, stats))
    }
}

/// The paper's Algorithm 1.
pub(super) struct HypergraphSolver;

impl Solver for HypergraphSolver {
    fn check_fit(&self, question: Question, shape: Shape) -> std::result::Result<(), Refusal> {
        let cause = match question.wanted() {
            _ if !shape.is_plain => "the hypergraph engine knows only subset repairs, and no foreign keys",
            _ if shape.is_wired => {
                "the hypergraph engine takes only unions of conjunctive queries: no negation, aggregate or computed value"
            }
            Wanted::Falsifying => return Ok(()),
            Wanted::Satisfying => "the hypergraph engine finds only repairs that falsify a query",
        };
        Err(Refusal::Unfit(Error::input(cause).with_help("use --engine auto or mso")))
    }

    fn prepare<'a>(
        &self,
        problem: &'a Problem,
        allowance: Allowance,
        bench: &'a Workbench<'a>,
        _: Question,
    ) -> std::result::Result<Box<dyn Attempt + 'a>, Refusal> {
        let (budget, mut estimator) = (bench.joiner.budget, Estimator::new(allowance, allowance.widest_graph()));
        let hypergraph = Hypergraph::new(problem, true, allowance.most_parts(problem, MAX_EDGES), bench.joiner)?;
        let graft_limit = graft_limit(!bench.mode.is_general);
        let tree = estimator.decompose(&hypergraph.primal_graph(budget)?, budget)?.arranged(graft_limit);
        Ok(Box::new(Tabulation {
            plan: hypergraph.plan(&tree, graft_limit, budget)?,
            estimate: estimator.estimate,
            problem,
        }))
    }
}
