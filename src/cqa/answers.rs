//! Queries with a head: join once, settle most answers by the safe facts, and solve a small problem for each of the rest.

use num_bigint::BigUint;

use super::count::{Share, count_falsifying, share};
use super::decide::refute;
use super::join::Then;
use super::matches::{Conjunction, Keys};
use super::pipeline::Pipeline;
use super::presentation::{Presented, Tuple};
use super::problem::Problem;
use super::question::Question;
use super::reduce::{self, Focus, Reach, SAFE_FACTS};
use super::settle::Scope;
use super::statistics::Statistics;
use super::verdicts::{self, Certainty, Interest};
use crate::base::{Interner, NONE, Result};
use crate::database::Value;

/// With a group this large, merging twins once beats merging them for each answer. Tests have only small ones.
const LARGE_GROUP: usize = if cfg!(test) { 2 } else { 16 };

/// Where one atom gives the whole head, its rows for the settled answers are of no more use.
fn drop_settled_rows(rule: &mut Conjunction, settled: &Keys) {
    for index in 0..rule.atoms.len() {
        if let Some(positions) = rule.head_positions(&rule.atoms[index]) {
            let answers = rule.atoms[index].find_keys(&positions, settled);
            rule.atoms[index].retain(|row, _| answers[row as usize] == NONE);
        }
    }
}

/// The instance, with the reductions that serve all answers at once.
fn prepared(pipeline: &Pipeline<'_>, scope: Scope, statistics: &mut Statistics) -> Result<Problem> {
    let mut problem = pipeline.whole(scope, statistics)?;
    let conflicts = &problem.conflicts;
    let has_large_group = conflicts.group_ids().any(|group| conflicts.members(group).nth(LARGE_GROUP).is_some());
    let reductions = reduce::CHEAP.iter().chain(has_large_group.then_some(&reduce::TWINS));
    // What keeps the count for each answer keeps its possible and its certain answers too.
    let sound: Vec<_> = reductions.filter(|own| pipeline.allows(own.soundness, Question::Count, &problem)).collect();
    reduce::apply(sound.into_iter(), &mut problem, pipeline.budget, statistics)?;
    Ok(problem)
}

/// Each answer that the whole database gives, with `safe` if the safe facts give it, and otherwise what `solve` finds.
fn judge_answers<T: Clone + Send>(
    pipeline: &Pipeline<'_>,
    mut problem: Problem,
    (question, safe): (Question, T),
    solve: impl Fn(Problem, &mut Statistics) -> Result<T> + Sync,
    statistics: &mut Statistics,
) -> Result<Vec<(Tuple, T)>> {
    let (joiner, is_contested) = (pipeline.joiner, problem.conflicts.contested());
    let trusts_safe_facts = pipeline.allows(SAFE_FACTS, question, &problem);
    let settled = joiner.answers_among(&problem.rules, |node| trusts_safe_facts && !is_contested[node as usize])?;
    if settled.len() > 0 {
        problem.rules.iter_mut().for_each(|rule| drop_settled_rows(rule, &settled));
        problem.simplify_rules(pipeline.budget)?;
    }
    let (problem, candidates) = (&problem, joiner.answers_of(problem.rules.iter().cloned())?.into_lists());
    let open: Vec<&[Value]> = candidates.iter().filter(|answer| settled.find(answer).is_none()).collect();
    statistics.note("answers_settled_by_safe_facts", settled.len());
    statistics.note("answers_examined", open.len());
    let focus = (pipeline.allows(Focus::SOUNDNESS, question, problem) && !open.is_empty())
        .then(|| Focus::new(problem, joiner.dictionary));
    let reach = if question == Question::Count { Reach::Components } else { Reach::for_deciding(&problem.conflicts) };
    let problem_of = |index: usize| match &focus {
        Some(focus) => focus.problem_of(open[index], reach),
        None => {
            let rules = problem.rules.iter().filter_map(|rule| rule.clone().bound(open[index], joiner.dictionary));
            Problem { rules: rules.collect(), ..problem.without_query() }
        }
    };
    let verdicts = pipeline.solve_each(open.len(), problem_of, solve, statistics)?;
    let settled = settled.into_lists();
    let settled = settled.iter().map(|answer| (answer, safe.clone()));
    Ok(settled.chain(open.into_iter().zip(verdicts)).map(|(answer, verdict)| (answer.into(), verdict)).collect())
}

/// Whether some repair holds a solution.
fn is_possible(pipeline: &Pipeline<'_>, problem: &Problem, statistics: &mut Statistics) -> Result<bool> {
    let (incidence, mut is_found) = (problem.conflicts.incidence(), false);
    let (is_plain, mut solutions) = (problem.conflicts.is_plain(), Interner::default());
    for rule in &problem.rules {
        pipeline.joiner.each_solution(rule, |nodes, _| {
            let is_consistent = incidence.is_consistent(nodes);
            // Where the conflicts are plain, any consistent set extends to a repair.
            is_found = is_found || (is_consistent && is_plain);
            if is_consistent && !is_plain {
                solutions.intern(nodes);
            }
            Ok(if is_found { Then::Stop } else { Then::Continue })
        })?;
    }
    if solutions.len() == 0 {
        return Ok(is_found);
    }
    let mut wired = problem.without_query();
    wired.wiring.gates = solutions.lists().iter().map(|nodes| nodes.iter().map(|&node| (node, true))).collect();
    wired.wiring.terms = (problem.len() as u32..).take(solutions.len()).collect();
    wired.wiring.negate(problem.len());
    let reply = pipeline.chooser.solve_wired(&wired, Question::Decide { wants_nodes: false }, false, statistics)?;
    Ok(reply.into_refutation().is_some())
}

/// The certain answers, and if `with_possible`, those of some repair too; each with whether it is certain.
pub(crate) fn answers(
    pipeline: &Pipeline<'_>,
    with_possible: bool,
    statistics: &mut Statistics,
) -> Result<Presented<bool>> {
    let query = pipeline.query()?;
    if pipeline.program().is_some() {
        let (conflicts, interest) = (
            pipeline.whole(Scope::Everything, statistics)?.conflicts,
            if with_possible { Interest::Possible } else { Interest::Certain },
        );
        return Ok(verdicts::answers(pipeline, &conflicts, interest, statistics)?.map(|standing| standing.is_certain));
    }
    let problem = prepared(pipeline, Scope::Query, statistics)?;
    let solve = |part: Problem, statistics: &mut Statistics| {
        let is_possible = with_possible && is_possible(pipeline, &part, statistics)?;
        let is_certain = refute(pipeline, part, false, statistics)?.is_none();
        Ok((is_certain || is_possible).then_some(is_certain))
    };
    let verdicts =
        judge_answers(pipeline, problem, (Question::Decide { wants_nodes: false }, Some(true)), solve, statistics)?;
    let rows = verdicts.into_iter().filter_map(|(tuple, verdict)| Some((tuple, verdict?))).collect();
    Ok(Presented::new(rows, query, &pipeline.instance.database))
}

fn shares_of_program(pipeline: &Pipeline<'_>, statistics: &mut Statistics) -> Result<(BigUint, Presented<Share>)> {
    let problem = pipeline.whole(Scope::Everything, statistics)?;
    let found = verdicts::answers(pipeline, &problem.conflicts, Interest::Counted, statistics)?;
    let mut shares = found.map(|standing: Certainty| *standing.share.expect("they were counted"));
    if pipeline.query()?.columns.is_empty() && shares.rows.is_empty() {
        shares.rows.push((Tuple::new(), Share::none()));
    }
    Ok((count_falsifying(pipeline, problem, statistics)?, shares))
}

/// The number of repairs, and the share of them for each answer that some repair gives.
/// A Boolean query has just the empty answer, even if no repair gives it.
pub(crate) fn shares(pipeline: &Pipeline<'_>, statistics: &mut Statistics) -> Result<(BigUint, Presented<Share>)> {
    pipeline.chooser.check_fit(Question::Count, pipeline.program().is_some())?;
    if pipeline.program().is_some() {
        return shares_of_program(pipeline, statistics);
    }
    let problem = prepared(pipeline, Scope::Everything, statistics)?;
    let repairs = count_falsifying(pipeline, problem.without_query(), statistics)?;
    let Some(query) = &pipeline.instance.query else { return Ok((repairs, Presented::empty())) };
    let solve = |part, statistics: &mut Statistics| share(pipeline, part, statistics);
    let mut shares = judge_answers(pipeline, problem, (Question::Count, Share::all()), solve, statistics)?;
    shares.retain(|(_, share)| share.satisfying != BigUint::ZERO);
    if query.columns.is_empty() && shares.is_empty() {
        shares.push((Tuple::new(), Share::none()));
    }
    Ok((repairs, Presented::new(shares, query, &pipeline.instance.database)))
}
