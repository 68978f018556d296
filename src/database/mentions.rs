//! Which tables and columns the constraints, the query and the options name.

use super::preference::PreferenceDraft;
use super::read::draft::ConstraintDraft;
use super::read::query_draft::QueryDraft;
use super::types::Requests;

pub(super) struct Mentions<'m, 'a> {
    pub constraints: &'m mut [ConstraintDraft<'a>],
    pub query: Option<&'m mut QueryDraft<'a>>,
    pub preference: &'m mut PreferenceDraft<'a>,
    pub requests: &'m mut Requests,
}

impl Mentions<'_, '_> {
    pub fn tables(&mut self) -> Vec<usize> {
        let of_constraints = self.constraints.iter().flat_map(ConstraintDraft::tables).copied();
        let measured = self.preference.columns.iter().map(|own| own.0.table);
        of_constraints.chain(measured).chain(self.query.iter_mut().flat_map(|query| query.tables())).collect()
    }

    /// The tables of the query, and those that constraints tie to them. No other can change an answer.
    pub fn relevant_tables(&mut self) -> Vec<usize> {
        let mut relevant: Vec<usize> = self.query.iter_mut().flat_map(|query| query.tables()).collect();
        let mut others: Vec<&[usize]> =
            self.constraints.iter().map(ConstraintDraft::tables).filter(|own| own.len() > 1).collect();
        while let Some(tied) = others.iter().position(|own| own.iter().any(|table| relevant.contains(table))) {
            relevant.extend(others.swap_remove(tied));
        }
        // A faulty weight is an error wherever it stands.
        relevant.extend(self.preference.columns.iter().map(|own| own.0.table));
        relevant
    }

    fn each_column(&mut self, table: usize, mut visit: impl FnMut(&mut usize)) {
        let mut visit = |own: usize, column: &mut usize| _ = (own == table).then(|| visit(column));
        self.constraints.iter_mut().for_each(|constraint| constraint.each_column(&mut visit));
        self.query.iter_mut().for_each(|query| query.each_column(&mut visit));
        self.preference.columns.iter_mut().for_each(|(column, _)| visit(column.table, &mut column.index));
        self.requests.each_column(&mut visit);
    }

    /// The sorted columns of a table that are named, and at least one. From now on they go by their places among those.
    ///
    /// Rows that agree in them give the same answers as copies of one row: under a key one of them stays, and
    /// otherwise all stay or go together. `None` if some constraint is an exception to that.
    pub fn narrow(&mut self, table: usize) -> Option<Vec<usize>> {
        if self.constraints.iter().any(|own| own.tables().contains(&table) && own.tells_copies_apart()) {
            return None;
        }
        let mut kept = Vec::new();
        self.each_column(table, |column| kept.push(*column));
        kept.extend(kept.is_empty().then_some(0));
        kept.sort_unstable();
        kept.dedup();
        self.each_column(table, |column| *column = kept.binary_search(column).expect("it was collected"));
        Some(kept)
    }
}
