//! The questions that can be asked of a formula on a structure.

use num_bigint::BigUint;

use super::evaluation::{Compiled, Mode, PlannedFormula};
use super::frontier::{Itinerary, Network};
use super::grounding::Grounding;
use crate::base::{Budget, Error, Result, suggestion};
use crate::decomposition::{Effort, TreeDecomposition, decompose};
use crate::logic::{Formula, Node, Quantifier, Sort};
use crate::structure::{Element, Graph, Relation, Structure};
use crate::tables::semiring::{Best, Circuit, Costs, Counting, Decide, Picks, Semiring, Sizes, Solutions};
use crate::tables::{Run, TableSizes, Total};

/// Rows branch on every freed set, so more than this are better left to the types.
const MAX_OPENED: usize = 16;

/// Each variable's name, sort and elements.
pub(crate) type Values = Vec<(String, Sort, Vec<Element>)>;

pub(crate) struct Task<'a> {
    pub structure: &'a Structure,
    pub formula: &'a Formula,
    pub mode: Mode,
    pub run: Run<'a>,
    /// A decomposition to use; after a run that records sizes, the one that was used.
    pub tree: Option<TreeDecomposition>,
    is_tree_given: bool,
    pub stats: TableSizes,
    pub warnings: Vec<String>,
    /// Replaces the order of the links by a random one with this seed.
    #[cfg(test)]
    pub scramble: Option<u64>,
    #[cfg(test)]
    pub took_the_frontier: bool,
}

enum Preparation {
    Frontier(Itinerary),
    Types(PlannedFormula),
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
            stats: TableSizes::default(),
            warnings: Vec::new(),
            #[cfg(test)]
            scramble: None,
            #[cfg(test)]
            took_the_frontier: false,
        }
    }

    pub(super) fn solve<S: Semiring>(&mut self, formula: &Formula, semiring: S) -> Result<Total<S>> {
        self.solve_grounded(&Grounding::new(formula, self.structure)?, semiring)
    }

    pub(super) fn solve_grounded<S: Semiring>(&mut self, meaning: &Grounding<'_>, semiring: S) -> Result<Total<S>> {
        self.stats.rows_by_element.clear();
        match self.prepare(meaning, S::NEEDS_ONE_SOLUTION, semiring.ignores_choices())? {
            Preparation::Frontier(itinerary) => itinerary.run(semiring, self.run, &mut self.stats),
            Preparation::Types(plan) => {
                let total = plan.run(semiring, self.run, &mut self.stats)?;
                self.tree = Some(plan.tree);
                Ok(total)
            }
        }
    }

    fn prepare(
        &mut self,
        meaning: &Grounding<'_>,
        needs_one_solution: bool,
        ignores_choices: bool,
    ) -> Result<Preparation> {
        let (budget, size) = (self.run.budget, self.structure.len());
        let symbols: Vec<&Relation> = meaning.relations.iter().map(|relation| &**relation).collect();
        let compiled = Compiled::new(&meaning.formula, self.mode, budget)?;
        let given = self.tree.as_ref().filter(|_| self.is_tree_given);
        let supplied = match given {
            Some(_) => None,
            None => TreeDecomposition::supplied_with(self.structure, &mut self.warnings, budget)?,
        };
        self.warnings.dedup();
        let search = |graph: &Graph| {
            let found = decompose(graph, Effort::thorough(compiled.growth), budget)?.tree;
            let is_cheaper =
                |tree: &TreeDecomposition| tree.cost(graph, compiled.growth) < found.cost(graph, compiled.growth);
            Ok(supplied.as_ref().map(|tree| tree.extended(graph)).filter(is_cheaper).unwrap_or(found))
        };
        let mut tree = given.cloned();
        let has_orbits = ignores_choices && !compiled.interchangeable.is_empty();
        if let Some(fragment) = &compiled.fragment
            && let Some(network) = Network::new(fragment, size, &symbols, budget)?
            && (!has_orbits || network.mostly_branches())
        {
            if tree.is_none() && !network.mostly_branches() {
                tree = Some(search(&network.gaifman)?);
            }
            if let Some(itinerary) =
                Itinerary::new(&network, [tree.as_ref(), supplied.as_ref()], needs_one_solution, budget)?
            {
                #[cfg(test)]
                let itinerary = {
                    self.took_the_frontier = true;
                    self.scramble.and_then(|seed| Itinerary::scrambled(&network, seed)).unwrap_or(itinerary)
                };
                self.tree = tree.or_else(|| self.run.records_sizes.then(|| itinerary.decomposition(&network)));
                return Ok(Preparation::Frontier(itinerary));
            }
        }
        compiled.plan_over(size, &symbols, tree, search, budget).map(Preparation::Types)
    }

    /// The formula with those outer sets in the rows that leave each solution one derivation.
    pub(super) fn opened_for_counting(&self) -> Formula {
        self.formula.with_defined_sets_opened(if self.mode.is_literal { 0 } else { MAX_OPENED })
    }

    /// The formula with its outer sets in the rows, where only the existence of a solution matters.
    pub(super) fn opened(&self, formula: &Formula) -> Formula {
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
        Ok(self
            .solve(&self.opened_for_counting(), Counting::default())?
            .map_or(BigUint::ZERO, |(_, column)| column.value(0)))
    }

    /// The position of a free variable; without a name, of the first free set.
    pub(super) fn free_position(&self, name: Option<&str>) -> Result<usize> {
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
        Ok(self.solve(&self.opened_for_counting(), sizes)?.map_or(Vec::new(), |(_, mut column)| column.swap_remove(0)))
    }

    pub fn solutions(&mut self) -> Result<Solutions> {
        Ok(Solutions::new(self.solve(&self.opened_for_counting(), Circuit::default())?))
    }
}
