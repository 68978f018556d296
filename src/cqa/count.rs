//! Counting repairs, and those that satisfy a query.

use num_bigint::BigUint;

use super::pipeline::Pipeline;
use super::problem::Problem;
use super::question::{Question, Reply};
use super::reduce::{Components, SAFE_FACTS, has_safe_solution};
use super::statistics::Statistics;
use crate::base::Result;

/// A fraction of the repairs, over the components that a query touches. It stays
/// short where the whole count has a million digits.
#[derive(Clone, Debug)]
pub(crate) struct Share {
    pub satisfying: BigUint,
    pub of: BigUint,
}

impl Share {
    pub(super) fn all() -> Self {
        Self { satisfying: 1u8.into(), of: 1u8.into() }
    }

    pub(super) fn none() -> Self {
        Self { satisfying: BigUint::ZERO, ..Self::all() }
    }

    pub fn is_all(&self) -> bool {
        self.satisfying == self.of
    }

    /// How many of all `repairs` that is.
    pub fn among(&self, repairs: &BigUint) -> BigUint {
        repairs / &self.of * &self.satisfying
    }

    pub fn to_f64(&self) -> f64 {
        let leading = |number: &BigUint| {
            u64::try_from(number >> self.of.bits().saturating_sub(60)).map_or(f64::NAN, |bits| bits as f64)
        };
        leading(&self.satisfying) / leading(&self.of)
    }
}

/// Multiplies in a balanced tree, where a running product would be quadratic.
pub(super) fn product(factors: &[BigUint]) -> BigUint {
    if factors.len() <= 16 {
        return factors.iter().product();
    }
    let (left, right) = factors.split_at(factors.len() / 2);
    product(left) * product(right)
}

/// The repairs of the problem that hold no solution.
pub(super) fn count_falsifying(
    pipeline: &Pipeline<'_>,
    mut problem: Problem,
    statistics: &mut Statistics,
) -> Result<BigUint> {
    let solve = |part: Problem, statistics: &mut Statistics| {
        pipeline.chooser.solve(&part, Question::Count, statistics).map(Reply::into_count)
    };
    pipeline.reduce(&mut problem, Question::Count, statistics)?;
    if pipeline.allows(SAFE_FACTS, Question::Count, &problem) && has_safe_solution(&problem, pipeline.joiner)? {
        statistics.note("settled_by_safe_facts", 1);
        return Ok(BigUint::ZERO);
    }
    // The split takes a lone node for one that holds no solution, which the safe facts have just shown.
    if ![Components::SOUNDNESS, SAFE_FACTS].into_iter().all(|own| pipeline.allows(own, Question::Count, &problem)) {
        return solve(problem, statistics);
    }
    let components = Components::new(&problem);
    let (lone, larger): (Vec<u32>, Vec<u32>) =
        components.ids().partition(|&component| components.nodes[component].len() == 1);
    let mut factors = pipeline.solve_each(larger.len(), |index| components.get(larger[index]), solve, statistics)?;
    let alternatives = lone.iter().map(|&component| problem.multiplicity(components.nodes[component][0]));
    factors.extend(alternatives.filter(|&count| count > 1).map(BigUint::from));
    Ok(product(&factors))
}

pub(super) fn share(pipeline: &Pipeline<'_>, problem: Problem, statistics: &mut Statistics) -> Result<Share> {
    let of = count_falsifying(pipeline, problem.without_query(), statistics)?;
    Ok(Share { satisfying: &of - count_falsifying(pipeline, problem, statistics)?, of })
}
