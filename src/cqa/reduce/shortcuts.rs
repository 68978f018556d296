//! Cheap tests that often settle a problem with no engine.

use super::soundness::{Assumption, Keeps, Soundness};
use crate::base::Result;
use crate::cqa::join::Joiner;
use crate::cqa::problem::Problem;

/// A node in no conflict is in every repair, so a solution of such nodes leaves none that falsifies the query.
pub(in crate::cqa) const SAFE_FACTS: Soundness =
    Soundness { keeps: Keeps::Count, assumes: &[Assumption::MonotoneQuery] };

pub(in crate::cqa) const GREEDY_REPAIR: Soundness =
    Soundness { keeps: Keeps::Existence, assumes: &[Assumption::HereditaryConstraints, Assumption::NoWeights] };

pub(in crate::cqa) fn has_safe_solution(problem: &Problem, joiner: Joiner<'_>) -> Result<bool> {
    let is_contested = problem.conflicts.contested();
    Ok(joiner.answers_among(&problem.rules, |node| !is_contested[node as usize])?.len() > 0)
}

/// The repair that prefers nodes without rows, if it falsifies the query. Very often it does.
pub(in crate::cqa) fn greedy_refutation(problem: &Problem, joiner: Joiner<'_>) -> Result<Option<Vec<u32>>> {
    let is_matched = &problem.matched();
    let among = |wanted: bool| problem.nodes().filter(move |&node| is_matched[node as usize] == wanted);
    let is_kept = problem.conflicts.incidence().greedy_repair(among(false).chain(among(true)));
    let falsifies = joiner.answers_among(&problem.rules, |node| is_kept[node as usize])?.len() == 0;
    Ok(falsifies.then(|| problem.nodes().filter(|&node| is_kept[node as usize]).collect()))
}
