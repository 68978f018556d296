//! One instance under one strategy: what every question about it shares.

use super::engine::Chooser;
use super::join::Joiner;
use super::problem::Problem;
use super::question::Question;
use super::reduce::{self, Assumption, Soundness, Trail};
use super::statistics::Statistics;
use super::strategy::Strategy;
use crate::base::{Budget, Error, Map, Result, try_in_parallel};
use crate::database::plan::Program;
use crate::database::{Instance, Query};

/// Enough to keep threads busy. Tests have few problems, and must reach the memo with them.
const BATCHES: usize = if cfg!(test) { 1 } else { 16 };
/// Larger problems rarely recur, and would only fill the memo.
const LARGEST_REMEMBERED: usize = 2_048;
/// The memo of a batch starts afresh when the sizes of its problems add up to this.
const MEMO_CAPACITY: usize = 1 << 20;

pub(crate) struct Pipeline<'a> {
    pub instance: &'a Instance,
    pub budget: &'a Budget,
    pub(super) strategy: Strategy,
    pub(super) chooser: Chooser<'a>,
    pub(super) joiner: Joiner<'a>,
    /// What reductions may rely on, where it holds. `None` allows no reduction at all.
    pub(super) assumptions: Option<Vec<Assumption>>,
}

impl<'a> Pipeline<'a> {
    pub fn new(instance: &'a Instance, strategy: Strategy, budget: &'a Budget) -> Result<Self> {
        let (strategy, joiner) = (strategy.settled()?, Joiner { dictionary: &instance.database.dictionary, budget });
        let assumptions = (!strategy.mode.is_literal).then(|| Assumption::ALL.to_vec());
        let chooser = Chooser::new(strategy, instance.conflict_arity(), joiner);
        Ok(Self { instance, budget, strategy, chooser, joiner, assumptions })
    }

    /// Whether a reduction may be used for this question about this problem.
    pub(super) fn allows(&self, soundness: Soundness, question: Question, problem: &Problem) -> bool {
        self.assumptions.as_ref().is_some_and(|assumptions| soundness.covers(question, assumptions))
            && soundness.assumes.iter().all(|assumption| assumption.holds_of(&problem.conflicts))
    }

    /// Applies each reduction of the chain that is sound for the question.
    pub(super) fn reduce(
        &self,
        problem: &mut Problem,
        question: Question,
        statistics: &mut Statistics,
    ) -> Result<Trail> {
        let sound: Vec<_> = reduce::CHAIN.iter().filter(|own| self.allows(own.soundness, question, problem)).collect();
        reduce::apply(sound.into_iter(), problem, self.budget, statistics)
    }

    pub fn query(&self) -> Result<&'a Query> {
        self.instance.query.as_ref().ok_or_else(|| {
            Error::input("there is no query").with_help("give one with --query, or as a rule in a .cqa file")
        })
    }

    /// The query, unless it is a union of rules.
    pub fn program(&self) -> Option<&'a Program> {
        self.instance.query.as_ref()?.program.as_ref()
    }

    pub(super) fn require_boolean(&self, purpose: &str) -> Result<()> {
        if self.query()?.is_boolean() {
            return Ok(());
        }
        Err(Error::input(format!("{purpose} needs a Boolean query"))
            .with_help("write a rule with no head variables, as in `q :- R(a, _)`, or `SELECT 1 FROM ...`"))
    }

    /// Solves `count` problems in parallel, and each small shape only once in a batch.
    /// Batches do not depend on the number of threads, so neither do the statistics.
    pub(super) fn solve_each<T: Clone + Send>(
        &self,
        count: usize,
        make: impl Fn(usize) -> Problem + Sync,
        solve: impl Fn(Problem, &mut Statistics) -> Result<T> + Sync,
        statistics: &mut Statistics,
    ) -> Result<Vec<T>> {
        let checked =
            |problem, statistics: &mut Statistics| self.budget.check().and_then(|()| solve(problem, statistics));
        self.solve_each_regardless(count, &make, &checked, statistics)
    }

    /// Like `solve_each`, where `solve` has a use for each problem even once a limit is reached.
    pub(super) fn solve_each_regardless<T: Clone + Send>(
        &self,
        count: usize,
        make: &(dyn Fn(usize) -> Problem + Sync),
        solve: &(dyn Fn(Problem, &mut Statistics) -> Result<T> + Sync),
        statistics: &mut Statistics,
    ) -> Result<Vec<T>> {
        let batch_size = (count / BATCHES).clamp(1, 8192);
        let solve_batch = |batch: usize| -> Result<_> {
            let (mut known, mut own): (Map<Problem, T>, Statistics) = Default::default();
            let mut remembered = 0;
            let solve_one = |index| {
                let mut problem = make(index);
                if batch_size == 1 || problem.size() > LARGEST_REMEMBERED {
                    return solve(problem, &mut own);
                }
                problem.anonymise();
                if let Some(result) = known.get(&problem) {
                    own.note("repeated_shapes", 1);
                    return Ok(result.clone());
                }
                let result = solve(problem.clone(), &mut own)?;
                remembered += problem.size();
                if remembered > MEMO_CAPACITY {
                    (known, remembered) = Default::default();
                }
                Ok(known.entry(problem).or_insert(result).clone())
            };
            let results =
                (batch * batch_size..count.min((batch + 1) * batch_size)).map(solve_one).collect::<Result<Vec<T>>>()?;
            Ok((results, own))
        };
        let batches = try_in_parallel(0..count.div_ceil(batch_size), solve_batch)?;
        let mut all = Vec::with_capacity(count);
        for (results, own) in batches {
            all.extend(results);
            statistics.absorb(own);
        }
        Ok(all)
    }
}
