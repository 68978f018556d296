//! The bits of a row: machine words for narrow bags, a bit vector beyond.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use bitvec::field::BitField;
use bitvec::vec::BitVec;

/// Whole words, so that the operations may work on the raw storage.
#[derive(Clone)]
pub(crate) struct WideBits(BitVec<usize>);

/// All values that meet in one operation have the same length. They are ordered as numbers are, so moving bits up
/// keeps the order, which the leaders of orbits rely on.
pub(crate) trait Bits: Clone + Ord + Hash + Send + Sync {
    fn zero(length: usize) -> Self;
    fn set(&mut self, index: usize);
    /// Up to 32 bits from `start`.
    fn field(&self, start: usize, length: usize) -> u32;
    fn or(&self, other: &Self) -> Self;
    fn and(&self, other: &Self) -> Self;
    fn without(&self, other: &Self) -> Self;
    fn xor(&self, other: &Self) -> Self;
    fn lowered(&self, distance: usize) -> Self;
    fn meets(&self, other: &Self) -> bool;
    fn covers(&self, other: &Self) -> bool;
    /// Moves the bits outside `staying`, a run of the lowest, up by `distance`, which is below 64.
    fn spread(&self, staying: &Self, distance: usize) -> Self;

    fn with(length: usize, indices: impl IntoIterator<Item = usize>) -> Self {
        let mut bits = Self::zero(length);
        indices.into_iter().for_each(|index| bits.set(index));
        bits
    }

    fn lowest(length: usize, count: usize) -> Self {
        Self::with(length, 0..count)
    }
}

macro_rules! word_bits {
    ($($word:ty),*) => {$(
        impl Bits for $word {
            fn zero(_: usize) -> Self {
                0
            }

            #[inline]
            fn lowest(_: usize, count: usize) -> Self {
                !Self::MAX.unbounded_shl(count as u32)
            }

            #[inline]
            fn set(&mut self, index: usize) {
                *self |= 1 << index;
            }

            #[inline]
            fn field(&self, start: usize, length: usize) -> u32 {
                (self.unbounded_shr(start as u32) & ((1 << length) - 1)) as u32
            }

            #[inline]
            fn or(&self, other: &Self) -> Self {
                self | other
            }

            #[inline]
            fn and(&self, other: &Self) -> Self {
                self & other
            }

            #[inline]
            fn without(&self, other: &Self) -> Self {
                self & !other
            }

            #[inline]
            fn xor(&self, other: &Self) -> Self {
                self ^ other
            }

            #[inline]
            fn lowered(&self, distance: usize) -> Self {
                self >> distance
            }

            #[inline]
            fn meets(&self, other: &Self) -> bool {
                self & other != 0
            }

            #[inline]
            fn covers(&self, other: &Self) -> bool {
                other & !self == 0
            }

            #[inline]
            fn spread(&self, staying: &Self, distance: usize) -> Self {
                self & staying | (self & !staying) << distance
            }
        }
    )*};
}

word_bits!(u64, u128);

impl WideBits {
    fn words(&self, other: &Self) -> impl Iterator<Item = (usize, usize)> {
        self.0.as_raw_slice().iter().copied().zip(other.0.as_raw_slice().iter().copied())
    }

    fn combined(&self, other: &Self, combine: impl Fn(usize, usize) -> usize) -> Self {
        Self(BitVec::from_vec(self.words(other).map(|(a, b)| combine(a, b)).collect()))
    }
}

// A bit vector hashes and orders itself bit by bit; these go word by word.
impl Hash for WideBits {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.as_raw_slice().hash(hasher);
    }
}

impl Ord for WideBits {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.as_raw_slice().iter().rev().cmp(other.0.as_raw_slice().iter().rev())
    }
}

impl PartialOrd for WideBits {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for WideBits {
    fn eq(&self, other: &Self) -> bool {
        self.0.as_raw_slice() == other.0.as_raw_slice()
    }
}

impl Eq for WideBits {}

impl Bits for WideBits {
    fn zero(length: usize) -> Self {
        Self(BitVec::repeat(false, length.next_multiple_of(usize::BITS as usize)))
    }

    fn set(&mut self, index: usize) {
        self.0.set(index, true);
    }

    fn field(&self, start: usize, length: usize) -> u32 {
        if length == 0 { 0 } else { self.0[start..start + length].load_le() }
    }

    fn or(&self, other: &Self) -> Self {
        self.combined(other, |a, b| a | b)
    }

    fn and(&self, other: &Self) -> Self {
        self.combined(other, |a, b| a & b)
    }

    fn without(&self, other: &Self) -> Self {
        self.combined(other, |a, b| a & !b)
    }

    fn xor(&self, other: &Self) -> Self {
        self.combined(other, |a, b| a ^ b)
    }

    fn lowered(&self, distance: usize) -> Self {
        let words = self.0.as_raw_slice();
        let pairs = words.iter().zip(words.iter().skip(1).chain([&0]));
        Self(BitVec::from_vec(
            pairs.map(|(&low, &high)| (((high as u128) << usize::BITS | low as u128) >> distance) as usize).collect(),
        ))
    }

    fn meets(&self, other: &Self) -> bool {
        self.words(other).any(|(a, b)| a & b != 0)
    }

    fn covers(&self, other: &Self) -> bool {
        self.words(other).all(|(a, b)| b & !a == 0)
    }

    fn spread(&self, staying: &Self, distance: usize) -> Self {
        let mut carry = 0;
        let spread_word = |(word, staying): (usize, usize)| {
            let moved = ((word & !staying) as u128) << distance | carry;
            carry = moved >> usize::BITS;
            word & staying | moved as usize
        };
        Self(BitVec::from_vec(self.words(staying).map(spread_word).collect()))
    }
}

/// Evaluates `$body` with `$bits` standing for the narrowest type that holds `$length` bits.
macro_rules! with_bits {
    ($length:expr, $bits:ident => $body:expr) => {
        match $length {
            0..=64 => {
                type $bits = u64;
                $body
            }
            65..=128 => {
                type $bits = u128;
                $body
            }
            _ => {
                type $bits = $crate::tables::WideBits;
                $body
            }
        }
    };
}

pub(crate) use with_bits;

#[cfg(test)]
mod tests {
    use proptest::prelude::any;
    use rand::Rng;

    use super::Bits;
    use crate::testing::{random, seeded};

    seeded! {
        cases = 1000;

        fn every_width_spreads_like_a_list_of_indices(seed in any::<u64>()) {
            let random = &mut random(seed);
            let length = random.random_range(2..300);
            let distance = random.random_range(0..length.min(64));
            let staying = random.random_range(0..=length - distance);
            let ones: Vec<usize> = (0..length - distance).filter(|_| random.random()).collect();
            let moved = ones.iter().map(|&one| if one < staying { one } else { one + distance });
            assert!(with_bits!(length, B => {
                B::with(length, ones.clone()).spread(&B::lowest(length, staying), distance) == B::with(length, moved)
            }));
            let pair = [(); 2].map(|()| random.random_range(0..length));
            let order = with_bits!(length, B => B::with(length, [pair[0]]).cmp(&B::with(length, [pair[1]])));
            assert_eq!(order, pair[0].cmp(&pair[1]));
        }
    }
}
