//! Monadic second-order logic on tree decompositions, and consistent query answering built on it.
//!
//! [`Evaluator`] answers questions about a [`Formula`] on a [`Structure`]. Its
//! time is linear in the size of the structure, for a fixed formula and treewidth.
//!
//! ```
//! use courcelle::{Evaluator, Formula, Structure};
//!
//! let triangle = Structure::parse("a b\nb c\nc a")?;
//! let bipartite = Formula::parse("exists X. forall x, y. E(x, y) -> (X(x) <-> !X(y))")?;
//! assert!(!Evaluator::new(&triangle, &bipartite).check()?.holds);
//! # Ok::<(), courcelle::Error>(())
//! ```
//!
//! [`Repairs`] answers questions about an [`Instance`]: a database that violates
//! its constraints, and a query.
//!
//! ```
//! use courcelle::{Instance, Repairs};
//!
//! let instance = Instance::parse("key R(1). R(a, b). R(a, c). q :- R(a, b).")?;
//! assert_eq!(Repairs::new(&instance).counterexample()?, Some(vec!["R(a, c)".to_string()]));
//! # Ok::<(), courcelle::Error>(())
//! ```

#![forbid(unsafe_code)]
#![warn(missing_docs)]

// The command names the library as any other program does.
extern crate self as courcelle;

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
mod library_page {}

mod api;
mod base;
#[cfg(feature = "cli")]
mod cli;
mod cqa;
mod database;
mod decomposition;
mod evaluator;
mod logic;
mod report;
mod shared;
mod structure;
mod syntax;
mod tables;
#[cfg(test)]
mod testing;

pub use api::{
    Answer, Answers, Assignment, Chances, Cleaning, Conflict, Count, Csv, Decomposition, Evaluator, Fact, Grounds,
    Monitor, Objective, Optimum, Options, Probability, Progress, Removal, Repair, RepairCounts, Repairs, Selection,
    Verdict,
};
pub use base::{Error, ErrorKind, Place};
#[cfg(feature = "cli")]
pub use cli::run_command_line;
pub use cqa::{Encoding, Engine, Representation, Statistics, Widths};
pub use database::{ColumnSource, ColumnValue, Datum, Instance, InstanceBuilder, Range, Semantics, SourceType};
pub use logic::Formula;
pub use structure::{Network, Structure};
