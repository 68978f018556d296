//! Under foreign keys, weights or priorities, drops the facts that are in no repair.
//!
//! Each consistent set is a repair or is beaten by one, so the repairs of what is left are the same. What is left is
//! mostly small, and often plain.

mod assured;
mod crown;
mod dominance;
mod flow;
mod kernel;
mod matching;
#[cfg(test)]
mod tests;

pub(super) use assured::without_assured_references;
pub(super) use crown::preferred_order;
pub(super) use kernel::{Fate, Kernel, Pieces};

use super::conflicts::Conflicts;
use super::incidence::marked;
use super::pipeline::Pipeline;
use super::problem::Problem;
use super::question::{Chosen, Question};
use super::statistics::Statistics;
use super::strategy::Engine;
use crate::base::Result;

/// Where it pays to search for the facts that are in no heaviest repair.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scope {
    Query,
    Everything,
}

/// The same nodes, where each that is not `is_alive` violates a constraint alone, and is in nothing else.
fn with_only(conflicts: Conflicts, is_alive: &[bool]) -> Conflicts {
    let alive = |node: &u32| is_alive[*node as usize];
    let (mut left, mut members) = (Conflicts::new(conflicts.nodes), Vec::new());
    for group in conflicts.group_ids() {
        members.clear();
        members.extend(conflicts.members(group).filter(|member| alive(&member.1)));
        left.add_group(&mut members);
    }
    conflicts.edges.iter().filter(|edge| edge.iter().all(alive)).for_each(|edge| _ = left.edges.push_slice(edge));
    (0..conflicts.nodes as u32).filter(|node| !alive(node)).for_each(|node| _ = left.edges.push([node]));
    let (references, mut targets) = (&conflicts.references, Vec::new());
    for reference in references.ids() {
        targets.clear();
        targets.extend(references.targets[reference].iter().copied().filter(alive));
        left.references.add(references.referrers[reference].iter().copied().filter(alive), &targets);
    }
    without_assured_references(Conflicts { merits: conflicts.merits, ..left }).simplified()
}

impl Pipeline<'_> {
    /// The instance as a problem in which each node is a fact.
    pub(super) fn whole(&self, scope: Scope, statistics: &mut Statistics) -> Result<Problem> {
        let mut problem = Problem::new(self.instance, self.budget)?;
        let is_reduced = self.assumptions.is_some();
        if is_reduced {
            problem.conflicts = without_assured_references(problem.conflicts);
        }
        statistics.note_input(&problem.conflicts.contested());
        if is_reduced && !problem.conflicts.is_plain() {
            let is_relevant = (scope == Scope::Query && self.program().is_none()).then(|| problem.matched());
            let is_alive = self.possible_facts(&problem.conflicts, is_relevant.as_deref(), statistics)?;
            statistics.note("facts_in_no_repair", is_alive.iter().filter(|&&is_alive| !is_alive).count());
            problem.conflicts = with_only(problem.conflicts, &is_alive);
        }
        Ok(problem)
    }

    /// One repair of a problem with no query, and if it `wants_union`, the nodes of all.
    pub(super) fn choose(&self, piece: &Problem, wants_union: bool, statistics: &mut Statistics) -> Result<Chosen> {
        // An engine that the user names is the one that runs.
        if self.strategy.engine == Engine::Auto
            && let Some(graph) = matching::Bipartite::of(&piece.conflicts)
        {
            statistics.note("settled_by_a_matching", 1);
            return graph.choose(wants_union, self.budget);
        }
        Ok(self.chooser.solve(piece, Question::Choose { wants_union }, statistics)?.into_chosen())
    }

    /// Those that are not marked are in no repair.
    fn possible_facts(
        &self,
        conflicts: &Conflicts,
        is_relevant: Option<&[bool]>,
        statistics: &mut Statistics,
    ) -> Result<Vec<bool>> {
        let mut kernel = Kernel::new(conflicts.clone());
        kernel.shrink(self.budget)?;
        let mut is_possible = vec![true; kernel.conflicts.nodes];
        if conflicts.merits.has_weights() {
            let mut is_wanted = vec![is_relevant.is_none(); is_possible.len()];
            for fact in marked(is_relevant.unwrap_or_default()) {
                if let Fate::Open(node) = kernel.fate(fact) {
                    is_wanted[node as usize] = true;
                }
            }
            let pieces = Pieces::new(&kernel.conflicts);
            let wanted: Vec<u32> = pieces
                .tangled()
                .filter(|&piece| pieces.nodes[piece].iter().any(|&node| is_wanted[node as usize]))
                .collect();
            let solve = |piece: Problem, statistics: &mut Statistics| {
                let chosen = self.choose(&piece, true, statistics)?;
                chosen.shortfall.map_or(Ok(chosen.union.unwrap_or_default()), |shortfall| Err(shortfall.0))
            };
            let unions = self.solve_each(wanted.len(), |index| pieces.problem(wanted[index]), solve, statistics)?;
            for (nodes, union) in wanted.iter().map(|&piece| &pieces.nodes[piece]).zip(unions) {
                nodes.iter().for_each(|&node| is_possible[node as usize] = false);
                union.iter().for_each(|&own| is_possible[nodes[own as usize] as usize] = true);
            }
        }
        Ok(kernel.lifted(&is_possible))
    }
}
