//! Forbids the solutions of a rule in a SAT solver, without listing those of its acyclic part.
//!
//! An atom whose variables another has is folded into that one, by Horn clauses that say which of its rows extend to it.
//! Their variables may also be true for no reason, which only makes a model seem to have more solutions.

use batsat::Lit;

use super::clauses::Clauses;
use crate::base::{Budget, NONE, Result};
use crate::cqa::join::{Joiner, Then};
use crate::cqa::matches::{Conjunction, Keys, Matches};
use crate::cqa::problem::Problem;

/// A batch has at most so many solutions for each part of the problem.
const BATCH_PER_PART: usize = 8;

pub(super) struct FoldedQuery {
    /// What is left of each rule. Its nodes are positions among the literals.
    cores: Vec<Conjunction>,
    literals: Vec<Lit>,
    batch: usize,
}

impl FoldedQuery {
    /// `kept` has a literal for each node.
    pub fn new(problem: &Problem, kept: &[Lit], clauses: &mut Clauses<'_>, budget: &Budget) -> Result<Self> {
        let mut query = Self { cores: Vec::new(), literals: kept.to_vec(), batch: BATCH_PER_PART * problem.size() };
        for mut rule in problem.rules.iter().cloned() {
            if !rule.simplify(budget)? {
                continue;
            }
            while let Some((ear, host)) = rule.take_ear() {
                budget.check()?;
                query.fold(&ear, host, clauses);
            }
            query.cores.push(rule);
        }
        Ok(query)
    }

    fn fold(&mut self, ear: &Matches, host: &mut Matches, clauses: &mut Clauses<'_>) {
        let ((in_ear, in_host), mut keys) = (ear.shared_with(host), Keys::default());
        let key_of = ear.intern_keys(&in_ear, &mut keys);
        let is_offered: Vec<Lit> = (0..keys.len()).map(|_| clauses.variable()).collect();
        for (&node, key) in ear.nodes.iter().zip(key_of) {
            clauses.add([!self.literals[node as usize], is_offered[key as usize]]);
        }
        let wanted = host.find_keys(&in_host, &keys);
        for (node, &key) in host.nodes.iter_mut().zip(&wanted).filter(|own| *own.1 != NONE) {
            let extends = clauses.variable();
            clauses.add([!self.literals[*node as usize], !is_offered[key as usize], extends]);
            *node = self.literals.len() as u32;
            self.literals.push(extends);
        }
        host.retain(|row, _| wanted[row as usize] != NONE);
    }

    /// Forbids a batch of all solutions, which for an acyclic rule is all of them.
    pub fn forbid_some(&self, clauses: &mut Clauses<'_>, joiner: Joiner<'_>) -> Result<()> {
        self.forbid_among(&vec![true; self.literals.len()], clauses, joiner).map(drop)
    }

    /// Forbids a batch of the solutions in the last model, and tells whether there was any.
    pub fn forbid_those_of_model(&self, clauses: &mut Clauses<'_>, joiner: Joiner<'_>) -> Result<bool> {
        let holds: Vec<bool> = self.literals.iter().map(|&literal| clauses.holds(literal)).collect();
        self.forbid_among(&holds, clauses, joiner)
    }

    fn forbid_among(&self, is_present: &[bool], clauses: &mut Clauses<'_>, joiner: Joiner<'_>) -> Result<bool> {
        let mut found = 0;
        for core in &self.cores {
            let mut rule = core.renamed(|node| if is_present[node as usize] { node } else { NONE });
            let most = found + self.batch;
            if rule.simplify(joiner.budget)? {
                joiner.each_solution(&rule, |nodes, _| {
                    clauses.add(nodes.iter().map(|&node| !self.literals[node as usize]));
                    found += 1;
                    Ok(if found < most { Then::Continue } else { Then::Stop })
                })?;
            }
        }
        Ok(found > 0)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::any;
    use rand::Rng;

    use super::*;
    use crate::cqa::oracle::{Truth, load};
    use crate::cqa::question::Wanted;
    use crate::testing::{pick, random, seeded};

    /// Whether the solver finds that exactly these nodes hold no solution.
    fn admits(problem: &Problem, nodes: u32, joiner: Joiner<'_>) -> bool {
        let (mut clauses, kept) = Clauses::of(&problem.conflicts, None, joiner.budget).unwrap();
        let query = FoldedQuery::new(problem, &kept, &mut clauses, joiner.budget).unwrap();
        let assumed: Vec<Lit> = (0..).zip(kept).map(|(node, literal)| literal ^ (nodes >> node & 1 == 0)).collect();
        while clauses.solve(&assumed).unwrap() {
            if !query.forbid_those_of_model(&mut clauses, joiner).unwrap() {
                return true;
            }
        }
        false
    }

    seeded! {
        cases = 400;

        fn long_rules_admit_exactly_the_falsifying_repairs(seed in any::<u64>()) {
            let (random, budget) = (&mut random(seed), &Budget::default());
            let facts: String =
                (0..8).map(|row| format!("R({}, {}, {}). ", row / 2, random.random_range(0..3), random.random_range(0..3))).collect();
            // Mostly trees, with some cycles, parts that are not joined, and comparisons.
            let atoms = random.random_range(2..7);
            let mut body: Vec<String> = (0..atoms).map(|atom| {
                let (earlier, other) = (random.random_range(0..=atom), random.random_range(0..=atoms));
                format!("R(_, X{}, X{})", pick(random, &[earlier, earlier, earlier, other]), atom + 1)
            }).collect();
            body.extend(random.random_bool(0.3).then(|| format!("X1 {} X{atoms}", pick(random, &["<", "!=", "="]))));
            let instance = load(&format!("key R(1). {facts} q :- {}.", body.join(", ")));
            let (problem, joiner) = (Problem::new(&instance, budget).unwrap(), Joiner { dictionary: &instance.database.dictionary, budget });
            let truth = Truth::of(&problem, joiner);
            for (wanted, is_admitted) in [(Wanted::Falsifying, true), (Wanted::Satisfying, false)] {
                assert!(truth.repairs(wanted).iter().all(|&repair| admits(&problem, repair, joiner) == is_admitted));
            }
        }
    }
}
