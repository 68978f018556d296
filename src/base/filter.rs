//! A set of hashes that errs only towards "yes".
//!
//! At two bytes for each entry it stays in the processor's cache where a hash
//! table would not, so it is worth a pass to keep most rows out of the table.

use std::hash::Hash;

use super::Map;

const BITS_PER_ENTRY: usize = 16;

pub(crate) struct HashFilter(Vec<u64>);

impl HashFilter {
    pub fn new(entries: usize) -> Self {
        Self(vec![0; (entries * BITS_PER_ENTRY / 64).next_power_of_two()])
    }

    pub fn of(hashes: impl ExactSizeIterator<Item = u64>) -> Self {
        let mut filter = Self::new(hashes.len());
        hashes.for_each(|hash| _ = filter.insert(hash));
        filter
    }

    /// Holds at least the hashes that occur more than once.
    pub fn of_repeats(hashes: &[u64]) -> Self {
        let mut seen = Self::new(hashes.len());
        let repeats: Vec<u64> = hashes.iter().copied().filter(|&hash| seen.insert(hash)).collect();
        Self::of(repeats.into_iter())
    }

    /// A word, and three bits of it.
    #[inline]
    fn place(&self, hash: u64) -> (usize, u64) {
        (hash as usize & (self.0.len() - 1), 1 << (hash >> 58) | 1 << (hash >> 52 & 63) | 1 << (hash >> 46 & 63))
    }

    /// Whether it may have been there already.
    #[inline]
    fn insert(&mut self, hash: u64) -> bool {
        let (word, bits) = self.place(hash);
        let before = self.0[word];
        self.0[word] |= bits;
        before & bits == bits
    }

    #[inline]
    pub fn may_hold(&self, hash: u64) -> bool {
        let (word, bits) = self.place(hash);
        self.0[word] & bits == bits
    }
}

/// Each index whose item equals an earlier one, in order, with the index of the first. `hashes` are those of the items.
pub(crate) fn repeats<T: Eq + Hash>(hashes: &[u64], item: impl Fn(u32) -> T) -> impl Iterator<Item = (u32, u32)> {
    let (suspects, mut first) = (HashFilter::of_repeats(hashes), Map::default());
    let suspected = (0..).zip(hashes).filter(move |&(_, &hash)| suspects.may_hold(hash));
    suspected
        .map(move |(index, _)| (index, *first.entry(item(index)).or_insert(index)))
        .filter(|(index, first)| index != first)
}
