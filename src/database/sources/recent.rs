//! Remembers how the recent cells of a column were read. Dates, codes and amounts mostly recur, and then need neither
//! parsing nor a look-up in a dictionary that has outgrown the processor's cache.

use crate::database::dictionary::Cell;
use crate::database::{Dictionary, Value};

const SLOT_BITS: u32 = 13;
/// After so many cells, a column that has missed more often than not is no longer remembered.
const TRIAL_CELLS: u32 = 1 << 15;
/// A smaller text would not repay the slots. Tests have only small ones.
const LEAST_BYTES_PER_COLUMN: usize = if cfg!(test) { 1 } else { 1 << 20 };

pub(super) struct RecentCells {
    /// A cell's bytes and length, its value, and its spelling or null. Empty once the trial has failed.
    slots: Vec<(u128, Value, Value)>,
    seen: u32,
    missed: u32,
}

/// Zero only for the empty cell.
#[inline]
fn packed(cell: &[u8]) -> Option<u128> {
    let (low, high) = match cell.len() {
        16.. => return None,
        // The second word overlaps the first, and its lowest byte makes room for the length.
        8.. => (u64::from_le_bytes(*cell.first_chunk()?), u64::from_le_bytes(*cell.last_chunk()?) & !0xff),
        4.. => (
            u64::from(u32::from_le_bytes(*cell.first_chunk()?))
                | u64::from(u32::from_le_bytes(*cell.last_chunk()?)) << 32,
            0,
        ),
        0 => (0, 0),
        length => (u64::from_le_bytes([cell[0], cell[length / 2], cell[length - 1], 0, 0, 0, 0, 0]), 0),
    };
    Some(u128::from(high | cell.len() as u64) << 64 | u128::from(low))
}

impl RecentCells {
    pub fn new(bytes_per_column: usize) -> Self {
        let slots = if bytes_per_column >= LEAST_BYTES_PER_COLUMN { 1 << SLOT_BITS } else { 0 };
        Self { slots: vec![(0, Value::NULL, Value::NULL); slots], seen: 0, missed: 0 }
    }

    /// `Dictionary::read_cell`, always with the same dictionary.
    #[inline]
    pub fn read(&mut self, cell: &str, dictionary: &mut Dictionary) -> Cell {
        let Some(key) = (!self.slots.is_empty()).then(|| packed(cell.as_bytes())).flatten() else {
            return dictionary.read_cell(cell);
        };
        let hash = (key as u64 ^ ((key >> 64) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(32))
            .wrapping_mul(0xd6e8_feb8_6659_fd93);
        let slot = &mut self.slots[(hash >> (64 - SLOT_BITS)) as usize];
        self.seen = self.seen.saturating_add(1);
        if slot.0 == key {
            return (slot.1, Some(slot.2).filter(|spelling| !spelling.is_null()));
        }
        let (value, spelling) = dictionary.read_cell(cell);
        (*slot, self.missed) = ((key, value, spelling.unwrap_or(Value::NULL)), self.missed + 1);
        if self.seen > TRIAL_CELLS && self.missed > self.seen / 2 {
            self.slots = Vec::new();
        }
        (value, spelling)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    crate::testing::seeded! {
        cases = 300;

        fn a_remembered_cell_is_read_as_any_other(cells in proptest::collection::vec("[01]{0,3}|1{0,8}[0. ]{0,2}1{0,8}", 0..200)) {
            let (mut recent, mut dictionary) = (RecentCells::new(1), Dictionary::default());
            for cell in &cells {
                assert_eq!(recent.read(cell, &mut dictionary), dictionary.read_cell(cell));
            }
        }
    }
}
