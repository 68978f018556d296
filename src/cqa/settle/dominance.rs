//! Nodes that lose to a rival, whatever else a repair holds. Each rule clears their marks in `is_alive`.

use std::cmp::Reverse;

use crate::base::NONE;
use crate::cqa::incidence::{Incidence, Taking};
use crate::cqa::maximality::Maximality;

/// Of a group that stands apart, a repair keeps one of the classes that are worth most.
pub(super) fn drop_lesser_classes(incidence: &Incidence<'_>, is_alive: &mut [bool]) {
    let conflicts = incidence.conflicts;
    for group in conflicts.group_ids().filter(|&group| !conflicts.is_tied(group) && incidence.stands_apart(group)) {
        let classes = || conflicts.groups[group].iter().map(|&class| &conflicts.classes[class]);
        let most = classes().map(|class| conflicts.merits.worth(class)).max();
        let lesser = classes().filter(|class| Some(conflicts.merits.worth(class)) < most);
        lesser.flatten().for_each(|&node| is_alive[node as usize] = false);
    }
}

/// A node with no need, and with no living rival that it yields to, is in every repair, and its rivals are in none.
/// One pass from the highest rank down follows each chain of such nodes.
pub(super) fn drop_outranked(incidence: &Incidence<'_>, is_alive: &mut [bool]) {
    const SEVERAL: u32 = NONE - 1;
    let (conflicts, maximality) = (incidence.conflicts, Maximality::of(incidence.conflicts));
    // At one height, all rivals enter before any node is judged.
    let turns = (0..conflicts.nodes as u32).flat_map(|node| {
        [(Reverse(maximality.raised(node)), false, node), (Reverse(conflicts.merits.rank(node)), true, node)]
    });
    let mut turns: Vec<_> = turns.collect();
    turns.sort_unstable();
    let (mut sure, mut entered_class) = (Taking::new(incidence), vec![NONE; conflicts.groups.len()]);
    for (_, is_judged, node) in turns {
        is_alive[node as usize] &= sure.fits(node);
        if !is_alive[node as usize] {
            continue;
        }
        let mut places =
            incidence.classes_of[node].iter().map(|&class| (incidence.group_of[class as usize] as usize, class));
        if !is_judged {
            places.for_each(|(group, class)| {
                entered_class[group] = if [NONE, class].contains(&entered_class[group]) { class } else { SEVERAL };
            });
            continue;
        }
        let is_reason =
            |edge: &[u32]| maximality.yields(node, edge) && edge.iter().all(|&other| is_alive[other as usize]);
        if incidence.links.needs(node).is_empty()
            && places.all(|(group, class)| entered_class[group] == class)
            && !incidence.edges_of[node].iter().any(|&edge| is_reason(&conflicts.edges[edge]))
        {
            sure.take(node);
        }
    }
}
