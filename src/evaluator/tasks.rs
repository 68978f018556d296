//! The questions that can be asked of a formula on a structure.

use num_bigint::BigUint;

use super::evaluation::{Compiled, Mode, with_propositions_settled};
use super::semiring::{Best, Circuit, Costs, Counting, Decide, Picks, Semiring, Sizes, Solutions};
use super::tables::{Outcome, Run, Stats};
use crate::base::{Budget, Error, Result, suggestion};
use crate::decomposition::{Effort, TreeDecomposition, decompose};
use crate::logic::{Formula, Node, Quantifier, Sort};
use crate::structure::{Graph, Structure};

/// Rows branch on every freed set, so more than this are better left to the types.
const MAX_OPENED: usize = 16;

/// Each variable's name, sort and elements.
pub(crate) type Values = Vec<(String, Sort, Vec<u32>)>;

/// What to optimise.
#[derive(Clone, Debug, Default)]
pub(crate) struct Goal {
    /// Free variables with coefficients. Empty means the size of the first free set.
    pub terms: Vec<(String, i64)>,
    /// Elements by name. The others weigh one.
    pub weights: Vec<(String, i64)>,
}

pub(crate) struct Task<'a> {
    pub structure: &'a Structure,
    pub formula: &'a Formula,
    pub mode: Mode,
    pub run: Run<'a>,
    /// A decomposition to use; after a run, the one that was used.
    pub tree: Option<TreeDecomposition>,
    is_tree_given: bool,
    pub stats: Stats,
}

/// Reads a solution as values of the free variables.
pub(crate) fn values_of(formula: &Formula, picks: &Picks) -> Values {
    let value = |(bit, &variable)| {
        let elements = picks.iter().filter(|pick| pick.1 >> bit & 1 == 1).map(|pick| pick.0).collect();
        (formula.variables.name(variable).to_string(), formula.variables.sort(variable), elements)
    };
    formula.free.iter().enumerate().map(value).collect()
}

/// Frees the variables of the leading existential block.
fn with_prefix_freed(mut formula: Formula) -> Formula {
    while let Node::Quantified(Quantifier::Exists, variable, body) = &formula.root
        && formula.free.len() < MAX_OPENED
        && formula.free.iter().all(|&free| formula.variables.name(free) != formula.variables.name(*variable))
    {
        formula.free.push(*variable);
        formula.root = (**body).clone();
    }
    formula
}

impl<'a> Task<'a> {
    pub fn new(
        structure: &'a Structure,
        formula: &'a Formula,
        tree: Option<TreeDecomposition>,
        mode: Mode,
        budget: &'a Budget,
    ) -> Self {
        Self {
            structure,
            formula,
            mode,
            run: Run::new(budget),
            is_tree_given: tree.is_some(),
            tree,
            stats: Stats::default(),
        }
    }

    fn solve<S: Semiring>(&mut self, formula: &Formula, semiring: S) -> Result<Outcome<S>> {
        let budget = self.run.budget;
        let compiled = Compiled::new(&with_propositions_settled(formula, self.structure)?, self.mode, budget)?;
        let given = self.tree.as_ref().filter(|_| self.is_tree_given);
        let search =
            |graph: &Graph| decompose(graph, Effort::thorough(compiled.growth), budget).map(|found| found.tree);
        let plan = compiled.plan(self.structure, given.cloned(), search, budget)?;
        self.stats.rows_by_element.clear();
        let outcome = plan.run(semiring, self.run, &mut self.stats)?;
        self.tree = Some(plan.tree);
        Ok(outcome)
    }

    /// The formula with its outer sets in the rows, where only the existence of a solution matters.
    fn opened(&self, formula: &Formula) -> Formula {
        // The rewriter may remove a set quantifier altogether, which beats freeing it.
        let formula = if self.mode.is_literal { formula.clone() } else { formula.with_witness_rule() };
        formula.opened(MAX_OPENED)
    }

    fn find(&mut self, formula: &Formula) -> Result<Option<Values>> {
        let opened = self.opened(formula);
        if formula.free.is_empty() {
            return Ok(self.solve(&opened, Decide)?.map(|_| Values::new()));
        }
        let costs = Costs::default();
        let picks = self.solve(&opened, Best::new(&costs, true))?.and_then(|(best, column)| best.witness(&column));
        Ok(picks.map(|picks| values_of(formula, &picks)))
    }

    /// Whether the formula holds for some values of its free variables. If `explains`, also such
    /// values, or for a false universal sentence, values of its leading variables that refute it.
    pub fn check(&mut self, explains: bool) -> Result<(bool, Option<Values>)> {
        let formula = self.formula;
        if !formula.free.is_empty() || !matches!(formula.root, Node::Quantified(Quantifier::Forall, ..)) {
            if !explains {
                return Ok((self.solve(&self.opened(formula), Decide)?.is_some(), None));
            }
            let witness = self.find(formula)?;
            return Ok((witness.is_some(), witness.filter(|values| !values.is_empty())));
        }
        let refutation = with_prefix_freed(formula.negated());
        // Free elements multiply the rows, so they are freed only once a counterexample is known to exist.
        let has_elements = refutation.free.iter().any(|&free| formula.variables.sort(free) == Sort::Element);
        if has_elements || !explains {
            let holds = self.find(&formula.negated())?.is_none();
            if holds || !explains {
                return Ok((holds, None));
            }
        }
        let counterexample = self.find(&refutation)?;
        Ok((counterexample.is_none(), counterexample))
    }

    pub fn count(&mut self) -> Result<BigUint> {
        if self.formula.free.is_empty() {
            return Ok(u8::from(self.check(false)?.0).into());
        }
        Ok(self.solve(self.formula, Counting::default())?.map_or(BigUint::ZERO, |(_, column)| column.value(0)))
    }

    /// The position of a free variable; without a name, of the first free set.
    fn free_position(&self, name: Option<&str>) -> Result<usize> {
        let Formula { free, variables, .. } = self.formula;
        let names = free.iter().map(|&variable| variables.name(variable));
        match name {
            Some(name) => names.clone().position(|other| other == name).ok_or_else(|| {
                Error::input(format!("the formula has no free variable `{name}`"))
                    .with_optional_help(suggestion(name, names))
            }),
            None => free.iter().position(|&variable| variables.sort(variable) == Sort::Set).ok_or_else(|| {
                Error::input("the formula has no free set to measure").with_help("declare one, as in `free X;`")
            }),
        }
    }

    /// The number of solutions for each size of a free set, from zero.
    pub fn count_by_size(&mut self, set: Option<&str>) -> Result<Vec<BigUint>> {
        let sizes = Sizes { set: self.free_position(set)? };
        Ok(self.solve(self.formula, sizes)?.map_or(Vec::new(), |(_, mut column)| column.swap_remove(0)))
    }

    fn costs(&self, goal: &Goal, sign: i64) -> Result<Costs> {
        let too_large = || {
            Error::input("the objective could exceed 4,000,000,000,000,000,000")
                .with_help("use smaller weights or coefficients")
        };
        let mut costs = Costs::default();
        for (name, coefficient) in &goal.terms {
            costs.terms.push((self.free_position(Some(name))?, coefficient.checked_mul(sign).ok_or_else(too_large)?));
        }
        if costs.terms.is_empty() {
            costs.terms.push((self.free_position(None)?, sign));
        }
        for (name, weight) in &goal.weights {
            let element = self
                .structure
                .find(name)
                .ok_or_else(|| Error::input(format!("the structure has no element `{name}`")))?;
            costs.weights.resize(self.structure.len(), 1);
            costs.weights[element as usize] = *weight;
        }
        let total = |numbers: &mut dyn Iterator<Item = i64>| {
            numbers.map(|number| u128::from(number.unsigned_abs())).sum::<u128>()
        };
        let weight = total(&mut costs.weights.iter().copied()).max(self.structure.len() as u128).max(1);
        let bound = weight.saturating_mul(total(&mut costs.terms.iter().map(|term| term.1)));
        if bound > 4_000_000_000_000_000_000 { Err(too_large()) } else { Ok(costs) }
    }

    /// The best value, and if `wants_witness`, a solution that has it.
    pub fn optimise(
        &mut self,
        goal: &Goal,
        maximises: bool,
        wants_witness: bool,
    ) -> Result<Option<(i64, Option<Values>)>> {
        let (formula, sign) = (self.formula, if maximises { -1 } else { 1 });
        let costs = self.costs(goal, sign)?;
        let outcome = self.solve(&self.opened(formula), Best::new(&costs, wants_witness))?;
        Ok(outcome.map(|(best, column)| {
            (sign * column.costs[0], best.witness(&column).map(|picks| values_of(formula, &picks)))
        }))
    }

    pub fn solutions(&mut self) -> Result<Solutions> {
        Ok(Solutions::new(self.solve(self.formula, Circuit::default())?))
    }
}
