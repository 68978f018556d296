//! Reductions that shrink a problem before an engine sees it.

mod focus;
mod relevance;
mod semijoin;
mod split;
mod twins;

pub(super) use focus::{Focus, Reach};
pub(super) use relevance::trim;
pub(super) use split::Components;
pub(super) use twins::{Merges, merge_twins};
