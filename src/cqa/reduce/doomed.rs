//! Drops the facts that violate a constraint alone, and so are in no repair.

use super::soundness::{Keeps, Soundness};
use super::trail::{Reduction, Undo};
use crate::base::{Budget, Result};
use crate::cqa::problem::Problem;

pub(super) const REDUCTION: Reduction = Reduction {
    counter: "doomed_facts_dropped",
    soundness: Soundness { keeps: Keeps::Repairs, assumes: &[] },
    apply: drop_doomed,
};

fn drop_doomed(problem: &mut Problem, _: &Budget) -> Result<Option<Undo>> {
    let mut doomed = problem.conflicts.edges.iter().filter(|edge| edge.len() == 1).peekable();
    if doomed.peek().is_none() {
        return Ok(None);
    }
    let mut is_doomed = vec![false; problem.len()];
    doomed.for_each(|edge| is_doomed[edge[0] as usize] = true);
    let originals: Vec<u32> = problem.nodes().filter(|&node| !is_doomed[node as usize]).collect();
    *problem = problem.restricted(&problem.conflicts.incidence(), &originals);
    Ok(Some(Undo::Kept { originals, taken: Vec::new() }))
}
