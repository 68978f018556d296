//! Evaluates any MSO formula by dynamic programming over a nice tree decomposition.
//!
//! A table maps each reachable *row* to a value. `tables` moves rows up the
//! decomposition and knows nothing of logic; `rows` says how a formula's rows
//! change; a `semiring` says what the values mean, and so which task is solved.

mod automaton;
mod chance;
mod evaluation;
mod frontier;
mod grounding;
mod guards;
mod optima;
mod packed;
mod program;
mod rows;
mod symmetry;
mod tasks;
#[cfg(test)]
mod tests;

pub(crate) use evaluation::{Compiled, Mode, PlannedFormula};
pub(crate) use optima::{Goal, Ranks};
pub(crate) use tasks::{Task, Values, values_of};
