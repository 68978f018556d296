//! Picks an engine for one component, and runs it within a row budget.
//!
//! Cost follows the reachable rows, which no width predicts well: a clique of a hundred needs a hundred rows. So
//! candidates are tried in order of predicted cost under a small budget, which grows until one of them fits. If
//! none does, an engine without tables is the last resort.

use super::hypergraph::HypergraphSolver;
use super::interface::{Allowance, Attempt, Estimate, Refusal, Shape, Solver, Workbench};
use super::mso::MsoSolver;
use super::sat::SatSolver;
use super::tabulation::GROWTH;
use crate::base::{Arrange, Error, Result, counted};
use crate::cqa::join::Joiner;
use crate::cqa::problem::Problem;
use crate::cqa::question::{Question, Reply};
use crate::cqa::statistics::Statistics;
use crate::cqa::strategy::{Encoding, Engine, Strategy};
use crate::decomposition::Effort;
use crate::tables::{Run, TableSizes};

/// Past this many rows in a table, the last resort is usually faster.
const FIRST_BUDGET: usize = 8_192;
/// The last resort is slower to optimise than to decide.
const OPTIMISING_BUDGET: usize = 1 << 16;
/// Where there is no last resort, the budget is large.
const LAST_BUDGET: usize = 1 << 20;
/// A component predicted to need this few rows for each of its parts is run with no look at other candidates.
const CHEAP_ROWS_PER_PART: f64 = 64.0;

#[derive(Clone, Copy, PartialEq, Eq)]
enum EngineRole {
    Usual,
    /// It builds nothing larger than the problem, so its refusal says the most about the problem.
    Leanest,
    /// It is not worth preparing once this engine is prepared.
    Understudy(Engine),
    LastResort,
}

struct Enrolment {
    engine: Engine,
    encoding: Option<Encoding>,
    role: EngineRole,
    solver: &'static dyn Solver,
}

/// In the order in which they are prepared.
const ENGINES: &[Enrolment] = &[
    Enrolment { engine: Engine::Hypergraph, encoding: None, role: EngineRole::Usual, solver: &HypergraphSolver },
    Enrolment {
        engine: Engine::Mso,
        encoding: Some(Encoding::Compact),
        role: EngineRole::Leanest,
        solver: &MsoSolver::Compact,
    },
    Enrolment {
        engine: Engine::Mso,
        encoding: Some(Encoding::Paper),
        role: EngineRole::Understudy(Engine::Hypergraph),
        solver: &MsoSolver::Paper,
    },
    Enrolment { engine: Engine::Sat, encoding: None, role: EngineRole::LastResort, solver: &SatSolver },
];

#[cfg(test)]
pub(super) fn all_solvers() -> impl Iterator<Item = ((Engine, Option<Encoding>), &'static dyn Solver)> {
    ENGINES.iter().map(|own| ((own.engine, own.encoding), own.solver))
}

/// The engines that may answer a question.
struct Roster {
    with_tables: Vec<&'static Enrolment>,
    last_resort: Option<&'static Enrolment>,
}

struct Candidate<'a> {
    enrolment: &'static Enrolment,
    attempt: Box<dyn Attempt + 'a>,
}

impl Candidate<'_> {
    fn estimate(&self) -> Estimate {
        self.attempt.estimate().expect("an engine with tables predicts them")
    }

    fn run(
        &self,
        question: Question,
        run: Run<'_>,
        statistics: &mut Statistics,
    ) -> std::result::Result<Reply, Refusal> {
        let mut sizes = TableSizes::default();
        let reply = self.attempt.run(question, run, &mut sizes)?;
        *statistics.runs.entry((self.enrolment.engine, self.enrolment.encoding)).or_default() += 1;
        statistics.note_tables(&sizes);
        Ok(reply)
    }
}

pub(in crate::cqa) struct Chooser<'a> {
    strategy: Strategy,
    bench: Workbench<'a>,
}

impl<'a> Chooser<'a> {
    /// Takes a settled strategy.
    pub fn new(strategy: Strategy, conflict_arity: usize, joiner: Joiner<'a>) -> Self {
        Self {
            strategy,
            bench: Workbench { joiner, mode: strategy.mode, conflict_arity, formulas: Default::default() },
        }
    }

    /// Those that the strategy admits and the question fits. If there is none, fails with why the first is unfit.
    fn roster(&self, question: Question, is_wired: bool, problem: Option<&Problem>) -> Result<Roster> {
        let Strategy { engine, encoding, .. } = self.strategy;
        let shape = Shape { is_wired, is_plain: problem.is_none_or(|problem| problem.conflicts.is_plain()) };
        let is_admitted = |own: &&Enrolment| {
            [Engine::Auto, own.engine].contains(&engine)
                && (encoding == Encoding::Auto || own.encoding == Some(encoding))
        };
        let (mut roster, mut unfit) = (Roster { with_tables: Vec::new(), last_resort: None }, None);
        // An understudy's cliques pay only where its principal's would.
        let is_of_use = |own: &&Enrolment| {
            (!is_wired && shape.is_plain)
                || own.encoding == Some(encoding)
                || !matches!(own.role, EngineRole::Understudy(_))
        };
        for own in ENGINES.iter().filter(is_admitted).filter(is_of_use) {
            match own.solver.check_fit(question, shape) {
                Ok(()) if own.role == EngineRole::LastResort => roster.last_resort = Some(own),
                Ok(()) => roster.with_tables.push(own),
                Err(refusal) => unfit = unfit.or(Some(refusal)),
            }
        }
        let is_empty = roster.with_tables.is_empty() && roster.last_resort.is_none();
        unfit.filter(|_| is_empty).map_or(Ok(roster), |refusal| Err(refusal.into()))
    }

    /// Fails if the user has named an engine that never answers this question.
    pub fn check_fit(&self, question: Question, is_wired: bool) -> Result<()> {
        self.roster(question, is_wired, None).map(drop)
    }

    fn run_for(&self, question: Question, has_last_resort: bool) -> Run<'a> {
        let usual = Run { takes_shortcuts: !self.strategy.mode.is_general, ..Run::new(self.bench.joiner.budget) };
        let default_rows = match (self.strategy.engine, has_last_resort) {
            (Engine::Auto, true) if question == Question::Optimise => OPTIMISING_BUDGET,
            (Engine::Auto, true) => FIRST_BUDGET,
            (Engine::Auto, false) => LAST_BUDGET,
            _ => usual.most_rows,
        };
        Run { most_rows: self.strategy.most_rows.unwrap_or(default_rows).min(usual.most_rows), ..usual }
    }

    /// Whether tables outgrow their budget on these conflicts, so that any query on them needs the last resort.
    pub fn is_wide(&self, conflicts: &Problem, question: Question) -> Result<bool> {
        let Roster { with_tables, last_resort } = self.roster(question, true, Some(conflicts))?;
        if last_resort.is_none() || with_tables.is_empty() {
            return Ok(false);
        }
        let outcome =
            self.tabulate(conflicts, question, &with_tables, self.run_for(question, true), &mut Statistics::default());
        outcome.map_or_else(|refusal| self.obstacle(refusal).map(|_| true), |_| Ok(false))
    }

    pub fn solve(&self, problem: &Problem, question: Question, statistics: &mut Statistics) -> Result<Reply> {
        self.solve_with(self.roster(question, false, Some(problem))?, problem, question, statistics)
    }

    /// For a problem with gates, or with none but from a query that has them. If it `shuns_tables`, they are used only
    /// where there is no last resort.
    pub fn solve_wired(
        &self,
        problem: &Problem,
        question: Question,
        shuns_tables: bool,
        statistics: &mut Statistics,
    ) -> Result<Reply> {
        let mut roster = self.roster(question, true, Some(problem))?;
        roster.with_tables.retain(|_| !shuns_tables || roster.last_resort.is_none());
        self.solve_with(roster, problem, question, statistics)
    }

    fn solve_with(
        &self,
        roster: Roster,
        problem: &Problem,
        question: Question,
        statistics: &mut Statistics,
    ) -> Result<Reply> {
        let Roster { with_tables, last_resort } = roster;
        let run = self.run_for(question, last_resort.is_some());
        if !with_tables.is_empty() {
            match self.tabulate(problem, question, &with_tables, run, statistics) {
                Ok(reply) => return Ok(reply),
                Err(refusal @ Refusal::TooLarge(_)) if last_resort.is_some() => _ = self.obstacle(refusal)?,
                Err(Refusal::TooLarge(error)) => {
                    return Err(error.prefixed(format!("in a component of {}", counted(problem.len(), "fact"))));
                }
                Err(other) => return Err(other.into()),
            }
        }
        let enrolment = last_resort.expect("a roster is not empty");
        let allowance = Allowance { effort: Effort::brief(GROWTH, problem.size()), rows_among_rivals: None };
        let attempt = enrolment.solver.prepare(problem, allowance, &self.bench, question)?;
        Ok(Candidate { enrolment, attempt }.run(question, run, statistics)?)
    }

    /// Gives back a limit that another attempt may get round. Fails on those of the whole run, and on other faults.
    fn obstacle(&self, refusal: Refusal) -> Result<Error> {
        self.bench.joiner.budget.check()?;
        if let Refusal::TooLarge(error) = refusal { Ok(error) } else { Err(refusal.into()) }
    }

    /// Whether the candidates so far make it pointless to prepare one more.
    fn is_needless(enrolment: &Enrolment, candidates: &[Candidate<'_>], problem: &Problem) -> bool {
        let is_cheap =
            |candidate: &Candidate<'_>| candidate.estimate().rows <= CHEAP_ROWS_PER_PART * problem.size() as f64;
        candidates.iter().any(|candidate| {
            is_cheap(candidate) || enrolment.role == EngineRole::Understudy(candidate.enrolment.engine)
        })
    }

    /// The engines that are worth running, the cheapest first. There is at least one; otherwise this fails with
    /// the most telling refusal.
    fn candidates<'p>(
        &'p self,
        problem: &'p Problem,
        question: Question,
        engines: &[&'static Enrolment],
        allowance: Allowance,
    ) -> std::result::Result<Vec<Candidate<'p>>, Refusal> {
        let (mut candidates, mut most_telling) = (Vec::new(), None);
        for &enrolment in engines {
            if Self::is_needless(enrolment, &candidates, problem) {
                continue;
            }
            match enrolment.solver.prepare(problem, allowance, &self.bench, question) {
                Ok(attempt) => candidates.push(Candidate { enrolment, attempt }),
                Err(refusal) if most_telling.is_none() || enrolment.role == EngineRole::Leanest => {
                    most_telling = Some(self.obstacle(refusal)?)
                }
                Err(refusal) => _ = self.obstacle(refusal)?,
            }
        }
        candidates.arrange_by(|a, b| a.estimate().rows.total_cmp(&b.estimate().rows));
        most_telling.filter(|_| candidates.is_empty()).map_or(Ok(candidates), |error| Err(Refusal::TooLarge(error)))
    }

    /// Runs each candidate in turn, until one stays within the rows of `run`.
    fn first_to_fit(
        &self,
        candidates: &[Candidate<'_>],
        question: Question,
        run: Run<'_>,
        statistics: &mut Statistics,
    ) -> Result<std::result::Result<Reply, Error>> {
        let mut last = None;
        for candidate in candidates {
            match candidate.run(question, run, statistics) {
                Ok(reply) => return Ok(Ok(reply)),
                Err(refusal) => last = Some(self.obstacle(refusal)?),
            }
        }
        Ok(Err(last.expect("there is a candidate")))
    }

    /// Raises the rows that a table may have, up to those of `run`, until some engine fits.
    fn tabulate(
        &self,
        problem: &Problem,
        question: Question,
        engines: &[&'static Enrolment],
        run: Run<'_>,
        statistics: &mut Statistics,
    ) -> std::result::Result<Reply, Refusal> {
        let rows_among_rivals = (engines.len() > 1 || self.strategy.engine == Engine::Auto).then_some(run.most_rows);
        let prepare = |effort| self.candidates(problem, question, engines, Allowance { effort, rows_among_rivals });
        let (mut candidates, mut rows) =
            (prepare(Effort::brief(GROWTH, problem.size()))?, FIRST_BUDGET.min(run.most_rows));
        loop {
            match self.first_to_fit(&candidates, question, Run { most_rows: rows, ..run }, statistics)? {
                Ok(reply) => return Ok(reply),
                Err(error) if rows == run.most_rows => return Err(Refusal::TooLarge(out_of_rows(error, &candidates))),
                // The tables have proved large, which justifies a longer search for a decomposition.
                Err(_) if rows == FIRST_BUDGET && run.most_rows > 16 * rows => {
                    candidates = prepare(Effort::thorough(GROWTH))?
                }
                Err(_) => {}
            }
            rows = if candidates.len() == 1 { run.most_rows } else { run.most_rows.min(16 * rows) };
        }
    }
}

fn out_of_rows(error: Error, candidates: &[Candidate<'_>]) -> Error {
    let width = candidates.iter().map(|candidate| candidate.estimate().width).min().unwrap_or(0);
    let help =
        error.help().unwrap_or("raise --max-rows, or use fewer constraints; `cqa certain` needs no tables").to_string();
    error.prefixed(format!("at width {width}")).with_help(help)
}
