//! Drops the rows of a rule that extend to no solution, and the variables that no longer matter.

use crate::base::{Budget, Interner, Result};
use crate::cqa::matches::{Conjunction, Matches};

/// Keeps the rows of each atom that agree with some row of the other. Tells which atoms lost rows.
fn semijoin(first: &mut Matches, second: &mut Matches) -> [bool; 2] {
    if first.len() > second.len() {
        let [second, first] = semijoin(second, first);
        return [first, second];
    }
    let (own, other) = first.shared_with(second);
    let mut keys = Interner::default();
    let key_of = first.intern_keys(&own, &mut keys);
    let mut is_met = vec![false; keys.len()];
    let found: Vec<Option<u32>> = second.rows().map(|row| keys.find(&second.key(row, &other))).collect();
    found.iter().flatten().for_each(|&key| is_met[key as usize] = true);
    [
        first.retain(|row, _| is_met[key_of[row as usize] as usize]),
        second.retain(|row, _| found[row as usize].is_some()),
    ]
}

impl Conjunction {
    /// False if the rule turns out to have no solution.
    pub fn simplify(&mut self, budget: &Budget) -> Result<bool> {
        self.drop_idle_variables();
        let count = self.atoms.len();
        let all_pairs = (0..count).flat_map(|second| (0..second).map(move |first| [first, second]));
        let pairs: Vec<[usize; 2]> =
            all_pairs.filter(|&[a, b]| !self.atoms[a].shared_with(&self.atoms[b]).0.is_empty()).collect();
        let mut is_stale = vec![true; pairs.len()];
        // That many rounds settle an acyclic rule. A cyclic one could go on losing a row each round.
        for index in (0..pairs.len()).cycle().take(count * pairs.len()) {
            if std::mem::take(&mut is_stale[index]) {
                let [first, second] = self.atoms.get_disjoint_mut(pairs[index]).expect("a pair has two atoms");
                if first.len() + second.len() > 4096 {
                    budget.check()?;
                }
                for (atom, _) in
                    pairs[index].into_iter().zip(semijoin(first, second)).filter(|&(_, has_shrunk)| has_shrunk)
                {
                    (0..pairs.len())
                        .filter(|&other| other != index && pairs[other].contains(&atom))
                        .for_each(|other| is_stale[other] = true);
                }
            }
        }
        Ok(self.atoms.iter().all(|atom| atom.len() > 0))
    }

    /// A comparison within an atom is already applied, and a variable of one atom alone joins nothing.
    pub fn drop_idle_variables(&mut self) {
        self.comparisons.retain(|&(a, _, b)| !self.atoms.iter().any(|atom| atom.has(a) && atom.has(b)));
        for variable in 0..self.variable_count() as u32 {
            if !self.is_in_head(variable)
                && !self.is_compared(variable)
                && self.atoms.iter().filter(|atom| atom.has(variable)).count() == 1
            {
                self.atoms.iter_mut().for_each(|atom| atom.drop_variable(variable));
            }
        }
    }
}
