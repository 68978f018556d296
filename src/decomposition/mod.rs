//! Tree decompositions: finding, validating, and making them nice.

mod arrange;
mod bitgraph;
mod contest;
mod eliminator;
mod exact;
mod greedy;
mod improve;
mod kernel;
mod locality;
mod narrowing;
mod nice;
mod pace;
mod search;
mod sweep;
#[cfg(test)]
mod tests;
mod timed;
mod tree;
mod validate;
mod vertex_set;

pub(crate) use nice::{Nice, NiceStep};
pub(crate) use pace::{read_td, write_td};
pub(crate) use search::{Effort, decompose};
pub(crate) use sweep::sweep_order;
pub(crate) use tree::TreeDecomposition;
pub(crate) use validate::validate;
