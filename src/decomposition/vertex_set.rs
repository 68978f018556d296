//! Sets of vertices in a fixed number of words.

use std::cmp::Reverse;
use std::ops::{BitAnd, BitOr, Sub};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct VertexSet<const WORDS: usize>([u64; WORDS]);

impl<const WORDS: usize> VertexSet<WORDS> {
    pub const EMPTY: Self = Self([0; WORDS]);

    pub fn of(vertices: impl IntoIterator<Item = usize>) -> Self {
        let mut words = [0; WORDS];
        vertices.into_iter().for_each(|vertex| words[vertex / 64] |= 1 << (vertex % 64));
        Self(words)
    }

    pub fn len(self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn is_empty(self) -> bool {
        self.0.iter().fold(0, |all, word| all | word) == 0
    }

    pub fn has(&self, vertex: usize) -> bool {
        self.0[vertex / 64] >> (vertex % 64) & 1 == 1
    }

    pub fn is_within(self, other: Self) -> bool {
        (self - other).is_empty()
    }

    pub fn members(mut self) -> impl Iterator<Item = usize> {
        let mut index = 0;
        std::iter::from_fn(move || {
            while *self.0.get(index)? == 0 {
                index += 1;
            }
            let lowest = self.0[index].trailing_zeros() as usize;
            self.0[index] &= self.0[index] - 1;
            Some(64 * index + lowest)
        })
    }

    /// It orders disjoint sets strictly, and grows with the set.
    pub fn rank(self) -> (usize, Reverse<Option<usize>>) {
        (self.len(), Reverse(self.members().next()))
    }
}

macro_rules! wordwise {
    ($name:ident, $method:ident, $operation:expr) => {
        impl<const WORDS: usize> $name for VertexSet<WORDS> {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                Self(std::array::from_fn(|index| $operation(self.0[index], other.0[index])))
            }
        }
    };
}

wordwise!(BitOr, bitor, |a, b| a | b);
wordwise!(BitAnd, bitand, |a, b| a & b);
wordwise!(Sub, sub, |a: u64, b: u64| a & !b);
