//! The paper's encoding: the structure A_I or B_I, and the sentence Φ_I or Ψ_I.
//!
//! `depfails` holds the minimal conflicts only, padded by repeating a member;
//! all inconsistent tuples would make the Gaifman graph dense. In a union,
//! `linked` has the rule as a third index.

use super::encoded::{Encoded, numbered, query_definition, too_many};
use crate::base::{Error, Phase, Result};
use crate::cqa::conflicts::Conflicts;
use crate::cqa::join::{Joiner, Then};
use crate::cqa::matches::Conjunction;
use crate::cqa::maximality::{Maximality, Proof};
use crate::cqa::problem::Problem;
use crate::structure::Relation;

pub(in crate::cqa) const MAX_TUPLES: u64 = 100_000_000;

fn too_large(most: u64) -> Error {
    too_many("the paper's encoding has more tuples", most)
        .with_help("use --encoding compact, which stays linear in the size of a block")
}

/// `depfails` has at least `least_arity` arguments.
pub(in crate::cqa) fn encode(
    problem: &Problem,
    least_arity: usize,
    most_tuples: u64,
    joiner: Joiner<'_>,
) -> Result<Encoded> {
    joiner.budget.enter(Phase::Encoding);
    let conflicts = problem.conflicts.set_count() + problem.conflicts.references.pair_count();
    let mut room = most_tuples.checked_sub(conflicts).ok_or_else(|| too_large(most_tuples))?;
    joiner.budget.reserve(48 * conflicts as usize)?;
    let arity = problem.conflicts.edges.longest().max(least_arity).max(2);
    let maximality = Maximality::of(&problem.conflicts);
    let has_reasons = maximality.is_ranked() && maximality.proof == Proof::Reasons;
    let (mut depfails, mut yields) = (Relation::new(arity), Relation::new(arity));
    let mut tuple = Vec::new();
    for conflict in problem.conflicts.minimal_sets().iter() {
        conflict.clone_into(&mut tuple);
        tuple.resize(arity, conflict[conflict.len() - 1]);
        depfails.push(&tuple);
        if arity == 2 && conflict.len() == 2 {
            depfails.push(&[conflict[1], conflict[0]]);
        }
        for first in (0..conflict.len()).filter(|&own| has_reasons && maximality.yields(conflict[own], conflict)) {
            yields.push(&[&tuple[first..], &tuple[..first]].concat());
        }
    }
    let mut relations = vec![("depfails".to_string(), depfails)];
    relations.extend(has_reasons.then(|| ("yields".to_string(), yields)));
    let needs = add_references(&problem.conflicts, &mut relations);
    let mut cases = Vec::new();
    for (number, rule) in (1..).zip(&problem.rules) {
        let prefix = if problem.rules.len() > 1 { format!("linked_{number}") } else { "linked".to_string() };
        let variables = numbered("x", 1..=rule.atoms.len());
        let mut conjuncts: Vec<String> = variables.iter().map(|variable| format!("T({variable})")).collect();
        let pairs = (0..rule.atoms.len()).flat_map(|first| (0..rule.atoms.len()).map(move |second| (first, second)));
        for (first, second) in pairs.filter(|&(first, second)| are_linked(rule, first, second)) {
            let name = format!("{prefix}_{}_{}", first + 1, second + 1);
            conjuncts.push(format!("{name}({}, {})", variables[first], variables[second]));
            let links = links(rule, first, second, room, joiner)?;
            room = room.checked_sub(links.len() as u64).ok_or_else(|| too_large(most_tuples))?;
            relations.push((name, links));
        }
        cases.push(format!("exists {}. {}", variables.join(", "), conjuncts.join(" & ")));
    }
    let (mut encoded, is_wired) = (Encoded::new(&problem.conflicts, relations), !problem.wiring.is_empty());
    cases.extend(is_wired.then(|| encoded.add_wiring(&problem.wiring)));
    define_repairs(&mut encoded, (arity, needs), is_wired, &maximality)?;
    encoded.definitions += &query_definition(&cases);
    Ok(encoded)
}

/// `refers_k(x)` says that `x` has a k-th reference, and `target_k(x, y)` that `y` meets it. Gives the greatest k.
fn add_references(conflicts: &Conflicts, relations: &mut Vec<(String, Relation)>) -> usize {
    let (references, mut slots) = (&conflicts.references, Vec::<[Relation; 2]>::new());
    let links = references.links(conflicts.nodes);
    for node in 0..conflicts.nodes as u32 {
        for (slot, &need) in links.needs(node).iter().enumerate() {
            slots.extend((slot == slots.len()).then(|| [1, 2].map(Relation::new)));
            slots[slot][0].push(&[node]);
            references.targets[need].iter().for_each(|&target| slots[slot][1].push(&[node, target]));
        }
    }
    let count = slots.len();
    for (number, [refers, targets]) in (1..).zip(slots) {
        relations.extend([(format!("refers_{number}"), refers), (format!("target_{number}"), targets)]);
    }
    count
}

fn are_linked(rule: &Conjunction, first: usize, second: usize) -> bool {
    let (a, b) = (&rule.atoms[first], &rule.atoms[second]);
    let is_compared = rule.comparisons.iter().any(|&(x, _, y)| (a.has(x) && b.has(y)) || (a.has(y) && b.has(x)));
    first == second || is_compared || !a.shared_with(b).0.is_empty()
}

/// The pairs of nodes that can match the two atoms at once. Stops just past `room`.
fn links(rule: &Conjunction, first: usize, second: usize, room: u64, joiner: Joiner<'_>) -> Result<Relation> {
    if first == second {
        return Ok(Relation::from_tuples(2, rule.atoms[first].nodes.iter().map(|&node| [node, node])));
    }
    let mut links = Relation::new(2);
    joiner.each_solution(&rule.pair(first, second), |nodes, _| {
        links.push(nodes);
        Ok(if links.len() as u64 > room { Then::Stop } else { Then::Continue })
    })?;
    Ok(links)
}

/// Takes the arity of `depfails`, and the most references of one fact.
fn define_repairs(
    encoded: &mut Encoded,
    (arity, needs): (usize, usize),
    is_wired: bool,
    maximality: &Maximality<'_>,
) -> Result<()> {
    let [not_gate, wired] = if is_wired { [" & !gate(y)", "wired(T) & "] } else { [""; 2] };
    let variables = numbered("x", 1..=arity);
    let members: Vec<String> = variables.iter().map(|variable| format!("T({variable})")).collect();
    let denial = format!("forall {}. {} -> !depfails({0})", variables.join(", "), members.join(" & "));
    if needs == 0 {
        encoded.definitions += &format!("def sat(T) := {denial};\n");
    } else {
        let cases: Vec<String> =
            (1..=needs).map(|k| format!("(refers_{k}(x) & !exists y. target_{k}(x, y) & T(y))")).collect();
        encoded.definitions += &format!(
            "def dangling(x, T) := {};\ndef sat(T) := ({denial}) & forall x. T(x) -> !dangling(x, T);\n",
            cases.join(" | ")
        );
    }
    let unbeaten = " & forall U. !exceeds(U, T) | !sat(U)";
    let test = match maximality.proof {
        Proof::Weight => "",
        _ if !maximality.is_ranked() => {
            encoded.definitions +=
                &format!("def exceeds(U, T) := (forall x. T(x) -> U(x)) & exists y. !T(y) & U(y){not_gate};\n");
            unbeaten
        }
        Proof::Comparison => encoded.add_ranks(&maximality.conflicts.merits).map(|()| unbeaten)?,
        Proof::Reasons => {
            let (others, dangling) = (variables[1..].join(", "), if needs > 0 { " | dangling(x1, T)" } else { "" });
            let kept: String = variables[1..].iter().map(|other| format!(" & (T({other}) | {other} = x1)")).collect();
            encoded.definitions +=
                &format!("def barred(x1, T) := (exists {others}. yields(x1, {others}){kept}){dangling};\n");
            if is_wired { " & forall x. T(x) | gate(x) | barred(x, T)" } else { " & forall x. T(x) | barred(x, T)" }
        }
    };
    encoded.definitions += &format!("def {}(T) := {wired}sat(T){test};\n", encoded.subject);
    Ok(())
}
