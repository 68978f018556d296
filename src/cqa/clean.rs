//! One repair of least cost, or the best that the limits allow.

use super::conflicts::Conflicts;
use super::detect::{by_constraint, combined};
use super::explain::{Reason, reasons};
use super::incidence::marked;
use super::merits::Merits;
use super::pipeline::Pipeline;
use super::problem::Problem;
use super::question::Chosen;
use super::settle::{Kernel, Pieces, preferred_order, without_assured_references};
use super::statistics::Statistics;
use super::verify::verify_repair;
use crate::base::{Budget, Error, ErrorKind, Phase, Result};
use crate::database::{Preference, Weight};

#[derive(Clone)]
pub(crate) struct Cleaned {
    pub is_kept: Vec<bool>,
    /// For each fact that is not kept, in order.
    pub reasons: Vec<Reason>,
    /// Whether each fact is in some repair of least cost, if that was wanted and found.
    pub is_possible: Option<Vec<bool>>,
    pub cost: Weight,
    /// No repair costs less.
    pub lower_bound: Weight,
    /// Whether it is known to be a repair of least cost.
    pub is_optimal: bool,
    /// The decimal places of the unit of the costs.
    pub places: u32,
    /// The limit that cut the search short.
    pub stop: Option<Error>,
}

fn at_limit<T>(result: Result<T>, instead: impl FnOnce(Error) -> T) -> Result<T> {
    result.or_else(|error| if error.kind() == ErrorKind::Limit { Ok(instead(error)) } else { Err(error) })
}

/// A consistent set that has no room for one more node.
fn guess(conflicts: &Conflicts) -> Vec<u32> {
    let incidence = conflicts.incidence();
    let mut is_kept = incidence.greedy_repair(preferred_order(&incidence).into_iter());
    conflicts.references.cascade(&incidence.links, &mut is_kept);
    marked(&incidence.extended(marked(&is_kept))).collect()
}

/// No consistent set weighs more: each node counts in its first group, of which one class can stay.
fn ceiling(conflicts: &Conflicts) -> Weight {
    let mut weights = conflicts.merits.weights.clone();
    let mut take =
        |&class: &u32| conflicts.classes[class].iter().map(|&node| std::mem::take(&mut weights[node as usize])).sum();
    let of_groups: Weight =
        conflicts.groups.iter().map(|classes| classes.iter().map(&mut take).max().unwrap_or(0)).sum();
    of_groups + weights.iter().sum::<Weight>()
}

fn choose(pipeline: &Pipeline<'_>, piece: &Problem, wants_union: bool, statistics: &mut Statistics) -> Result<Chosen> {
    let conflicts = &piece.conflicts;
    let found = pipeline.budget.check().and_then(|()| pipeline.choose(piece, wants_union, statistics));
    let nothing = |error| Chosen { nodes: Vec::new(), union: None, shortfall: Some((error, Weight::MAX)) };
    let mut chosen = at_limit(found, nothing)?;
    if let Some((_, most)) = &mut chosen.shortfall {
        let weight = |nodes: &Vec<u32>| conflicts.merits.weight_of(nodes.iter().copied());
        // Under priorities, the engine's set is a repair if it has one at all, and a heavier guess may be none.
        let is_repair = !conflicts.merits.ranks.is_empty() && !chosen.nodes.is_empty();
        let own = marked(&conflicts.incidence().extended(chosen.nodes.iter().copied())).collect();
        chosen.nodes = match conflicts.merits.ranks.is_empty() {
            true => std::cmp::max_by_key(guess(conflicts), own, weight),
            false if is_repair => own,
            false => guess(conflicts),
        };
        *most = ceiling(conflicts).min(*most);
    }
    Ok(chosen)
}

/// What the search has found among the nodes of a kernel.
struct Outcome {
    is_kept: Vec<bool>,
    is_possible: Vec<bool>,
    /// How much more a repair may weigh.
    gap: Weight,
    is_optimal: bool,
    stop: Option<Error>,
}

fn search(
    pipeline: &Pipeline<'_>,
    conflicts: &Conflicts,
    wants_union: bool,
    statistics: &mut Statistics,
) -> Result<Outcome> {
    let pieces = Pieces::new(conflicts);
    // What a greedy pass takes stands in all pieces but the tangled ones.
    let is_kept = pieces.incidence.greedy(0..conflicts.nodes as u32);
    let mut outcome =
        Outcome { is_kept, is_possible: vec![true; conflicts.nodes], gap: 0, is_optimal: true, stop: None };
    let tangled: Vec<u32> = pieces.tangled().collect();
    let solve = |piece: Problem, statistics: &mut Statistics| choose(pipeline, &piece, wants_union, statistics);
    let all =
        pipeline.solve_each_regardless(tangled.len(), &|index| pieces.problem(tangled[index]), &solve, statistics)?;
    for (nodes, Chosen { nodes: kept, union, shortfall }) in tangled.iter().map(|&piece| &pieces.nodes[piece]).zip(all)
    {
        for (marks, own) in [(&mut outcome.is_kept, &kept), (&mut outcome.is_possible, &union.unwrap_or_default())] {
            nodes.iter().for_each(|&node| marks[node as usize] = false);
            own.iter().for_each(|&node| marks[nodes[node as usize] as usize] = true);
        }
        if let Some((error, most)) = shortfall {
            let gap = most - conflicts.merits.weight_of(kept.iter().map(|&node| nodes[node as usize]));
            outcome.gap += gap.max(0);
            outcome.is_optimal &= gap == 0 && conflicts.merits.ranks.is_empty();
            outcome.stop.get_or_insert(error);
        }
    }
    Ok(outcome)
}

/// Under the subset semantics too, a repair of least cost is a heaviest consistent set.
pub(crate) fn clean(pipeline: &Pipeline<'_>, wants_union: bool, statistics: &mut Statistics) -> Result<Cleaned> {
    let (instance, budget) = (pipeline.instance, pipeline.budget);
    let (parts, (weights, places)) = (by_constraint(instance, budget)?, instance.weights());
    let ranks = if let Preference::Ranks(ranks) = &instance.preference { ranks.clone() } else { Vec::new() };
    let (mut conflicts, is_reduced) =
        (combined(&parts, instance.fact_count(), budget)?, pipeline.assumptions.is_some());
    if is_reduced {
        conflicts = without_assured_references(conflicts);
    }
    statistics.note_input(&conflicts.contested());
    let mut kernel = Kernel::new(Conflicts { merits: Merits { weights: weights.clone(), ranks }, ..conflicts });
    budget.enter(Phase::Reducing);
    // Writing the result takes about as long as reading the input did.
    let outcome = budget.leaving_time(budget.elapsed(), || {
        at_limit(if is_reduced { kernel.shrink(budget) } else { Ok(()) }, drop)?;
        statistics.note("facts_left_to_search", kernel.conflicts.nodes);
        search(pipeline, &kernel.conflicts, wants_union, statistics)
    })?;
    let Outcome { is_kept, is_possible, gap, is_optimal, stop } = outcome;
    let is_kept = kernel.lifted(&is_kept);
    debug_assert!(verify_repair(instance, &is_kept, &Budget::default()).is_ok());
    let cost = weights.iter().zip(&is_kept).filter(|fact| !fact.1).map(|fact| fact.0).sum();
    Ok(Cleaned {
        reasons: reasons(&parts, &is_kept)?,
        is_possible: (wants_union && stop.is_none()).then(|| kernel.lifted(&is_possible)),
        stop: stop.filter(|_| wants_union || !is_optimal),
        lower_bound: cost - gap,
        is_kept,
        cost,
        is_optimal,
        places,
    })
}
