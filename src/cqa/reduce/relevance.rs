//! For deciding only: drops the nodes that cannot affect whether some repair falsifies the query.
//!
//! A node matters only if it has a row, or can keep out one that has. A repair
//! of those alone extends to a whole repair with the same solutions. And a group
//! that stands apart and has a class without rows is best given that class.

use super::soundness::{Assumption, Keeps, Soundness};
use super::trail::{Reduction, Undo};
use crate::base::{Budget, Result};
use crate::cqa::problem::Problem;

pub(super) const REDUCTION: Reduction = Reduction {
    counter: "irrelevant_facts_dropped",
    soundness: Soundness { keeps: Keeps::Existence, assumes: Assumption::ALL },
    apply: trim,
};

fn trim(problem: &mut Problem, budget: &Budget) -> Result<Option<Undo>> {
    let (mut originals, mut taken): (Vec<u32>, Vec<u32>) = (problem.nodes().collect(), Vec::new());
    loop {
        let (conflicts, incidence, is_matched) = (&problem.conflicts, problem.conflicts.incidence(), problem.matched());
        let has_row = |node: &u32| is_matched[*node as usize];
        let mut is_kept = is_matched.clone();
        for edge in conflicts.edges.iter().filter(|edge| edge.iter().any(has_row)) {
            edge.iter().for_each(|&node| is_kept[node as usize] = true);
        }
        for group in conflicts.group_ids().filter(|&group| conflicts.members(group).any(|member| has_row(&member.1))) {
            let stands_apart = incidence.stands_apart(group);
            let mut classes = conflicts.groups[group].iter().map(|&class| &conflicts.classes[class]);
            let harmless = classes.find(|class| stands_apart && !class.iter().any(has_row));
            taken.extend(harmless.map(|class| originals[class[0] as usize]));
            conflicts.members(group).for_each(|member| is_kept[member.1 as usize] = harmless.is_none());
        }
        let kept: Vec<u32> = problem.nodes().filter(|&node| is_kept[node as usize]).collect();
        let before = problem.len();
        if kept.len() < before {
            *problem = problem.restricted(&incidence, &kept);
            originals = kept.iter().map(|&node| originals[node as usize]).collect();
        }
        problem.simplify_rules(budget)?;
        // Dropping rows cascades. Stopping once a round gains little keeps the total linear.
        if 16 * kept.len() >= 15 * before {
            return Ok(Some(Undo::Kept { originals, taken }));
        }
    }
}
