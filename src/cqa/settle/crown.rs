//! Drops the nodes that are outweighed by their rivals, as a typo is by the rows that agree with each other.
//!
//! A *crown* is a set with no conflict, and its *head* is all its rivals. If each part of the head weighs less than
//! its rivals in the crown, then a set that has such a part gains by trading it for them, so no heaviest set has one.
//! A flow from the other nodes into a greedy set finds the largest head: it is those that could still send more.

use super::flow::{FlowNetwork, SINK, SOURCE};
use crate::base::{Budget, NONE, Result};
use crate::cqa::incidence::{Incidence, Taking};
use crate::database::Weight;

/// The nodes by what their rivals weigh for each unit of their own weight, the least first.
pub(in crate::cqa) fn preferred_order(incidence: &Incidence<'_>) -> Vec<u32> {
    let (conflicts, weight) = (incidence.conflicts, |&node: &u32| incidence.merits.weight(node).max(1) as f64);
    let of_classes: Vec<f64> = conflicts.classes.iter().map(|class| class.iter().map(weight).sum()).collect();
    let of_groups: Vec<f64> =
        conflicts.groups.iter().map(|classes| classes.iter().map(|&class| of_classes[class as usize]).sum()).collect();
    let of_edges: Vec<f64> = conflicts.edges.iter().map(|edge| edge.iter().map(weight).sum()).collect();
    let pressure = |node: u32| {
        let in_group =
            |&class: &u32| of_groups[incidence.group_of[class as usize] as usize] - of_classes[class as usize];
        let in_edges = incidence.edges_of[node].iter().map(|&edge| of_edges[edge as usize] - weight(&node));
        incidence.classes_of[node].iter().map(in_group).chain(in_edges).sum::<f64>() / weight(&node)
    };
    let mut order: Vec<(f64, u32)> = (0..conflicts.nodes as u32).map(|node| (pressure(node), node)).collect();
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    order.into_iter().map(|entry| entry.1).collect()
}

/// For each node, at least the weight that goes with it, and at most `all`.
fn loads(incidence: &Incidence<'_>, all: Weight) -> Vec<Weight> {
    let (references, links) = (&incidence.conflicts.references, &incidence.links);
    let mut hanging = vec![all; references.ids().len()];
    let load = |node: u32, hanging: &[Weight]| {
        links
            .offers(node)
            .iter()
            .fold(incidence.merits.weight(node), |sum, &offer| all.min(sum + hanging[offer as usize]))
    };
    for reference in references.bottom_up(links) {
        hanging[reference as usize] =
            references.referrers[reference].iter().fold(0, |sum, &node| all.min(sum + load(node, &hanging)));
    }
    (0..incidence.conflicts.nodes as u32).map(|node| load(node, &hanging)).collect()
}

pub(super) fn drop_outweighed(incidence: &Incidence<'_>, is_alive: &mut [bool], budget: &Budget) -> Result<()> {
    let conflicts = incidence.conflicts;
    let mut greedy = Taking::new(incidence);
    preferred_order(incidence).into_iter().for_each(|node| _ = greedy.fits(node).then(|| greedy.take(node)));
    let is_taken = |node: u32| greedy.is_taken[node as usize];
    // A node of the crown must be free to come in once its rivals are out.
    let is_free = |node: u32| {
        incidence.links.needs(node).is_empty()
            && incidence.edges_of[node].iter().all(|&edge| conflicts.edges[edge].len() == 2)
    };
    let (nodes, endless) = (0..conflicts.nodes as u32, 2 * conflicts.merits.weight_of(0..conflicts.nodes as u32));
    let (vertex, hub) = (|node: u32| 2 + node, |group: u32| 2 + conflicts.nodes as u32 + group);
    budget.reserve(48 * (conflicts.nodes + conflicts.classes.items().len() + conflicts.edges.len()))?;
    let mut network = FlowNetwork::default();
    for (node, load) in nodes.clone().zip(loads(incidence, endless / 2)) {
        match is_taken(node) {
            true if is_free(node) => network.add(vertex(node), SINK, conflicts.merits.weight(node)),
            true => {}
            false => network.add(SOURCE, vertex(node), load),
        }
    }
    for group in conflicts.group_ids().filter(|&group| greedy.class[group as usize] != NONE) {
        for (class, node) in conflicts.members(group) {
            if class != greedy.class[group as usize] {
                network.add(vertex(node), hub(group), endless);
            } else if is_taken(node) {
                network.add(hub(group), vertex(node), endless);
            }
        }
    }
    for edge in conflicts.edges.iter() {
        match *edge {
            [a, b] if is_taken(a) => network.add(vertex(b), vertex(a), endless),
            [a, b] if is_taken(b) => network.add(vertex(a), vertex(b), endless),
            _ => {}
        }
    }
    let has_room = network.saturate(hub(conflicts.groups.len() as u32) as usize, budget)?;
    nodes
        .filter(|&node| !is_taken(node) && has_room[vertex(node) as usize])
        .for_each(|node| is_alive[node as usize] = false);
    Ok(())
}
