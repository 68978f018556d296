//! A rule as any of the three languages states it, and its normal form.

use super::lint;
use crate::base::{Error, Partition, Result};
use crate::database::{Atom, Body, Database, Rule, Term, Value};
use crate::syntax::token::Comparator;

/// Joins recurse over the atoms of a rule.
const MAX_ATOMS: usize = 64;

#[derive(Clone, Debug)]
pub(super) enum Operand {
    Variable(u32),
    /// Not yet a value: that depends on whether it meets a column that is kept as text.
    Constant(String),
}

pub(super) type Comparison = (Operand, Comparator, Operand);

#[derive(Clone, Default)]
pub(super) struct Draft {
    /// The table of each atom.
    pub tables: Vec<usize>,
    /// Each variable stands for one column of one atom.
    cells: Vec<(usize, usize)>,
    pub comparisons: Vec<Comparison>,
    pub head: Vec<Operand>,
    pub is_distinct: bool,
}

impl Draft {
    pub fn add_atom(&mut self, table: usize) -> Result<usize> {
        if self.tables.len() == MAX_ATOMS {
            return Err(Error::input(format!("a rule may have at most {MAX_ATOMS} atoms")));
        }
        self.tables.push(table);
        Ok(self.tables.len() - 1)
    }

    pub fn cell(&mut self, atom: usize, column: usize) -> Operand {
        let known = self.cells.iter().position(|&cell| cell == (atom, column));
        Operand::Variable(known.unwrap_or_else(|| {
            self.cells.push((atom, column));
            self.cells.len() - 1
        }) as u32)
    }

    fn column_of(&self, operand: &Operand) -> Option<(usize, usize)> {
        let Operand::Variable(variable) = *operand else { return None };
        let (atom, column) = self.cells[variable as usize];
        Some((self.tables[atom], column))
    }

    fn side(&self, operand: &Operand, other: &Operand, database: &mut Database) -> (Term, lint::Side) {
        let text = match operand {
            Operand::Variable(variable) => {
                let (table, column) = self.column_of(operand).expect("a variable has a column");
                return (Term::Variable(*variable), lint::Side::Column(table, column));
            }
            Operand::Constant(text) => text.trim(),
        };
        let meets_text =
            self.column_of(other).is_some_and(|(table, column)| database.tables[table].text_columns.contains(&column));
        let (value, _) = if meets_text { database.dictionary.read_text(text) } else { database.dictionary.read(text) };
        (Term::Constant(value), lint::Side::Constant(value))
    }

    /// Substitutes the equalities, and drops the variables that constrain nothing.
    pub fn finish(self, database: &mut Database, warnings: &mut Vec<String>) -> Result<Rule> {
        let mut equal = Partition::new(self.cells.len());
        let mut is_used = vec![false; self.cells.len()];
        let mut comparisons = Vec::new();
        for (left, comparator, right) in &self.comparisons {
            let (first, second) = (self.side(left, right, database), self.side(right, left, database));
            lint::comparison(database, [first.1, second.1], *comparator, warnings)?;
            match (first.0, *comparator, second.0) {
                (Term::Variable(a), Comparator::Equal, Term::Variable(b)) => _ = equal.unite(a, b),
                comparison => comparisons.push(comparison),
            }
        }
        for operand in self.comparisons.iter().flat_map(|comparison| [&comparison.0, &comparison.2]).chain(&self.head) {
            if let Operand::Variable(variable) = *operand {
                is_used[variable as usize] = true;
            }
        }
        let (class_of, count) = equal.classes();
        let mut constants: Vec<Option<Value>> = vec![None; count];
        comparisons.retain(|comparison| match *comparison {
            (Term::Variable(variable), Comparator::Equal, Term::Constant(value))
            | (Term::Constant(value), Comparator::Equal, Term::Variable(variable)) => {
                // A second, different constant stays as a comparison that fails.
                *constants[class_of[variable as usize] as usize].get_or_insert(value) != value
            }
            _ => true,
        });
        let settle = |term: Term| match term {
            Term::Variable(variable) => {
                let class = class_of[variable as usize];
                constants[class as usize].map_or(Term::Variable(class), Term::Constant)
            }
            constant => constant,
        };
        let mut atoms: Vec<Atom> = self.tables.iter().map(|&table| Atom { table, terms: Vec::new() }).collect();
        for (variable, &(atom, column)) in (0..).zip(&self.cells).filter(|&(variable, _)| is_used[variable as usize]) {
            atoms[atom].terms.push((column, settle(Term::Variable(variable))));
        }
        atoms.iter_mut().for_each(|atom| atom.terms.sort_by_key(|term| term.0));
        let comparisons = comparisons
            .into_iter()
            .map(|(left, comparator, right)| (settle(left), comparator, settle(right)))
            .collect();
        Ok(Rule {
            head: self.head.iter().map(|operand| settle(self.side(operand, operand, database).0)).collect(),
            sources: self.head.iter().map(|operand| self.column_of(operand)).collect(),
            body: Body { atoms, comparisons, is_distinct: self.is_distinct },
        })
    }
}
