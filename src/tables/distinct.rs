//! Numbers rows in order of first appearance.
//!
//! An index lives for one step, and its size is known beforehand, so plain probing beats a general map here.

use std::hash::Hash;

use super::RowId;
use crate::base::hash_of;

pub(super) struct Distinct<R> {
    pub rows: Vec<R>,
    /// The number of a row, or `NONE`. At most half are in use.
    cells: Vec<RowId>,
    /// Earlier rows are never found.
    first_indexed: usize,
}

impl<R: Eq + Hash> Distinct<R> {
    pub fn new(expected: usize) -> Self {
        let mut this = Self::unindexed(expected);
        this.start_afresh(expected);
        this
    }

    /// It can only `push` until it starts afresh.
    pub fn unindexed(expected: usize) -> Self {
        Self { rows: Vec::with_capacity(expected), cells: Vec::new(), first_indexed: 0 }
    }

    /// Keeps the rows so far, and finds only later ones.
    pub fn start_afresh(&mut self, expected: usize) {
        self.first_indexed = self.rows.len();
        self.make_room(expected);
    }

    #[cold]
    fn make_room(&mut self, rows: usize) {
        self.cells.clear();
        self.cells.resize((2 * rows + 2).next_power_of_two(), RowId::NONE);
        for index in self.first_indexed..self.rows.len() {
            let cell = self.cell_of(&self.rows[index]);
            self.cells[cell] = RowId::at(index);
        }
    }

    /// The one that has the row, or else where it belongs.
    #[inline(always)]
    fn cell_of(&self, row: &R) -> usize {
        let mask = self.cells.len() - 1;
        let mut cell = hash_of(row) as usize & mask;
        while self.rows.get(self.cells[cell].index()).is_some_and(|other| other != row) {
            cell = (cell + 1) & mask;
        }
        cell
    }

    #[inline]
    pub fn find(&self, row: &R) -> Option<RowId> {
        Some(self.cells[self.cell_of(row)]).filter(|&found| found != RowId::NONE)
    }

    #[inline]
    pub fn push(&mut self, row: R) -> RowId {
        self.rows.push(row);
        RowId::at(self.rows.len() - 1)
    }

    #[inline(always)]
    pub fn insert(&mut self, row: R) -> RowId {
        let cell = self.cell_of(&row);
        if self.cells[cell] != RowId::NONE {
            return self.cells[cell];
        }
        let number = self.push(row);
        self.cells[cell] = number;
        if 2 * (self.rows.len() - self.first_indexed) > self.cells.len() {
            self.make_room(self.cells.len() - 1);
        }
        number
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    crate::testing::seeded! {
        cases = 200;

        fn rows_are_numbered_as_they_first_appear(items in proptest::collection::vec(0..90u8, 0..200), expected in 0..9usize) {
            let (mut distinct, mut seen) = (Distinct::unindexed(0), Vec::new());
            distinct.push(7);
            distinct.start_afresh(expected);
            for item in items {
                let known = seen.iter().position(|&other| other == item).map(|place| RowId::at(1 + place));
                seen.extend(known.is_none().then_some(item));
                assert_eq!((distinct.find(&item), distinct.insert(item)), (known, known.unwrap_or(RowId::at(seen.len()))));
            }
        }
    }
}
