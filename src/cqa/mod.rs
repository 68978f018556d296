//! Consistent query answering: find conflicts, reduce, split, and hand each component to an engine.

pub(crate) mod answers;
pub(crate) mod clean;
#[cfg(test)]
mod clean_tests;
mod completion;
mod conflicts;
pub(crate) mod count;
pub(crate) mod decide;
mod detect;
mod engine;
pub(crate) mod excerpt;
pub(crate) mod explain;
mod incidence;
mod join;
mod lineage;
mod matches;
mod maximality;
mod merits;
#[cfg(test)]
mod oracle;
mod pipeline;
mod presentation;
mod problem;
mod question;
mod reduce;
mod references;
pub(crate) mod repairs;
mod settle;
mod statistics;
mod strategy;
#[cfg(test)]
mod tests;
pub(crate) mod verdicts;
mod verify;
pub(crate) mod views;

pub(crate) use detect::violations;
pub(crate) use matches::marked_facts;
pub(crate) use pipeline::Pipeline;
pub(crate) use presentation::Presented;
pub(crate) use question::Wanted;
pub use statistics::Statistics;
pub(crate) use strategy::Strategy;
pub use strategy::{Encoding, Engine};
pub use views::{Representation, Widths};
