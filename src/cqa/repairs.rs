//! Listing and sampling repairs.

use super::matches::fact_of;
use super::pipeline::Pipeline;
use super::question::{Question, Wanted};
use super::reduce::Trail;
use super::settle::Scope;
use super::statistics::Statistics;
use super::verdicts::wired_problem;
use crate::base::{Phase, Result};
use crate::database::FactId;
use crate::structure::Element;
use crate::tables::semiring::{Circuit, Picks, Solutions};

/// All repairs, or those that satisfy or falsify the query. `facts_in` reads each.
/// If some number of them is `enough`, the result may stop after those, and is then not fit for sampling.
pub(crate) fn repairs(
    pipeline: &Pipeline<'_>,
    only: Option<Wanted>,
    enough: Option<usize>,
    statistics: &mut Statistics,
) -> Result<Solutions> {
    let mut problem = pipeline.whole(Scope::Everything, statistics)?;
    match only {
        Some(_) => pipeline.require_boolean("choosing repairs by the query")?,
        None => problem.rules.clear(),
    }
    let (question, facts) = (Question::List { wanted: only.unwrap_or(Wanted::Falsifying), enough }, problem.nodes());
    let (trail, reply) = if only.is_some() && pipeline.program().is_some() {
        let problem = wired_problem(pipeline, problem, statistics)?;
        (Trail::default(), pipeline.chooser.solve_wired(&problem, question, false, statistics)?)
    } else {
        let trail = pipeline.reduce(&mut problem, question, statistics)?;
        (trail, pipeline.chooser.solve(&problem, question, statistics)?)
    };
    let total = reply.into_circuit();
    pipeline.budget.enter(Phase::Listing);
    Ok(Solutions::new(total.map(|(of_nodes, column)| {
        let mut of_facts = Circuit::default();
        let singles = facts.map(|fact| of_facts.with(Circuit::EMPTY, Element::of_vertex(fact))).collect();
        let meanings = trail.meanings(singles, &mut of_facts);
        let root = of_facts.substitute_into(&of_nodes, column[0], &meanings);
        (of_facts, vec![root])
    })))
}

/// In order.
pub(crate) fn facts_in(repair: Picks) -> Vec<FactId> {
    repair.into_iter().map(|pick| fact_of(pick.0.vertex())).collect()
}
