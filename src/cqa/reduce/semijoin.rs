//! Drops the rows of a rule that extend to no solution, and the variables that no longer matter.

use super::soundness::{Assumption, Keeps, Soundness};
use super::trail::Reduction;
use crate::base::{Budget, HashFilter, NONE, Result, side_by_side};
use crate::cqa::matches::{Conjunction, Keys, MANY_ROWS, Matches, hash_at};
use crate::cqa::problem::Problem;

/// Under negation, a row that extends to no solution could still prevent one.
pub(super) const REDUCTION: Reduction = Reduction {
    counter: "",
    soundness: Soundness { keeps: Keeps::Repairs, assumes: &[Assumption::MonotoneQuery] },
    apply: |problem: &mut Problem, budget| problem.simplify_rules(budget).map(|()| None),
};

/// Keeps the rows of each atom that agree with some row of the other. Tells which atoms lost rows.
fn semijoin(first: &mut Matches, second: &mut Matches) -> [bool; 2] {
    if first.len() > second.len() {
        let [second, first] = semijoin(second, first);
        return [first, second];
    }
    let ((own, other), sizes) = (first.shared_with(second), [first.len(), second.len()]);
    if second.len() > MANY_ROWS {
        let filter = |atom: &Matches, key: &[usize]| HashFilter::of(atom.rows().map(|row| hash_at(atom.row(row), key)));
        let prefilter = |atom: &mut Matches, key: &[usize], partners: &HashFilter| {
            atom.retain(|_, row| partners.may_hold(hash_at(row, key)))
        };
        let (of_first, of_second) = side_by_side(|| filter(first, &own), || filter(second, &other));
        side_by_side(|| prefilter(first, &own, &of_second), || prefilter(second, &other, &of_first));
    }
    let mut keys = Keys::default();
    let key_of = first.intern_keys(&own, &mut keys);
    let mut is_met = vec![false; keys.len()];
    let found = second.find_keys(&other, &keys);
    found.iter().filter(|&&key| key != NONE).for_each(|&key| is_met[key as usize] = true);
    first.retain(|row, _| is_met[key_of[row as usize] as usize]);
    second.retain(|row, _| found[row as usize] != NONE);
    [first.len() < sizes[0], second.len() < sizes[1]]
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

    /// Drops each atom whose variables another atom has, once it has filtered that one. This keeps
    /// the answers but not their nodes, and of an acyclic rule it leaves only atoms that the head needs.
    pub fn absorb_ears(&mut self) {
        while let Some((mut ear, host)) = self.take_ear() {
            semijoin(&mut ear, host);
        }
    }

    /// Removes an atom whose variables another atom has, and gives both. The caller must make that one answer for it.
    pub fn take_ear(&mut self) -> Option<(Matches, &mut Matches)> {
        self.drop_idle_variables();
        let mut pairs = (0..self.atoms.len()).flat_map(|ear| (0..self.atoms.len()).map(move |host| (ear, host)));
        let (ear, host) = pairs.find(|&(ear, host)| {
            ear != host && self.atoms[ear].variables.iter().all(|&variable| self.atoms[host].has(variable))
        })?;
        Some((self.atoms.remove(ear), &mut self.atoms[host - usize::from(ear < host)]))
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
