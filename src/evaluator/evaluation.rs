//! From a formula and a structure to a run: compile once, plan for each structure, run for each task.

use std::borrow::Cow;
use std::sync::Arc;

use super::automaton::Automaton;
use super::frontier::Fragment;
use super::grounding::relations_of;
use super::guards::{self, Guards, Pattern};
use super::packed::BitLayout;
use super::program::TypeProgram;
use super::rows::{FormulaMachine, Shared};
use super::symmetry::interchangeable;
use crate::base::{Budget, Error, Map, Result};
use crate::decomposition::TreeDecomposition;
use crate::logic::{Atom, CardTest, Formula, Node, Sort, Var};
use crate::structure::{Graph, Relation, Structure};
use crate::syntax::token::Comparator;
use crate::tables::semiring::{Choice, Semiring};
use crate::tables::with_bits;
use crate::tables::{Run, Schedule, TableSizes, Total, graft_limit};

/// A choice is one word, with a bit for each free variable.
pub(super) const MAX_FREE: usize = 30;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Mode {
    /// Evaluate the formula as it is written.
    pub is_literal: bool,
    /// Use no fast path: no frontier, packed rows or orbits, no replayed or thinned tables, no pruned or compacted types.
    pub is_general: bool,
}

/// A formula made ready for any structure.
pub(crate) struct Compiled {
    formula: Formula,
    mode: Mode,
    guards: Guards,
    choices: Vec<Choice>,
    program: TypeProgram,
    pub(super) interchangeable: Vec<Vec<usize>>,
    /// The whole formula, if it needs no types where the structure suits it.
    pub(super) fragment: Option<Fragment>,
    /// A guess at the factor by which one more slot multiplies the rows.
    pub growth: f64,
}

/// Turns each free element into a set of size one, so that rows treat all free variables alike.
fn with_sets_only(formula: &Formula) -> Formula {
    let mut result = formula.clone();
    let mut conjuncts = Vec::new();
    let mut body = formula.root.clone();
    for free in result.free.iter_mut().filter(|free| formula.variables.sort(**free) == Sort::Element) {
        let set = result.variables.fresh(&formula.variables.name(*free).to_uppercase(), Sort::Set);
        body = Node::exists(*free, Node::and([Node::member(*free, set, true), body]));
        conjuncts.push(Node::literal(
            Atom::Card(set, CardTest { modulus: None, comparator: Comparator::Equal, bound: 1 }),
            true,
        ));
        *free = set;
    }
    result.root = Node::and(conjuncts.into_iter().chain([body]));
    result
}

impl Compiled {
    /// `formula` names no element, and its every relational atom has an argument.
    pub fn new(formula: &Formula, mode: Mode, budget: &Budget) -> Result<Arc<Self>> {
        if formula.free.len() > MAX_FREE {
            return Err(Error::limit(format!(
                "the formula has {} free variables, and the limit is {MAX_FREE}",
                formula.free.len()
            )));
        }
        let mut formula = with_sets_only(formula);
        if !mode.is_literal {
            formula = formula.rewritten();
        }
        let (free, root): (Vec<Var>, Node) = (formula.free.clone(), formula.root.clone());
        let fragment = if mode.is_general { None } else { Fragment::of(&root, &free, &formula.variables) };
        let (guards, rest) = if mode.is_general {
            (Guards::default(), root)
        } else {
            guards::extract(root, &free, &mut formula.variables)
        };
        let program = TypeProgram::new(&rest, &free, &formula.variables)?;
        let choices = guards.allowed_choices(free.len(), budget)?;
        let for_types = if program.is_true() { 0.0 } else { 3.0 };
        let growth = (choices.len() as f64 + guards.demands as f64 + for_types).clamp(1.5, 8.0);
        let is_guarded = program.is_true() && !mode.is_general;
        let interchangeable = if is_guarded { interchangeable(&guards, &choices, free.len()) } else { Vec::new() };
        Ok(Arc::new(Self { formula, mode, guards, choices, program, interchangeable, fragment, growth }))
    }

    /// Unless a decomposition is `given`, `decompose` gets the Gaifman graph of as much of the structure as the formula reads.
    pub fn plan(
        self: &Arc<Self>,
        structure: &Structure,
        given: Option<TreeDecomposition>,
        decompose: impl FnOnce(&Graph) -> Result<TreeDecomposition>,
        budget: &Budget,
    ) -> Result<PlannedFormula> {
        self.plan_over(structure.len(), &relations_of(&self.formula, structure)?, given, decompose, budget)
    }

    /// Like `plan`, for so many elements and a relation for each symbol.
    pub(super) fn plan_over(
        self: &Arc<Self>,
        size: usize,
        symbols: &[&Relation],
        given: Option<TreeDecomposition>,
        decompose: impl FnOnce(&Graph) -> Result<TreeDecomposition>,
        budget: &Budget,
    ) -> Result<PlannedFormula> {
        let unread = || Cow::Owned(Relation::default());
        let mut relations: Vec<Cow<'_, Relation>> = symbols.iter().map(|_| unread()).collect();
        let mut selections = vec![None; symbols.len()];
        self.program
            .relations()
            .iter()
            .for_each(|&read| relations[read as usize] = Cow::Borrowed(symbols[read as usize]));
        let mut indices = Map::default();
        for (index, (selection, _)) in self.guards.selections.iter().enumerate() {
            budget.check()?;
            if let Some(whole) = selection.as_relation().map(|relation| relation as usize) {
                (relations[whole], selections[whole]) = (Cow::Borrowed(symbols[whole]), Some(index));
            } else {
                relations.push(Cow::Owned(selection.select(size, symbols, &mut indices)));
                selections.push(Some(index));
            }
        }
        drop(indices);
        let relations: Vec<&Relation> = relations.iter().map(|relation| &**relation).collect();
        // Bits tell only what forgotten elements gave, so a table of them needs no widening before a join.
        let graft_limit = graft_limit(self.program.is_true() && !self.mode.is_general);
        let tree = given.map_or_else(|| decompose(&Graph::gaifman(size, relations.iter().copied(), budget)?), Ok)?;
        let tree = tree.arranged(graft_limit);
        let schedule = Schedule::new(&tree, size, &relations, graft_limit, budget)?;
        Ok(PlannedFormula { compiled: Arc::clone(self), selections, schedule, tree })
    }
}

/// A compiled formula with the steps for one structure.
pub(crate) struct PlannedFormula {
    compiled: Arc<Compiled>,
    /// For each relation of the schedule, the selection of the guards that it is.
    selections: Vec<Option<usize>>,
    schedule: Schedule,
    pub tree: TreeDecomposition,
}

impl PlannedFormula {
    pub fn run<S: Semiring>(&self, semiring: S, run: Run<'_>, stats: &mut TableSizes) -> Result<Total<S>> {
        let (Compiled { formula, mode, guards, choices, program, .. }, schedule, budget) =
            (&*self.compiled, &self.schedule, run.budget);
        let layout = BitLayout { sets: formula.free.len(), demands: guards.demands, slots: schedule.slots };
        let patterns: Vec<&[Pattern]> =
            self.selections.iter().map(|index| index.map_or(&[][..], |index| &guards.selections[index].1)).collect();
        let interchangeable = if semiring.ignores_choices() { &self.compiled.interchangeable[..] } else { &[] };
        let shared = Shared {
            schedule,
            layout,
            choices,
            universal: &guards.universal,
            patterns: &patterns,
            interchangeable,
            budget,
        };
        let automaton = Automaton::new(program, schedule, !mode.is_general, budget);
        let run = Run { takes_shortcuts: !mode.is_general, ..run };
        with_bits!(layout.length(), B => run.evaluate(schedule, FormulaMachine::<B>::new(shared, automaton), semiring, stats))
    }
}
