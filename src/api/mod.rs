//! The library's public face. It owns threads and limits, and shows no internal type.

mod count;
mod evaluator;
mod options;
mod repairs;

pub use count::Count;
pub use evaluator::{Assignment, Evaluator, Objective, Optimum, Verdict};
pub use options::Options;
pub use repairs::{RepairCounts, Repairs};
