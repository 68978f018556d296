//! Whether some repair falsifies a Boolean query, and which.

use super::completion::completed;
use super::matches::marked_facts;
use super::pipeline::Pipeline;
use super::problem::Problem;
use super::question::{Question, Refutation, Reply};
use super::reduce::{Components, GREEDY_REPAIR, SAFE_FACTS, greedy_refutation, has_safe_solution};
use super::settle::Scope;
use super::statistics::Statistics;
use super::strategy::Engine;
use super::verdicts;
use super::verify::{fault, verify};
use crate::base::{Arrange, Result};
use crate::database::FactId;

/// Whether the query is certain, and if it is not and `wants_witness`, the facts of a repair that falsifies it.
pub(crate) fn decide(
    pipeline: &Pipeline<'_>,
    wants_witness: bool,
    statistics: &mut Statistics,
) -> Result<(bool, Option<Vec<FactId>>)> {
    pipeline.require_boolean("a yes-or-no answer")?;
    let problem = pipeline.whole(Scope::Query, statistics)?;
    let conflicts = wants_witness.then(|| problem.conflicts.clone());
    let refutation = match pipeline.program() {
        Some(_) => verdicts::refutation(pipeline, &problem.conflicts, statistics)?,
        None => refute(pipeline, problem, wants_witness, statistics)?,
    };
    let Some(refutation) = refutation else { return Ok((true, None)) };
    let Some(conflicts) = conflicts else { return Ok((false, None)) };
    let is_kept = completed(pipeline, &conflicts.incidence(), &refutation, statistics)?;
    verify(pipeline.instance, &is_kept, pipeline.budget)?;
    if pipeline.program().is_some() && verdicts::has_answer_in(pipeline, &is_kept)? {
        return Err(fault("satisfies the query"));
    }
    Ok((false, Some(marked_facts(&is_kept))))
}

pub(super) fn refute(
    pipeline: &Pipeline<'_>,
    mut problem: Problem,
    wants_nodes: bool,
    statistics: &mut Statistics,
) -> Result<Refutation> {
    let question = Question::Decide { wants_nodes };
    let trail = pipeline.reduce(&mut problem, question, statistics)?;
    // They would only keep equal problems from being recognised.
    problem.multiplicities.clear();
    let refutation = if !pipeline.allows(Components::SOUNDNESS, question, &problem) {
        refute_whole(pipeline, &problem, question, statistics)?
    } else if problem.rules.is_empty() {
        statistics.note("settled_by_no_solution", 1);
        Some(Vec::new())
    } else if pipeline.allows(SAFE_FACTS, question, &problem) && has_safe_solution(&problem, pipeline.joiner)? {
        statistics.note("settled_by_safe_facts", 1);
        None
    } else {
        refute_in_parts(pipeline, &problem, question, statistics)?
    };
    Ok(refutation.map(|nodes| if wants_nodes { trail.lift_refutation(nodes) } else { Vec::new() }))
}

/// A repair falsifies the query exactly when each of its parts does.
fn refute_in_parts(
    pipeline: &Pipeline<'_>,
    problem: &Problem,
    question: Question,
    statistics: &mut Statistics,
) -> Result<Refutation> {
    let components = Components::new(problem);
    let mut relevant: Vec<u32> = components.ids().filter(|&component| components.has_rows(component)).collect();
    // One certain component settles the query, so the small ones go first.
    let magnitude = |component: &u32| components.nodes[*component].len().ilog2() / 3;
    relevant.arrange_by_key(magnitude);
    let (mut nodes, solve) =
        (Vec::new(), |part: Problem, statistics: &mut Statistics| refute_whole(pipeline, &part, question, statistics));
    for wave in relevant.chunk_by(|a, b| magnitude(a) == magnitude(b)) {
        let refutations = pipeline.solve_each(wave.len(), |index| components.get(wave[index]), solve, statistics)?;
        for (&component, refutation) in wave.iter().zip(refutations) {
            let Some(own) = refutation else { return Ok(None) };
            nodes.extend(own.iter().map(|&node| components.nodes[component][node as usize]));
        }
    }
    Ok(Some(nodes))
}

fn refute_whole(
    pipeline: &Pipeline<'_>,
    problem: &Problem,
    question: Question,
    statistics: &mut Statistics,
) -> Result<Refutation> {
    // An engine that the user names is the one that runs.
    if pipeline.strategy.engine == Engine::Auto
        && pipeline.allows(GREEDY_REPAIR, question, problem)
        && let Some(nodes) = greedy_refutation(problem, pipeline.joiner)?
    {
        statistics.note("settled_by_a_greedy_repair", 1);
        return Ok(Some(nodes));
    }
    pipeline.chooser.solve(problem, question, statistics).map(Reply::into_refutation)
}
