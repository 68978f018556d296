//! Merges nodes that neither the conflicts nor the query can tell apart.
//!
//! Twins with the same conflicts are in the same repairs. Twins that also
//! conflict with each other take turns, so their multiplicities add. Either
//! way the merged problem is the one induced on a representative of each.

use super::soundness::{Assumption, Keeps, Soundness};
use super::trail::{Reduction, Twinning, Undo};
use crate::base::{Budget, Interner, Lists, Map, NONE, Result};
use crate::cqa::incidence::Incidence;
use crate::cqa::problem::Problem;
use crate::database::Value;

/// Twins are told by their conflicts and rows alone, which is all that the plain semantics sees of a fact.
pub(super) const REDUCTION: Reduction = Reduction {
    counter: "twins_merged",
    soundness: Soundness { keeps: Keeps::Repairs, assumes: Assumption::ALL },
    apply: merge_twins,
};

/// Later rounds find little, and a chain could make them many.
const MAX_ROUNDS: usize = 12;
const NO_ROWS: u32 = 0;

fn merge_twins(problem: &mut Problem, budget: &Budget) -> Result<Option<Undo>> {
    let mut merges = Vec::new();
    let mut idle_rounds = 0;
    for kind in [Twinning::Together, Twinning::Alternative].into_iter().cycle().take(MAX_ROUNDS) {
        budget.check()?;
        let incidence = problem.conflicts.incidence();
        let (members, multiplicities) = find_twins(problem, &incidence, kind);
        idle_rounds = if members.len() == problem.len() { idle_rounds + 1 } else { 0 };
        if idle_rounds == 2 {
            break;
        } else if idle_rounds == 0 {
            let mut merged = problem.restricted(&incidence, &members.iter().map(|twins| twins[0]).collect::<Vec<_>>());
            merged.conflicts = merged.conflicts.with_equal_groups_merged();
            *problem = Problem { multiplicities, ..merged };
            merges.push((kind, members));
        }
    }
    Ok(Some(Undo::Merged(merges)))
}

/// Labels that are equal exactly for nodes with the same rows in every atom.
fn row_labels(problem: &Problem) -> Vec<u32> {
    let mut labels = vec![NO_ROWS; problem.len()];
    let mut used = NO_ROWS;
    let mut record = Vec::new();
    for atom in problem.rules.iter().flat_map(|rule| &rule.atoms) {
        let mut refined = Interner::default();
        for (row, &node) in (0..).zip(&atom.nodes) {
            record.clear();
            record.push(Value::anonymous(labels[node as usize]));
            record.extend_from_slice(atom.row(row));
            labels[node as usize] = used + 1 + refined.intern(&record);
        }
        used += refined.len() as u32;
    }
    labels
}

/// Writes what the node's conflicts look like to a twin. False if it can have no twin of this kind.
fn write_signature(
    incidence: &Incidence<'_>,
    node: u32,
    kind: Twinning,
    rests: &mut Interner,
    signature: &mut Vec<u32>,
) -> bool {
    let conflicts = incidence.conflicts;
    signature.clear();
    for &edge in &incidence.edges_of[node] {
        let rest: smallvec::SmallVec<[u32; 4]> =
            conflicts.edges[edge].iter().copied().filter(|&other| other != node).collect();
        signature.push(rests.intern(&rest));
    }
    signature.sort_unstable();
    signature.push(NONE);
    let is_alone = |class: u32| conflicts.classes[class].len() == 1;
    let classes = &incidence.classes_of[node];
    // Alternatives are each alone in their class of some group, so only that group is named.
    let name = |&class: &u32| {
        if is_alone(class) { conflicts.classes.len() as u32 + incidence.group_of[class as usize] } else { class }
    };
    signature.extend(classes.iter().map(name));
    classes.iter().any(|&class| is_alone(class)) == (kind == Twinning::Alternative)
}

fn find_twins(problem: &Problem, incidence: &Incidence<'_>, kind: Twinning) -> (Lists, Vec<u64>) {
    let labels = row_labels(problem);
    let (mut signatures, mut rests, mut signature) = (Interner::default(), Interner::default(), Vec::new());
    let mut open: Map<(u32, u32), u32> = Map::default();
    let (mut placed, mut multiplicities) = (Vec::with_capacity(problem.len()), Vec::<u64>::new());
    // Nodes with rows come first, so that they are the representatives.
    let with_rows = problem.nodes().filter(|&node| labels[node as usize] != NO_ROWS);
    for node in with_rows.chain(problem.nodes().filter(|&node| labels[node as usize] == NO_ROWS)) {
        let (own, new) = (problem.multiplicity(node), multiplicities.len() as u32);
        let mut target = new;
        if write_signature(incidence, node, kind, &mut rests, &mut signature) {
            let shape = signatures.intern(&signature);
            let twin = open.entry((shape, labels[node as usize])).or_insert(new);
            let combine = if kind == Twinning::Together { u64::checked_mul } else { u64::checked_add };
            // A multiplicity that would not fit starts a new node.
            match multiplicities.get(*twin as usize).and_then(|&so_far| combine(so_far, own)) {
                Some(combined) => (multiplicities[*twin as usize], target) = (combined, *twin),
                None => *twin = new,
            }
            // A node without rows adds nothing to one that is always beside it.
            if kind == Twinning::Together && incidence.conflict_count(node) > 0 {
                open.entry((shape, NO_ROWS)).or_insert(target);
            }
        }
        if target == new {
            multiplicities.push(own);
        }
        placed.push((target, node));
    }
    (Lists::grouped(multiplicities.len(), placed.iter().copied()), multiplicities)
}
