//! The three problems on reachable states. A state is up to three planes of bits, with a bit for each vertex of the bag.

use crate::dense_problems::{Colouring, Cover, Domination, Problem, folded};

const PLANE: u32 = 21;

pub trait SparseProblem: Problem {
    /// Whether a join unites the bits of its two states. Otherwise they are equal.
    const JOINS_MERGE: bool = false;

    fn introduce(state: u64, bit: u64, neighbours: u64, emit: impl FnMut(u64));

    fn without(state: u64, value: Self::Value, gone: u64) -> Option<(u64, Self::Value)>;

    /// What two states must agree on, of the shared vertices.
    fn key(state: u64, shared: u64) -> u64 {
        state & shared
    }

    fn sum(first: Self::Value, second: Self::Value) -> Self::Value;

    fn product(first: Self::Value, second: Self::Value) -> Self::Value {
        Self::add_product(Self::ZERO, first, second)
    }
}

/// One plane, of the vertices in the cover.
impl SparseProblem for Cover {
    fn introduce(state: u64, bit: u64, neighbours: u64, mut emit: impl FnMut(u64)) {
        emit(state | bit);
        if neighbours & !state == 0 {
            emit(state);
        }
    }

    fn without(state: u64, size: i32, gone: u64) -> Option<(u64, i32)> {
        Some((state & !gone, size + (state & gone).count_ones() as i32))
    }

    fn sum(first: i32, second: i32) -> i32 {
        first.min(second)
    }
}

/// The vertices in the set, and those that it dominates.
impl SparseProblem for Domination {
    const JOINS_MERGE: bool = true;

    fn introduce(state: u64, bit: u64, neighbours: u64, mut emit: impl FnMut(u64)) {
        emit(state | bit | (bit | neighbours) << PLANE);
        emit(if state & neighbours == 0 { state } else { state | bit << PLANE });
    }

    fn without(state: u64, size: i32, gone: u64) -> Option<(u64, i32)> {
        (gone & !(state >> PLANE) == 0)
            .then(|| (state & !(gone | gone << PLANE), size + (state & gone).count_ones() as i32))
    }

    fn sum(first: i32, second: i32) -> i32 {
        first.min(second)
    }
}

fn classes(state: u64) -> [u64; 3] {
    [0, 1, 2].map(|plane| state >> (plane * PLANE) & ((1 << PLANE) - 1))
}

fn sorted([a, b, c]: [u64; 3]) -> u64 {
    let (least, greatest) = (a.min(b).min(c), a.max(b).max(c));
    greatest | (a ^ b ^ c ^ least ^ greatest) << PLANE | least << (2 * PLANE)
}

/// How many permutations of the colours leave a state as it is.
fn stabiliser(state: u64) -> u64 {
    if state >> PLANE != 0 {
        1
    } else if state != 0 {
        2
    } else {
        6
    }
}

/// A plane for each colour, in falling order. A state stands for all its recolourings, and has the count of one of them.
impl SparseProblem for Colouring {
    fn introduce(state: u64, bit: u64, neighbours: u64, mut emit: impl FnMut(u64)) {
        let [a, b, c] = classes(state);
        for (is_allowed, next) in [
            (a & neighbours == 0, [a | bit, b, c]),
            (b & neighbours == 0 && a != 0, [a, b | bit, c]),
            (c & neighbours == 0 && b != 0, [a, b, c | bit]),
        ] {
            if is_allowed {
                emit(sorted(next));
            }
        }
    }

    fn without(state: u64, count: u64, gone: u64) -> Option<(u64, u64)> {
        let next = Self::key(state, !gone);
        Some((next, if next >> PLANE != 0 { count } else { folded(count * (stabiliser(next) / stabiliser(state))) }))
    }

    fn key(state: u64, shared: u64) -> u64 {
        sorted(classes(state).map(|class| class & shared))
    }

    fn sum(first: u64, second: u64) -> u64 {
        folded(first + second)
    }
}
