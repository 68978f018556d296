//! A database with its constraints and query.

use std::path::PathBuf;

use super::{Constraint, ConstraintKind, Database, FactId, Preference, Query, Weight};

/// A database that may violate its constraints, with at most one query.
///
/// ```
/// let instance = courcelle::Instance::builder()
///     .text("relation Emp(id, city). Emp(1, oslo). Emp(1, rome).")
///     .constraint("key Emp(id)")
///     .query("SELECT id FROM Emp")
///     .build()?;
/// assert_eq!(instance.fact_count(), 2);
/// # Ok::<(), courcelle::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Instance {
    pub(crate) database: Database,
    pub(crate) constraints: Vec<Constraint>,
    pub(crate) preference: Preference,
    pub(crate) query: Option<Query>,
    /// The query as it was written.
    pub(crate) query_texts: Vec<String>,
    pub(crate) warnings: Vec<String>,
    /// Every file that was read.
    pub(crate) paths: Vec<PathBuf>,
}

impl Instance {
    /// The number of distinct rows in all tables.
    ///
    /// ```
    /// use courcelle::Instance;
    ///
    /// assert_eq!(Instance::parse("R(a). R(a). S(a, b).")?.fact_count(), 2);
    /// # Ok::<(), courcelle::Error>(())
    /// ```
    pub fn fact_count(&self) -> usize {
        self.database.fact_count()
    }

    /// The most facts in one violation of a constraint.
    pub(crate) fn conflict_arity(&self) -> usize {
        let atoms = |kind: &ConstraintKind| if let ConstraintKind::Denial(body) = kind { body.atoms.len() } else { 2 };
        self.constraints.iter().map(|constraint| atoms(&constraint.kind)).max().unwrap_or(2)
    }

    /// The constraint, if there is one, under which only one copy of the fact can stay.
    pub(crate) fn key_on(&self, fact: FactId) -> Option<usize> {
        self.constraints.iter().position(|constraint| {
            let ConstraintKind::Key { table, columns } = &constraint.kind else { return false };
            let table = &self.database.tables[*table];
            let row = fact.index().checked_sub(table.first_fact.index()).filter(|&row| row < table.len());
            row.is_some_and(|row| columns.iter().all(|&column| !table.row(row)[column].is_null()))
        })
    }

    /// Each copy in a table that stays where its row does, with that row.
    pub(crate) fn staying_copies(&self, index: usize) -> impl Iterator<Item = (usize, usize)> {
        let table = &self.database.tables[index];
        let places = table.copies.iter().flat_map(|copies| &copies.places);
        places.map(|place| place.0).enumerate().filter(move |&(_, row)| self.key_on(table.fact(row)).is_none())
    }

    /// What each fact weighs with the copies that stay beside it, and the decimal places of the unit.
    pub(crate) fn weights(&self) -> (Vec<Weight>, u32) {
        let (of_rows, places) = match &self.preference {
            Preference::Weights(weights, places) => (&weights[..], *places),
            _ => (&[][..], 0),
        };
        let of_row = |fact: usize| of_rows.get(fact).copied().unwrap_or(1);
        let mut weights: Vec<Weight> = (0..self.fact_count()).map(of_row).collect();
        for (index, table) in self.database.tables.iter().enumerate() {
            for fact in self.staying_copies(index).map(|(_, row)| table.fact(row).index()) {
                weights[fact] += of_row(fact);
            }
        }
        (weights, places)
    }

    /// What was legal but suspicious in the input, as sentences.
    ///
    /// ```
    /// use courcelle::Instance;
    ///
    /// let instance = Instance::parse(r#"key R(1). R(1, a). R("N/A", b)."#)?;
    /// assert!(instance.warnings()[0].contains("N/A"));
    /// # Ok::<(), courcelle::Error>(())
    /// ```
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
