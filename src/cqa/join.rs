//! Enumerates the solutions of a conjunction by hash joins.

use std::cmp::Ordering;

use super::matches::{Conjunction, Key, Keys, Matches, RowIndex};
use crate::base::{Arrange, Budget, NONE, Result, hash_of, repeats};
use crate::database::{Dictionary, Term, Value};
use crate::syntax::token::Comparator;

/// What to do after a solution.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Then {
    Continue,
    /// Skip the other solutions that give the head the same values in the same way.
    NextAnswer,
    Stop,
}

/// One atom of the join, after those that bind its key.
struct Level<'a> {
    atom: usize,
    matches: &'a Matches,
    key: Vec<u32>,
    index: RowIndex,
    comparisons: Vec<(u32, Comparator, u32)>,
    /// A comparison with an earlier variable, by which the rows of a key are sorted:
    /// the position here, the comparator, that variable, and whether it stands left.
    sorted_by: Option<(usize, Comparator, u32, bool)>,
}

#[derive(Clone, Copy)]
pub(super) struct Joiner<'a> {
    pub dictionary: &'a Dictionary,
    pub budget: &'a Budget,
}

struct Search<'a, V> {
    joiner: Joiner<'a>,
    levels: &'a [Level<'a>],
    /// The number of levels that bind the head.
    head_depth: usize,
    nodes: Vec<u32>,
    binding: Vec<Value>,
    turns: usize,
    visit: V,
}

impl<'a> Joiner<'a> {
    /// Any total order serves an inequality, and this one needs no texts.
    fn order(self, comparator: Comparator, first: Value, second: Value) -> Ordering {
        if comparator.is_order() { self.dictionary.order(first, second) } else { first.cmp(&second) }
    }

    /// Starts at the head, and goes on to whichever atom is tied most to the earlier ones.
    fn levels(self, rule: &'a Conjunction) -> (Vec<Level<'a>>, usize) {
        let (mut levels, mut head_depth) = (Vec::<Level<'a>>::new(), 0);
        let mut is_bound = vec![false; rule.variable_count()];
        let mut waiting = rule.comparisons.clone();
        let promise = |atom: &Matches, is_bound: &[bool]| {
            let count = |test: &dyn Fn(u32) -> bool| atom.variables.iter().filter(|&&variable| test(variable)).count();
            let new_in_head = count(&|variable| rule.is_in_head(variable) && !is_bound[variable as usize]);
            (count(&|variable| is_bound[variable as usize]).min(1), new_in_head, std::cmp::Reverse(atom.len()))
        };
        while let Some(atom) = (0..rule.atoms.len())
            .filter(|&atom| levels.iter().all(|level| level.atom != atom))
            .max_by_key(|&atom| (promise(&rule.atoms[atom], &is_bound), std::cmp::Reverse(atom)))
        {
            let matches = &rule.atoms[atom];
            let (positions, key): (Vec<usize>, Vec<u32>) = matches
                .variables
                .iter()
                .copied()
                .enumerate()
                .filter(|&(_, variable)| is_bound[variable as usize])
                .unzip();
            let sorted_by = waiting
                .iter()
                .flat_map(|&(a, comparator, b)| [(a, comparator, b, false), (b, comparator, a, true)])
                .find_map(|(own, comparator, earlier, is_left)| {
                    Some((matches.position(own).filter(|_| is_bound[earlier as usize])?, comparator, earlier, is_left))
                });
            let mut order: Vec<u32> = matches.rows().collect();
            if let Some((position, comparator, ..)) = sorted_by {
                order.arrange_by(|&a, &b| self.order(comparator, matches.row(a)[position], matches.row(b)[position]));
            }
            for &variable in &matches.variables {
                if !std::mem::replace(&mut is_bound[variable as usize], true) && rule.is_in_head(variable) {
                    head_depth = levels.len() + 1;
                }
            }
            let comparisons =
                waiting.extract_if(.., |&mut (a, _, b)| is_bound[a as usize] && is_bound[b as usize]).collect();
            levels.push(Level {
                atom,
                matches,
                key,
                index: RowIndex::new(matches, &positions, order.iter().copied()),
                comparisons,
                sorted_by,
            });
        }
        (levels, head_depth)
    }

    /// Calls `visit` with the node of each atom and the value of each variable.
    pub fn each_solution(
        self,
        rule: &'a Conjunction,
        visit: impl FnMut(&[u32], &[Value]) -> Result<Then>,
    ) -> Result<()> {
        if rule.atoms.iter().any(|atom| atom.len() == 0) {
            return Ok(());
        }
        let (levels, head_depth) = self.levels(rule);
        let (nodes, binding) = (vec![0; levels.len()], vec![Value::NULL; rule.variable_count()]);
        Search { joiner: self, levels: &levels, head_depth, nodes, binding, turns: 0, visit }.descend(0).map(drop)
    }

    /// The answers of the rules. A Boolean rule with a solution has the empty answer.
    pub fn answers_of(self, rules: impl Iterator<Item = Conjunction>) -> Result<Keys> {
        let mut answers = Keys::default();
        for mut rule in rules {
            rule.absorb_ears();
            if let [only] = &rule.atoms[..]
                && let Some(positions) = rule.head_positions(only)
            {
                only.intern_keys(&positions, &mut answers);
                continue;
            }
            if rule.atoms.len() > 2 {
                rule.simplify(self.budget)?;
            }
            rule.drop_repeated_rows();
            self.each_solution(&rule, |_, binding| {
                let value = |term: &Term| match *term {
                    Term::Variable(variable) => binding[variable as usize],
                    Term::Constant(value) => value,
                };
                answers.intern(&rule.head.iter().map(value).collect::<Key>());
                Ok(Then::NextAnswer)
            })?;
        }
        Ok(answers)
    }

    /// The answers that the rules have among the nodes that `is_present`.
    pub fn answers_among(self, rules: &[Conjunction], is_present: impl Fn(u32) -> bool) -> Result<Keys> {
        self.answers_of(rules.iter().map(|rule| rule.renamed(|node| if is_present(node) { node } else { NONE })))
    }
}

impl Conjunction {
    /// Where nodes do not matter, equal rows would only multiply the search.
    fn drop_repeated_rows(&mut self) {
        for atom in &mut self.atoms {
            let hashes: Vec<u64> = atom.rows().map(|row| hash_of(atom.row(row))).collect();
            let mut stays = vec![true; atom.len()];
            repeats(&hashes, |row| atom.row(row)).for_each(|(row, _)| stays[row as usize] = false);
            atom.retain(|row, _| stays[row as usize]);
        }
    }
}

impl<V: FnMut(&[u32], &[Value]) -> Result<Then>> Search<'_, V> {
    fn descend(&mut self, depth: usize) -> Result<Then> {
        let Some(level) = self.levels.get(depth) else { return (self.visit)(&self.nodes, &self.binding) };
        let key: Key = level.key.iter().map(|&variable| self.binding[variable as usize]).collect();
        let Some(bucket) = level.index.find(&key) else { return Ok(Then::Continue) };
        for &row in self.narrowed(level, &level.index.rows[bucket]).into_iter().flatten() {
            self.turns += 1;
            self.joiner.budget.tick(self.turns)?;
            self.nodes[level.atom] = level.matches.nodes[row as usize];
            level
                .matches
                .variables
                .iter()
                .zip(level.matches.row(row))
                .for_each(|(&variable, &value)| self.binding[variable as usize] = value);
            let holds = |&(a, comparator, b): &(u32, Comparator, u32)| {
                self.joiner.dictionary.compare(self.binding[a as usize], comparator, self.binding[b as usize])
            };
            if level.comparisons.iter().all(holds) {
                match self.descend(depth + 1)? {
                    Then::Continue => {}
                    Then::NextAnswer if depth < self.head_depth => {}
                    unwinding => return Ok(unwinding),
                }
            }
        }
        Ok(Then::Continue)
    }

    /// The stretches of a sorted bucket that can pass its comparison.
    fn narrowed<'r>(&self, level: &Level<'_>, rows: &'r [u32]) -> [&'r [u32]; 3] {
        let Some((position, comparator, earlier, is_left)) = level.sorted_by else { return [rows, &[], &[]] };
        let order = |row: &u32| {
            self.joiner.order(comparator, level.matches.row(*row)[position], self.binding[earlier as usize])
        };
        let (low, high) =
            (rows.partition_point(|row| order(row).is_lt()), rows.partition_point(|row| order(row).is_le()));
        [(Ordering::Less, 0..low), (Ordering::Equal, low..high), (Ordering::Greater, high..rows.len())].map(
            |(order, stretch)| {
                if comparator.accepts(if is_left { order.reverse() } else { order }) { &rows[stretch] } else { &[] }
            },
        )
    }
}
