//! Looks for a falsifying repair with a SAT solver, where tables would be too large.
//!
//! For deciding on rules over plain conflicts, only nodes with rows need a reason to be left out: whatever else a repair
//! adds makes no solution.

use super::folding::FoldedQuery;
use super::interface::{Allowance, Attempt, Estimate, Refusal, Shape, Solver, Workbench};
use super::maxsat::{MaxSat, choose, repairs_of};
use crate::base::{Error, Result};
use crate::cqa::join::Joiner;
use crate::cqa::problem::Problem;
use crate::cqa::question::{Question, Reply, Wanted};
use crate::structure::Element;
use crate::tables::semiring::Circuit;
use crate::tables::{Run, TableSizes};

pub(super) struct SatSolver;

impl Solver for SatSolver {
    fn check_fit(&self, question: Question, _: Shape) -> std::result::Result<(), Refusal> {
        if let Question::Decide { .. }
        | Question::Optimise
        | Question::Choose { .. }
        | Question::List { wanted: Wanted::Falsifying, enough: Some(_) } = question
        {
            return Ok(());
        }
        let cause =
            "the SAT engine cannot count or sample, and lists only up to a --limit and not the --satisfying repairs";
        Err(Refusal::Unfit(Error::input(cause).with_help("use --engine auto, mso or hypergraph")))
    }

    fn prepare<'a>(
        &self,
        problem: &'a Problem,
        _: Allowance,
        bench: &'a Workbench<'a>,
        _: Question,
    ) -> std::result::Result<Box<dyn Attempt + 'a>, Refusal> {
        Ok(Box::new(SatAttempt { problem, joiner: bench.joiner }))
    }
}

struct SatAttempt<'a> {
    problem: &'a Problem,
    joiner: Joiner<'a>,
}

impl Attempt for SatAttempt<'_> {
    fn estimate(&self) -> Option<Estimate> {
        None
    }

    fn run(&self, question: Question, _: Run<'_>, _: &mut TableSizes) -> std::result::Result<Reply, Refusal> {
        let Self { problem, joiner } = *self;
        let everything = vec![true; problem.len()];
        let enough = match question {
            Question::List { enough: Some(enough), .. } => enough,
            Question::Optimise => return Ok(Reply::Optimise(Box::new(MaxSat(problem.clone())))),
            Question::Choose { wants_union } => {
                return Ok(Reply::Choose(choose(&problem.conflicts, wants_union, joiner.budget)?));
            }
            _ => {
                let needs_reason = if problem.wiring.is_empty() && problem.conflicts.is_plain() {
                    problem.matched()
                } else {
                    everything
                };
                return Ok(Reply::Decide(models(problem, &needs_reason, 1, joiner)?.pop()));
            }
        };
        let (mut circuit, mut all) = (Circuit::default(), None);
        for nodes in models(problem, &everything, enough, joiner)? {
            let repair =
                nodes.into_iter().fold(Circuit::EMPTY, |rest, node| circuit.with(rest, Element::of_vertex(node)));
            all = Some(all.map_or(repair, |all| circuit.union(all, repair)));
        }
        Ok(Reply::List(all.map(|root| (circuit, vec![root]))))
    }
}

/// Distinct consistent sets with no solution, `most` of them or all, that leave out no node which `needs_reason`
/// without a conflict.
fn models(problem: &Problem, needs_reason: &[bool], most: usize, joiner: Joiner<'_>) -> Result<Vec<Vec<u32>>> {
    let mut repairs = repairs_of(problem, needs_reason, joiner.budget)?;
    let kept = repairs.elements.clone();
    let query = FoldedQuery::new(problem, &kept, &mut repairs.clauses, joiner.budget)?;
    query.forbid_some(&mut repairs.clauses, joiner)?;
    let mut found = Vec::new();
    while found.len() < most && repairs.solve(&[])? {
        let (is_kept, clauses) = (repairs.model(), &mut repairs.clauses);
        if !query.forbid_those_of_model(clauses, joiner)? {
            let nodes: Vec<u32> = problem.nodes().filter(|&node| is_kept[node as usize]).collect();
            // No repair holds another, so this rules out just this one.
            clauses.add(nodes.iter().map(|&node| !kept[node as usize]));
            found.push(nodes);
        }
    }
    Ok(found)
}
