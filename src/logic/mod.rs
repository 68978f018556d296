//! Formulas: their tree in negation normal form, parser, printers and rewrites.

mod atom;
mod counters;
mod formula;
mod latex;
mod miniscope;
mod parser;
mod printer;
#[cfg(test)]
mod rewrite_tests;
mod scope;
#[cfg(test)]
mod tests;
mod tree;
mod witness_rule;

pub(crate) use atom::{Atom, CardTest, Direction, Sort, Var, Variables};
pub use formula::Formula;
pub(crate) use formula::Symbol;
pub(crate) use tree::{Node, Quantifier};

/// The deepest nesting of a formula, with its definitions expanded.
const MAX_DEPTH: usize = 256;
/// The most nodes in a formula, with its definitions expanded.
const MAX_NODES: usize = 200_000;
