//! The library's public face. It owns threads and limits, and shows no internal type.

mod answers;
mod assignment;
mod cleaning;
mod count;
mod decomposition;
mod evaluator;
mod held;
mod inputs;
mod inspection;
mod monitor;
mod objective;
mod options;
mod probability;
mod repair;
mod repairs;

pub use answers::{Answer, Answers};
pub use assignment::Assignment;
pub use cleaning::{Cleaning, Grounds, Removal};
pub use count::Count;
pub use decomposition::Decomposition;
pub use evaluator::{Evaluator, Optimum, Verdict};
pub use inspection::Conflict;
pub use monitor::{Monitor, Progress};
pub use objective::Objective;
pub use options::Options;
pub use probability::{Chances, Probability};
pub use repair::{Csv, Fact, Repair};
pub use repairs::{RepairCounts, Repairs, Selection};
