//! Drops the references that every repair meets anyway, as one to a table with a key does.
//!
//! A target whose rivals are all targets too can join any set that has none of them. So each maximal set has a
//! target, even where nothing demands one.

use crate::cqa::conflicts::Conflicts;
use crate::cqa::references::References;

pub(in crate::cqa) fn without_assured_references(conflicts: Conflicts) -> Conflicts {
    let References { referrers, targets } = &conflicts.references;
    if conflicts.references.is_empty() {
        return conflicts;
    }
    let incidence = conflicts.incidence();
    let groups_of =
        |&node: &u32| incidence.classes_of[node].iter().map(|&class| incidence.group_of[class as usize] as usize);
    let mut others: Vec<usize> = conflicts.group_ids().map(|group| conflicts.members(group).count()).collect();
    let mut vouching = References { referrers: referrers.clone(), ..References::default() };
    for own in targets.iter() {
        own.iter().flat_map(groups_of).for_each(|group| others[group] -= 1);
        let vouches =
            |node: &u32| incidence.edges_of[*node].is_empty() && groups_of(node).all(|group| others[group] == 0);
        vouching.targets.push(own.iter().copied().filter(vouches));
        own.iter().flat_map(groups_of).for_each(|group| others[group] += 1);
    }
    // A target vouches only while its own references are dropped too.
    let mut is_free = vec![true; conflicts.nodes];
    vouching.cascade(&vouching.links(conflicts.nodes), &mut is_free);
    let mut references = References::default();
    for open in vouching.ids().filter(|&own| !vouching.targets[own].iter().any(|&node| is_free[node as usize])) {
        references.add(referrers[open].iter().copied(), &targets[open]);
    }
    Conflicts { references, ..conflicts }
}
