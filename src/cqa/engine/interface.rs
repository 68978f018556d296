//! What the chooser knows of an engine: it prepares a problem, predicts a cost, and replies or says why not.

use std::sync::{Arc, Mutex};

use crate::base::{Error, ErrorKind, Map};
use crate::cqa::join::Joiner;
use crate::cqa::problem::Problem;
use crate::cqa::question::{Question, Reply, Wanted};
use crate::decomposition::Effort;
use crate::evaluator::{Compiled, Mode};
use crate::tables::{Run, TableSizes};

/// Where there is a choice, what an engine builds may be this many times larger than the problem.
const MOST_BLOW_UP: u64 = 24;
/// Where there is a choice, a wider graph is not worth planning.
const WIDEST_CANDIDATE: usize = 512;

/// Why an engine gives no reply.
#[derive(Debug)]
pub(super) enum Refusal {
    /// It answers no such question, of any problem.
    Unfit(Error),
    /// This problem outgrew a limit. Another engine, or a larger allowance, may get round it.
    TooLarge(Error),
    /// The run is over, whatever the engine.
    Failed(Error),
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        if error.kind() == ErrorKind::Limit { Self::TooLarge(error) } else { Self::Failed(error) }
    }
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        let (Refusal::Unfit(error) | Refusal::TooLarge(error) | Refusal::Failed(error)) = refusal;
        error
    }
}

/// What all engines share within one run.
pub(super) struct Workbench<'a> {
    pub joiner: Joiner<'a>,
    pub mode: Mode,
    /// The most facts in one violation of a constraint.
    pub conflict_arity: usize,
    /// By their definitions. Components of one query mostly share their formula.
    pub formulas: Mutex<Map<(String, Wanted), Arc<Compiled>>>,
}

/// What an engine may spend on preparing.
#[derive(Clone, Copy)]
pub(super) struct Allowance {
    pub effort: Effort,
    /// The row budget, if there are other engines, so that this one should give up early on a poor prospect.
    pub rows_among_rivals: Option<usize>,
}

impl Allowance {
    /// The most edges or tuples to build, given the engine's own `limit`.
    pub fn most_parts(self, problem: &Problem, limit: u64) -> u64 {
        self.rows_among_rivals.map_or(limit, |_| limit.min(MOST_BLOW_UP * problem.size() as u64 + 20_000))
    }

    /// For a graph that may have large cliques, which need few rows.
    pub fn widest_graph(self) -> usize {
        self.rows_among_rivals.map_or(usize::MAX, |_| WIDEST_CANDIDATE)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Estimate {
    /// Of all tables together.
    pub rows: f64,
    pub width: usize,
}

/// What an engine may have no way to express.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    /// The query has gates.
    pub is_wired: bool,
    /// The conflicts have neither references nor merits.
    pub is_plain: bool,
}

pub(super) trait Solver: Sync {
    /// Fails with `Refusal::Unfit` for a question that it never answers, or never of a problem of that shape.
    fn check_fit(&self, question: Question, shape: Shape) -> Result<(), Refusal>;

    /// Only for a question that fits.
    fn prepare<'a>(
        &self,
        problem: &'a Problem,
        allowance: Allowance,
        bench: &'a Workbench<'a>,
        question: Question,
    ) -> Result<Box<dyn Attempt + 'a>, Refusal>;
}

/// A problem that an engine has made ready. It may be run several times, with more rows each time.
pub(super) trait Attempt {
    /// `None` from an engine that has no tables.
    fn estimate(&self) -> Option<Estimate>;

    /// Takes the question that it was prepared for.
    fn run(&self, question: Question, run: Run<'_>, sizes: &mut TableSizes) -> Result<Reply, Refusal>;
}
