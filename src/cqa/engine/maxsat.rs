//! What the SAT engine does with weights and costs.

use batsat::Lit;

use super::cores::CoreSearch;
use super::unbeaten::Unbeaten;
use crate::base::{Budget, ErrorKind, Integer, Result};
use crate::cqa::conflicts::Conflicts;
use crate::cqa::incidence::marked;
use crate::cqa::problem::Problem;
use crate::cqa::question::{Chosen, Optimiser, Wish};

/// So many nodes are tried in one model, since finding a model looks at all nodes.
const BATCH: usize = 64;

/// Its models are the repairs in which no term of the wiring holds.
pub(super) fn repairs_of<'a>(problem: &'a Problem, needs_reason: &[bool], budget: &'a Budget) -> Result<Unbeaten<'a>> {
    budget.reserve(400 * problem.size())?;
    let mut sets = Unbeaten::new(&problem.conflicts, needs_reason, budget)?;
    if problem.conflicts.merits.has_weights() {
        CoreSearch::for_weights(&mut sets, budget)?.run()?;
    }
    sets.add_wiring(&problem.wiring);
    Ok(sets)
}

/// The nodes of all models, from those of one.
fn union(sets: &mut Unbeaten<'_>, mut is_seen: Vec<bool>) -> Result<Vec<u32>> {
    let mut open: Vec<usize> = (0..is_seen.len()).filter(|&node| !is_seen[node]).collect();
    while !open.is_empty() {
        let mut tried: Vec<Lit> = open.iter().rev().take(BATCH).map(|&node| sets.elements[node]).collect();
        let mut impossible = Vec::new();
        while !tried.is_empty() && !sets.solve(&tried)? {
            let core = sets.clauses.core();
            tried.retain(|&literal| literal != !core[0]);
            if let [absent] = core[..] {
                sets.clauses.add([absent]);
                impossible.push(!absent);
            }
        }
        if !tried.is_empty() {
            is_seen.iter_mut().zip(sets.model()).for_each(|(is_seen, holds)| *is_seen |= holds);
        }
        open.retain(|&node| !is_seen[node] && !impossible.contains(&sets.elements[node]));
    }
    Ok(marked(&is_seen).collect())
}

pub(super) fn choose(conflicts: &Conflicts, wants_union: bool, budget: &Budget) -> Result<Chosen> {
    let mut sets = Unbeaten::new(conflicts, &vec![true; conflicts.nodes], budget)?;
    let mut search = CoreSearch::for_weights(&mut sets, budget)?;
    let outcome = search.run();
    let lost = search.lower.max(Integer::ZERO).to_i128().expect("it is at most the sum of the weights");
    let is_kept = search.best.map(|best| best.1).unwrap_or_default();
    let nodes = marked(&is_kept).collect();
    match outcome.and_then(|()| wants_union.then(|| union(&mut sets, is_kept)).transpose()) {
        Ok(union) => Ok(Chosen { nodes, union, shortfall: None }),
        Err(error) if error.kind() == ErrorKind::Limit => {
            let most = conflicts.merits.weight_of(0..conflicts.nodes as u32) - lost;
            Ok(Chosen { nodes, union: None, shortfall: Some((error, most)) })
        }
        Err(error) => Err(error),
    }
}

pub(super) struct MaxSat(pub Problem);

impl Optimiser for MaxSat {
    fn cheapest(&self, wish: &Wish, budget: &Budget) -> Result<Option<Vec<u32>>> {
        let mut sets = repairs_of(&self.0, &vec![true; self.0.len()], budget)?;
        let Unbeaten { clauses, elements, .. } = &mut sets;
        let literal = |&element: &u32| elements[element as usize];
        wish.avoided.iter().for_each(|element| clauses.add([!literal(element)]));
        wish.wanted.iter().for_each(|wanted| clauses.add(wanted.iter().map(literal)));
        let costs = wish.costs.iter().filter(|cost| cost.1 != Integer::ZERO);
        let costs = costs.map(|(element, cost)| (literal(element) ^ cost.sign().is_lt(), cost.abs())).collect();
        let mut search = CoreSearch::new(&mut sets, costs);
        search.run()?;
        Ok(search.best.map(|best| marked(&best.1).collect()))
    }
}
