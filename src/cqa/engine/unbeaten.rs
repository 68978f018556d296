//! Clauses whose models are the sets that no other beats by ranks or by containing them.

use batsat::Lit;

use super::clauses::{Clauses, Reasons};
use super::critic::objections;
use crate::base::{Budget, Result};
use crate::cqa::conflicts::Conflicts;
use crate::cqa::incidence::Incidence;
use crate::cqa::maximality::{Maximality, Proof};
use crate::cqa::problem::Wiring;

pub(super) struct Unbeaten<'a> {
    pub conflicts: &'a Conflicts,
    pub clauses: Clauses<'a>,
    /// For each node, and then for each gate.
    pub elements: Vec<Lit>,
    /// Where each model must be compared with all consistent sets.
    critic: Option<Incidence<'a>>,
    budget: &'a Budget,
}

impl<'a> Unbeaten<'a> {
    /// A node that `needs_reason` is left out only for one. Under weights alone, all consistent sets are models.
    pub fn new(conflicts: &'a Conflicts, needs_reason: &[bool], budget: &'a Budget) -> Result<Self> {
        let maximality = Maximality::of(conflicts);
        let reasons = (maximality.proof != Proof::Weight).then_some(Reasons { needs_reason, maximality: &maximality });
        let (clauses, elements) = Clauses::of(conflicts, reasons, budget)?;
        let critic = (maximality.proof == Proof::Comparison).then(|| conflicts.incidence());
        Ok(Self { conflicts, clauses, elements, critic, budget })
    }

    /// From now on no term holds.
    pub fn add_wiring(&mut self, wiring: &Wiring) {
        let Self { clauses, elements, .. } = self;
        for inputs in wiring.gates.iter() {
            let obstacles: Vec<Lit> =
                inputs.iter().map(|&(input, must_hold)| elements[input as usize] ^ must_hold).collect();
            // Each element has a variable of its own, so that each has a cost of its own.
            let (gate, is_blocked) = (clauses.variable(), clauses.any(&obstacles));
            clauses.add([gate, is_blocked]);
            clauses.add([!gate, !is_blocked]);
            elements.push(gate);
        }
        wiring.terms.iter().for_each(|&term| clauses.add([!elements[term as usize]]));
    }

    /// Whether each element holds in the last model.
    pub fn model(&self) -> Vec<bool> {
        self.elements.iter().map(|&element| self.clauses.holds(element)).collect()
    }

    /// Whether there is a model in which the assumed literals hold.
    pub fn solve(&mut self, assumed: &[Lit]) -> Result<bool> {
        while self.clauses.solve(assumed)? {
            let Some(incidence) = &self.critic else { return Ok(true) };
            let found = objections(incidence, &self.model(), self.budget)?;
            if found.is_empty() {
                return Ok(true);
            }
            found.iter().for_each(|nodes| self.clauses.add(nodes.iter().map(|&node| self.elements[node as usize])));
        }
        Ok(false)
    }
}
