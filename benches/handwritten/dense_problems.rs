//! The three problems. An edge is handled when its first end is forgotten.

const INFINITE: i32 = i32::MAX / 4;

pub trait Problem {
    type Value: Copy;
    const STATES: u32;
    const ZERO: Self::Value;
    const ONE: Self::Value;

    /// The states of one vertex in a join's result and its two sides, given which sides have it.
    fn pairings(in_left: bool, in_right: bool) -> &'static [[u32; 3]];

    fn add_product(sum: Self::Value, left: Self::Value, right: Self::Value) -> Self::Value;

    /// Removes the highest digit. `adjacent` tells which other digits are its neighbours.
    fn forget(values: &mut [Self::Value], adjacent: &[bool]) -> Vec<Self::Value>;
}

/// For each state of these digits in base 3, the states that the adjacent ones take, as bits.
fn states_around(adjacent: &[bool]) -> Vec<u8> {
    let extend = |masks: Vec<u8>, &is_adjacent: &bool| {
        (0..3).flat_map(|state| masks.iter().map(move |mask| mask | u8::from(is_adjacent) << state)).collect()
    };
    adjacent.iter().fold(vec![0], extend)
}

/// Maps the three slices of the highest digit, with the states of the neighbours, to one.
fn fold_highest<V: Copy>(values: &[V], adjacent: &[bool], fold: impl Fn([V; 3], u8) -> V) -> Vec<V> {
    let (low, high) = adjacent.split_at(adjacent.len().div_ceil(2));
    let (low, size) = (states_around(low), values.len() / 3);
    let mut out = Vec::with_capacity(size);
    for high in states_around(high) {
        let [a, b, c] = [0, 1, 2].map(|state| &values[state * size + out.len()..][..low.len()]);
        out.extend(a.iter().zip(b).zip(c).zip(&low).map(|(((&a, &b), &c), low)| fold([a, b, c], low | high)));
    }
    out
}

/// State 1 is in the cover.
pub struct Cover;

impl Problem for Cover {
    type Value = i32;
    const STATES: u32 = 2;
    const ZERO: i32 = INFINITE;
    const ONE: i32 = 0;

    fn pairings(_: bool, _: bool) -> &'static [[u32; 3]] {
        &[[0; 3], [1; 3]]
    }

    fn add_product(_: i32, left: i32, right: i32) -> i32 {
        left + right
    }

    fn forget(values: &mut [i32], adjacent: &[bool]) -> Vec<i32> {
        let needed = adjacent.iter().rfold(0u32, |mask, &is_adjacent| mask << 1 | u32::from(is_adjacent));
        let (outside, inside) = values.split_at(values.len() / 2);
        let best = |(index, (&outside, &inside)): (usize, (&i32, &i32))| {
            (inside + 1).min(if index as u32 & needed == needed { outside } else { INFINITE })
        };
        outside.iter().zip(inside).enumerate().map(best).collect()
    }
}

/// State 0 is in the set, 1 is dominated by a forgotten vertex, and 2 may or may not be.
pub struct Domination;

impl Problem for Domination {
    type Value = i32;
    const STATES: u32 = 3;
    const ZERO: i32 = INFINITE;
    const ONE: i32 = 0;

    fn pairings(in_left: bool, in_right: bool) -> &'static [[u32; 3]] {
        match (in_left, in_right) {
            (true, true) => &[[0; 3], [1, 1, 2], [1, 2, 1], [2; 3]],
            (false, false) => &[[0; 3], [2; 3]],
            _ => &[[0; 3], [1; 3], [2; 3]],
        }
    }

    fn add_product(sum: i32, left: i32, right: i32) -> i32 {
        sum.min(left + right)
    }

    fn forget(values: &mut [i32], adjacent: &[bool]) -> Vec<i32> {
        let size = values.len() / 3;
        // In the set, the vertex dominates its neighbours.
        for stride in (0..).zip(adjacent).filter(|digit| *digit.1).map(|digit| 3usize.pow(digit.0)) {
            for block in values[..size].chunks_exact_mut(3 * stride) {
                let (dominated, either) = block[stride..].split_at_mut(stride);
                dominated.iter_mut().zip(either).for_each(|(dominated, either)| *dominated = (*dominated).min(*either));
            }
        }
        fold_highest(values, adjacent, |[inside, dominated, either], around| {
            (inside + 1).min(if around & 1 == 1 { either } else { dominated })
        })
    }
}

/// A Mersenne prime, so reducing is a shift and a sum. A power of two would divide most counts of colourings.
pub const PRIME: u64 = (1 << 61) - 1;

/// The same residue, below `PRIME + 8`. Only the final count is reduced fully.
pub fn folded(number: u64) -> u64 {
    (number & PRIME) + (number >> 61)
}

/// Counts modulo `PRIME`.
pub struct Colouring;

impl Problem for Colouring {
    type Value = u64;
    const STATES: u32 = 3;
    const ZERO: u64 = 0;
    const ONE: u64 = 1;

    fn pairings(_: bool, _: bool) -> &'static [[u32; 3]] {
        &[[0; 3], [1; 3], [2; 3]]
    }

    fn add_product(_: u64, left: u64, right: u64) -> u64 {
        // An introduction multiplies a whole run by one, which is then a copy.
        if left == 1 {
            return right;
        }
        let product = u128::from(left) * u128::from(right);
        folded((product as u64 & PRIME) + (product >> 61) as u64)
    }

    fn forget(values: &mut [u64], adjacent: &[bool]) -> Vec<u64> {
        let allowed = |count: u64, around: u8, colour: usize| count & u64::from(around >> colour & 1).wrapping_sub(1);
        fold_highest(values, adjacent, |counts, around| {
            folded((0..3).map(|colour| allowed(counts[colour], around, colour)).sum())
        })
    }
}
