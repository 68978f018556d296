//! The general evaluator, on an encoding of the problem.

use std::sync::Arc;

use super::encoded::Encoded;
use super::interface::{Allowance, Attempt, Estimate, Refusal, Shape, Solver, Workbench};
use super::tabulation::{Estimator, Summable, Tabulation};
use super::{compact, paper};
use crate::base::{Error, Result};
use crate::cqa::maximality::{Maximality, Proof};
use crate::cqa::problem::Problem;
use crate::cqa::question::{Question, Wanted};
use crate::database::Weight;
use crate::evaluator::{Compiled, PlannedFormula};
use crate::tables::semiring::{Best, Costs, Heaviest, Semiring};
use crate::tables::{Run, TableSizes, Total};

/// The compact encoding has no cliques, so its rows do grow with its width: it is
/// worth planning up to this much beyond the logarithm of the row budget.
const COMPACT_SLACK: usize = 8;

pub(super) enum MsoSolver {
    Paper,
    Compact,
}

fn compile(encoded: &Encoded, wanted: Wanted, bench: &Workbench<'_>) -> Result<Arc<Compiled>> {
    let key = (encoded.definitions.clone(), wanted);
    let mut known = bench.formulas.lock().expect("no thread panics");
    if !known.contains_key(&key) {
        let too_large =
            |error: Error| Error::limit(error.message()).prefixed("the query is too large for the MSO engine");
        let formula = encoded.formula(wanted).map_err(too_large)?;
        known.insert(key.clone(), Compiled::new(&formula, bench.mode, bench.joiner.budget)?);
    }
    Ok(Arc::clone(&known[&key]))
}

impl Solver for MsoSolver {
    fn check_fit(&self, _: Question, _: Shape) -> std::result::Result<(), Refusal> {
        Ok(())
    }

    fn prepare<'a>(
        &self,
        problem: &'a Problem,
        allowance: Allowance,
        bench: &'a Workbench<'a>,
        question: Question,
    ) -> std::result::Result<Box<dyn Attempt + 'a>, Refusal> {
        let (plan, estimate) = self.plan(problem, question.wanted(), allowance, bench)?;
        let merits = &problem.conflicts.merits;
        if !merits.has_weights() {
            return Ok(Box::new(Tabulation { plan, estimate, problem }));
        }
        let has_query = !problem.rules.is_empty() || !problem.wiring.terms.is_empty();
        let unasked = has_query.then(|| self.plan(&problem.without_query(), Wanted::Falsifying, allowance, bench));
        let plan = WeighedPlan { plan, unasked: unasked.transpose()?.map(|own| own.0), weights: &merits.weights };
        Ok(Box::new(Tabulation { plan, estimate, problem }))
    }
}

impl MsoSolver {
    fn plan(
        &self,
        problem: &Problem,
        wanted: Wanted,
        allowance: Allowance,
        bench: &Workbench<'_>,
    ) -> Result<(PlannedFormula, Estimate)> {
        let (encoded, mut widest) = match self {
            Self::Compact => {
                let widest =
                    allowance.rows_among_rivals.map_or(usize::MAX, |rows| rows.ilog2() as usize + COMPACT_SLACK);
                (compact::encode(problem, bench.joiner)?, widest)
            }
            Self::Paper => {
                let least_arity = if bench.mode.is_literal { bench.conflict_arity } else { 2 };
                let most_tuples = allowance.most_parts(problem, paper::MAX_TUPLES);
                (paper::encode(problem, least_arity, most_tuples, bench.joiner)?, allowance.widest_graph())
            }
        };
        // A row then has a type for all other sets, which takes long to make even where the rows are few.
        if let Some(rows) =
            allowance.rows_among_rivals.filter(|_| Maximality::of(&problem.conflicts).proof == Proof::Comparison)
        {
            widest = rows.ilog2() as usize / 2;
        }
        let (budget, mut estimator) = (bench.joiner.budget, Estimator::new(allowance, widest));
        let compiled = compile(&encoded, wanted, bench)?;
        let plan =
            compiled.plan(&encoded.into_structure(None)?, None, |graph| estimator.decompose(graph, budget), budget)?;
        Ok((plan, estimator.estimate))
    }
}

impl Summable for PlannedFormula {
    fn sum<S: Semiring>(&self, semiring: S, run: Run<'_>, sizes: &mut TableSizes) -> Result<Total<S>> {
        self.run(semiring, run, sizes)
    }
}

/// The heaviest wanted sets are repairs if no set at all is heavier, and otherwise no repair is wanted.
struct WeighedPlan<'a> {
    plan: PlannedFormula,
    /// For all sets, where some are not wanted.
    unasked: Option<PlannedFormula>,
    weights: &'a [Weight],
}

impl Summable for WeighedPlan<'_> {
    fn sum<S: Semiring>(&self, semiring: S, run: Run<'_>, sizes: &mut TableSizes) -> Result<Total<S>> {
        let (weights, costs) = (self.weights, Costs::default());
        let Some((heaviest, column)) = self.plan.run(Heaviest { weights, inner: semiring }, run, sizes)? else {
            return Ok(None);
        };
        let of_all =
            self.unasked.as_ref().map(|all| all.run(Heaviest { weights, inner: Best::new(&costs, false) }, run, sizes));
        let is_beaten = of_all.transpose()?.flatten().is_some_and(|all| all.1.weights[0] > column.weights[0]);
        Ok((!is_beaten).then_some((heaviest.inner, column.inner)))
    }
}
