//! Reductions that shrink a problem before an engine sees it. Each states where it is sound.

mod doomed;
mod focus;
#[cfg(test)]
mod focus_tests;
mod relevance;
mod semijoin;
mod shortcuts;
mod soundness;
mod split;
#[cfg(test)]
mod tests;
mod trail;
mod twins;

pub(super) use focus::{Focus, Reach};
pub(super) use shortcuts::{GREEDY_REPAIR, SAFE_FACTS, greedy_refutation, has_safe_solution};
pub(super) use soundness::{Assumption, Soundness};
pub(super) use split::Components;
pub(super) use trail::{Reduction, Trail, apply};

/// Those that turn one problem into a smaller one, in the order in which they run.
pub(super) const CHAIN: &[Reduction] =
    &[doomed::REDUCTION, semijoin::REDUCTION, relevance::REDUCTION, twins::REDUCTION];
/// Those that are worth running before a query with a head is cut into one problem for each answer.
pub(super) const CHEAP: &[Reduction] = &[doomed::REDUCTION, semijoin::REDUCTION];
pub(super) const TWINS: Reduction = twins::REDUCTION;
