//! The engines and encodings, and the choice among them. No engine knows another.

mod chooser;
mod clauses;
pub(super) mod compact;
mod compact_repairs;
mod cores;
mod critic;
pub(super) mod encoded;
mod folding;
pub(super) mod hypergraph;
mod interface;
mod maxsat;
mod mso;
mod number_falsify;
pub(super) mod paper;
mod relaxation;
mod sat;
pub(super) mod tabulation;
#[cfg(test)]
mod tests;
mod totalizer;
mod unbeaten;

pub(super) use chooser::Chooser;
