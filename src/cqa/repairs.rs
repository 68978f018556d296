//! Listing and sampling repairs.

use super::count::AUTO_ROWS;
use super::engine::Wanted;
use super::reduce::{Merges, merge_twins};
use super::session::{Session, Statistics};
use crate::base::{Phase, Result};
use crate::evaluator::semiring::{Circuit, Solutions};

impl Session<'_> {
    /// All repairs, or those that satisfy or falsify the query. Their elements are facts.
    pub fn repairs(&self, only: Option<Wanted>, statistics: &mut Statistics) -> Result<Solutions> {
        let mut problem = self.whole(statistics)?;
        match only {
            Some(_) => self.require_boolean("choosing repairs by the query")?,
            None => problem.rules.clear(),
        }
        let (facts, merges) = if self.is_literal() {
            (problem.nodes().collect(), Merges::default())
        } else {
            let facts = problem.drop_doomed();
            problem.simplify_rules(self.budget)?;
            (facts, merge_twins(&mut problem, self.budget)?)
        };
        let outcome = self.engines.tables(
            &problem,
            only.unwrap_or(Wanted::Falsifying),
            AUTO_ROWS,
            Circuit::default(),
            statistics,
        )?;
        self.budget.enter(Phase::Listing);
        Ok(Solutions::new(outcome.map(|(of_nodes, column)| {
            let mut of_facts = Circuit::default();
            let singles = facts.iter().map(|&fact| of_facts.single(fact)).collect();
            let meanings = merges.meanings(singles, &mut of_facts);
            let root = of_facts.substitute_into(&of_nodes, column[0], &meanings);
            (of_facts, vec![root])
        })))
    }
}
