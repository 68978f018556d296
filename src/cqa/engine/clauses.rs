//! Conflicts as clauses in a SAT solver.

use std::cell::{Cell, OnceCell};

use batsat::{Callbacks, ClauseKind, Lit, SolverInterface, SolverOpts, lbool};

use crate::base::{Budget, Error, Phase, Result};
use crate::cqa::conflicts::Conflicts;
use crate::cqa::maximality::Maximality;

struct WithinBudget<'a> {
    budget: &'a Budget,
    failure: OnceCell<Error>,
    /// Until the solver gives up.
    conflicts_left: usize,
    /// The solver asks before each decision, which is too often to read the clock.
    turn: Cell<usize>,
}

impl Callbacks for WithinBudget<'_> {
    fn on_new_clause(&mut self, _: &[Lit], _: ClauseKind) {
        self.conflicts_left = self.conflicts_left.saturating_sub(1);
    }

    fn stop(&self) -> bool {
        self.conflicts_left == 0
            || self
                .budget
                .tick(self.turn.replace(self.turn.get() + 1))
                .map_err(|error| self.failure.set(error))
                .is_err()
    }
}

/// Which nodes may be left out only for a reason, and what counts as one.
#[derive(Clone, Copy)]
pub(super) struct Reasons<'a> {
    pub needs_reason: &'a [bool],
    pub maximality: &'a Maximality<'a>,
}

pub(super) struct Clauses<'a>(batsat::Solver<WithinBudget<'a>>);

impl<'a> Clauses<'a> {
    /// The models are the consistent sets that have these reasons. Gives a literal for each node too.
    pub fn of(conflicts: &Conflicts, reasons: Option<Reasons<'_>>, budget: &'a Budget) -> Result<(Self, Vec<Lit>)> {
        budget.enter(Phase::Sat);
        budget.reserve(400 * conflicts.size())?;
        let callbacks =
            WithinBudget { budget, failure: Default::default(), conflicts_left: usize::MAX, turn: Cell::new(0) };
        let mut clauses = Self(batsat::Solver::new(SolverOpts::default(), callbacks));
        let kept: Vec<Lit> = (0..conflicts.nodes).map(|_| clauses.variable()).collect();
        let found = vec![Vec::new(); reasons.map_or(0, |_| conflicts.nodes)];
        let mut encoder = ClauseWriter { clauses: &mut clauses, conflicts, kept: &kept, reasons, found };
        conflicts.group_ids().try_for_each(|group| budget.tick(group as usize).map(|()| encoder.add_group(group)))?;
        conflicts
            .edges
            .indexed()
            .try_for_each(|(turn, edge)| budget.tick(turn as usize).map(|()| encoder.add_edge(edge)))?;
        conflicts
            .references
            .ids()
            .try_for_each(|own| budget.tick(own as usize).map(|()| encoder.add_reference(own)))?;
        encoder.demand_reasons();
        Ok((clauses, kept))
    }

    /// Whether there is a model in which the assumed literals hold; `None` if so many conflicts do not tell.
    pub fn solve_briefly(&mut self, assumed: &[Lit], most_conflicts: usize) -> Result<Option<bool>> {
        self.0.cb().budget.check()?;
        self.0.cb_mut().conflicts_left = most_conflicts;
        let verdict = self.0.solve_limited(assumed);
        match self.0.cb().failure.get() {
            Some(error) => Err(error.clone()),
            None => Ok([true, false].into_iter().find(|&own| verdict == lbool::new(own))),
        }
    }

    pub fn solve(&mut self, assumed: &[Lit]) -> Result<bool> {
        self.solve_briefly(assumed, usize::MAX)?.ok_or_else(|| Error::internal("the SAT solver gave no verdict"))
    }

    /// In the last model.
    pub fn holds(&self, literal: Lit) -> bool {
        self.0.value_lit(literal) == lbool::TRUE
    }

    /// After a failure to solve: negations of assumed literals, of which one holds in each model.
    pub fn core(&self) -> Vec<Lit> {
        self.0.unsat_core().to_vec()
    }

    pub fn variable(&mut self) -> Lit {
        Lit::new(self.0.new_var_default(), true)
    }

    /// One that the solver makes true where it has the choice.
    pub fn eager_variable(&mut self) -> Lit {
        Lit::new(self.0.new_var(lbool::TRUE, true), true)
    }

    pub fn add(&mut self, literals: impl IntoIterator<Item = Lit>) {
        // A contradiction is remembered, and the next solve reports it.
        self.0.add_clause_reuse(&mut literals.into_iter().collect());
    }

    /// A literal that is true exactly when one of these is.
    pub fn any(&mut self, literals: &[Lit]) -> Lit {
        if let [only] = *literals {
            return only;
        }
        let any = self.variable();
        literals.iter().for_each(|&literal| self.add([!literal, any]));
        self.add(literals.iter().copied().chain([!any]));
        any
    }
}

struct ClauseWriter<'a, 'b> {
    clauses: &'a mut Clauses<'b>,
    conflicts: &'a Conflicts,
    kept: &'a [Lit],
    reasons: Option<Reasons<'a>>,
    /// For each node, the reasons so far.
    found: Vec<Vec<Lit>>,
}

impl ClauseWriter<'_, '_> {
    fn needs_reason(&self, node: u32) -> bool {
        self.reasons.is_some_and(|reasons| reasons.needs_reason[node as usize])
    }

    fn any_of(&mut self, nodes: &[u32], earlier: Option<Lit>) -> Lit {
        self.clauses.any(&nodes.iter().map(|&node| self.kept[node as usize]).chain(earlier).collect::<Vec<_>>())
    }

    fn add_group(&mut self, group: u32) {
        let conflicts = self.conflicts;
        let classes = || conflicts.groups[group].iter().map(|&class| &conflicts.classes[class]);
        let inhabited: Vec<Lit> = classes().map(|class| self.any_of(class, None)).collect();
        // A ladder says "at most one" in linear size, and ends in "at least one".
        let mut so_far = inhabited[0];
        for &next in &inhabited[1..] {
            self.clauses.add([!so_far, !next]);
            so_far = self.clauses.any(&[so_far, next]);
        }
        let ladder = self.reasons.and_then(|reasons| reasons.maximality.ladder(group));
        let mut reached: Vec<Lit> = Vec::new();
        for rung in ladder.iter().flat_map(|ladder| ladder.rungs.iter()) {
            reached.push(self.any_of(rung, reached.last().copied()));
        }
        for (class, &own) in classes().zip(&inhabited) {
            let mut last = None;
            for &node in class {
                if !self.needs_reason(node) {
                    continue;
                }
                let is_held =
                    ladder.as_ref().map_or(so_far, |own| reached[own.last_rung_for(conflicts.merits.rank(node))]);
                let known = last.filter(|last: &(Lit, Lit)| last.0 == is_held);
                let has_rival = known.map_or_else(|| !self.clauses.any(&[!is_held, own]), |known| known.1);
                self.found[node as usize].push(has_rival);
                last = Some((is_held, has_rival));
            }
        }
    }

    fn add_edge(&mut self, edge: &[u32]) {
        let kept = self.kept;
        self.clauses.add(edge.iter().map(|&node| !kept[node as usize]));
        for &node in edge {
            if self.needs_reason(node) && self.reasons.is_some_and(|reasons| reasons.maximality.yields(node, edge)) {
                let absent: Vec<Lit> =
                    edge.iter().filter(|&&other| other != node).map(|&other| !kept[other as usize]).collect();
                self.found[node as usize].push(!self.clauses.any(&absent));
            }
        }
    }

    fn add_reference(&mut self, reference: u32) {
        let references = &self.conflicts.references;
        let is_met = self.any_of(&references.targets[reference], None);
        for &node in &references.referrers[reference] {
            self.clauses.add([!self.kept[node as usize], is_met]);
            self.found.get_mut(node as usize).into_iter().for_each(|found| found.push(!is_met));
        }
    }

    fn demand_reasons(mut self) {
        for (node, found) in (0..).zip(std::mem::take(&mut self.found)) {
            if self.needs_reason(node) {
                self.clauses.add(found.into_iter().chain([self.kept[node as usize]]));
            }
        }
    }
}
