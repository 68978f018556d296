//! Why a repair leaves a fact out.

use smallvec::SmallVec;

use super::conflicts::Conflicts;
use super::matches::fact_of;
use super::verify::fault;
use crate::base::{Arrange, Result};
use crate::database::FactId;

#[derive(Clone, Debug)]
pub(crate) enum Cause {
    /// With these kept facts, or alone.
    Violation(SmallVec<[FactId; 2]>),
    /// It refers to this fact, which is left out too, or to none.
    Orphan(Option<FactId>),
}

#[derive(Clone, Debug)]
pub(crate) struct Reason {
    pub fact: FactId,
    pub constraint: usize,
    pub cause: Cause,
}

impl Cause {
    /// What is wrong with a fact itself says most, and the loss of another fact least.
    fn remoteness(&self) -> u8 {
        match self {
            Self::Violation(rivals) => u8::from(!rivals.is_empty()),
            Self::Orphan(target) => 2 * u8::from(target.is_some()),
        }
    }
}

/// Takes the conflicts of each constraint alone. Gives one reason for each fact that is not kept, in their order.
pub(super) fn reasons(by_constraint: &[Conflicts], is_kept: &[bool]) -> Result<Vec<Reason>> {
    let kept = |node: &u32| is_kept[*node as usize];
    let mut all: Vec<Reason> = Vec::new();
    let mut places = vec![usize::MAX; is_kept.len()];
    for (constraint, conflicts) in by_constraint.iter().enumerate() {
        let mut note = |node: u32, cause: Cause| {
            let reason = Reason { fact: fact_of(node), constraint, cause };
            match all.get_mut(places[node as usize]) {
                Some(known) if known.cause.remoteness() <= reason.cause.remoteness() => {}
                Some(known) => *known = reason,
                None => {
                    places[node as usize] = all.len();
                    all.push(reason);
                }
            }
        };
        for group in conflicts.group_ids() {
            let Some((class, rival)) = conflicts.members(group).find(|member| kept(&member.1)) else { continue };
            let others = conflicts.members(group).filter(|member| member.0 != class);
            others.for_each(|(_, node)| note(node, Cause::Violation(smallvec::smallvec![fact_of(rival)])));
        }
        for edge in conflicts.edges.iter() {
            let mut dropped = edge.iter().filter(|node| !kept(node));
            if let (Some(&node), None) = (dropped.next(), dropped.next()) {
                note(node, Cause::Violation(edge.iter().copied().filter(kept).map(fact_of).collect()));
            }
        }
        let references = &conflicts.references;
        for (referrers, targets) in references.referrers.iter().zip(references.targets.iter()) {
            if !targets.iter().any(kept) {
                referrers.iter().for_each(|&node| note(node, Cause::Orphan(targets.first().copied().map(fact_of))));
            }
        }
    }
    if is_kept.iter().zip(places).any(|(&is_kept, place)| is_kept == (place < all.len())) {
        return Err(fault("violates a constraint, or is not maximal"));
    }
    all.arrange_by_key(|reason| reason.fact);
    Ok(all)
}
