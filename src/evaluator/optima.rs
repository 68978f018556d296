//! The best solutions of a formula under a linear objective.

use bigdecimal::BigDecimal;

use super::tasks::{Task, Values, values_of};
use crate::base::{Arrange, Phase, Result};
use crate::structure::{Element, MAX_OBJECTIVE, Scaled, objective_too_large};
use crate::tables::semiring::{Best, Circuit, Costs, cheapest};

/// What to optimise.
#[derive(Clone, Debug, Default)]
pub(crate) struct Goal {
    /// Free variables with coefficients. Empty means the size of the first free set.
    pub terms: Vec<(String, i64)>,
    /// Elements by name. The others weigh what the structure says, or else one.
    pub weights: Vec<(String, i64)>,
}

/// Which solutions are wanted.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ranks {
    pub maximises: bool,
    pub most: usize,
    pub wants_witnesses: bool,
}

impl Task<'_> {
    /// The position and the price of each free variable in a sum that is to be least.
    fn terms(&self, goal: &Goal, sign: i64) -> Result<Vec<(usize, i64)>> {
        if goal.terms.is_empty() {
            return Ok(vec![(self.free_position(None)?, sign)]);
        }
        let term = |(name, coefficient): &(String, i64)| {
            Ok((self.free_position(Some(name))?, coefficient.checked_mul(sign).ok_or_else(objective_too_large)?))
        };
        goal.terms.iter().map(term).collect()
    }

    fn weighed_elements(&self, goal: &Goal) -> Result<Vec<(Element, i64)>> {
        goal.weights.iter().map(|(name, weight)| Ok((self.structure.required_element(name)?, *weight))).collect()
    }

    fn least(&mut self, costs: &Costs, most: usize, wants_witnesses: bool) -> Result<Vec<(i64, Option<Values>)>> {
        let total = |numbers: &mut dyn Iterator<Item = i64>| {
            numbers.map(|number| u128::from(number.unsigned_abs())).sum::<u128>()
        };
        let weight = total(&mut costs.weights.iter().copied()).max(self.structure.len() as u128).max(1);
        if weight.saturating_mul(total(&mut costs.terms.iter().map(|term| term.1))) > MAX_OBJECTIVE as u128 {
            return Err(objective_too_large());
        }
        let (formula, budget) = (self.formula, self.run.budget);
        if most == 1 {
            let total = self.solve(&self.opened(formula), Best::new(costs, wants_witnesses))?;
            let least = total
                .map(|(best, column)| (column.costs[0], best.witness(&column).map(|picks| values_of(formula, &picks))));
            return Ok(Vec::from_iter(least));
        }
        let Some((circuit, column)) = self.solve(&self.opened_for_counting(), Circuit::default())? else {
            return Ok(Vec::new());
        };
        budget.enter(Phase::Listing);
        let ranked = cheapest(&circuit, column[0], costs, most, budget)?.into_iter();
        ranked
            .map(|(cost, picks)| budget.check().map(|()| (cost, wants_witnesses.then(|| values_of(formula, &picks)))))
            .collect()
    }

    /// The best values in order, each with its solution if that is wanted. An element that the goal does not weigh
    /// has the structure's decimal weight.
    pub fn optimise(&mut self, goal: &Goal, ranks: Ranks) -> Result<Vec<(BigDecimal, Option<Values>)>> {
        let (sign, budget) = (if ranks.maximises { -1 } else { 1 }, self.run.budget);
        let (terms, weighed) = (self.terms(goal, sign)?, self.weighed_elements(goal)?);
        self.warnings.extend(self.structure.weights_warning());
        if !self.structure.has_weights() {
            let mut costs =
                Costs { terms, weights: vec![1; if weighed.is_empty() { 0 } else { self.structure.len() }] };
            weighed.into_iter().for_each(|(element, weight)| costs.weights[element] = weight);
            let least = self.least(&costs, ranks.most, ranks.wants_witnesses)?;
            return Ok(least.into_iter().map(|(cost, values)| ((sign * cost).into(), values)).collect());
        }
        let exact = self.structure.exact_weights(&weighed, budget)?;
        let mut scaled = Scaled::new(exact, &terms.iter().map(|term| term.1).collect::<Vec<_>>(), budget)?;
        let costs = Costs { terms, weights: std::mem::take(&mut scaled.units) };
        let (mut best, mut doubt) = (Vec::new(), None);
        for (units, values) in self.least(&costs, ranks.most, ranks.wants_witnesses || scaled.is_rounded)? {
            let cost = match values.as_ref().filter(|_| scaled.is_rounded) {
                Some(values) => scaled.cost_of(costs.terms.iter().map(|&(set, price)| (&values[set].2[..], price))),
                None => scaled.unscaled(units),
            };
            doubt = doubt.or(scaled.doubt(&cost, units)?);
            best.push((cost, values.filter(|_| ranks.wants_witnesses)));
        }
        self.warnings.extend(doubt);
        // Rounding may have exchanged near ties.
        best.arrange_by(|a, b| a.0.cmp(&b.0));
        Ok(best.into_iter().map(|(cost, values)| ((cost * BigDecimal::from(sign)).normalized(), values)).collect())
    }

    /// The best whole value.
    #[cfg(test)]
    pub fn optimum(
        &mut self,
        goal: &Goal,
        maximises: bool,
        wants_witnesses: bool,
    ) -> Result<Option<(i64, Option<Values>)>> {
        let best = self.optimise(goal, Ranks { maximises, most: 1, wants_witnesses })?.pop();
        Ok(best.map(|(value, values)| (value.to_string().parse().unwrap(), values)))
    }
}
