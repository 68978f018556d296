//! Lets rows with equal counts share one, where tables recur.
//!
//! Symmetry makes many counts equal, and long ones are dear to add. Two new
//! rows that sum the same shared counts are equal again, whatever those are.
//! So the wires between classes of rows are worked out once, and replayed.

use std::sync::Arc;

use super::{Replay, Wire};
use crate::base::{Interner, Lists, Map};
use crate::tables::RowId;

/// For each row, its class.
pub(super) type RowClasses = Arc<[u32]>;

// In replayed steps, which each earn one.
const FIRST_CREDIT: i64 = 4096;
const COST_OF_WIRING: i64 = 16;
const COST_OF_FINE_CLASSES: i64 = 1024;

/// Whether so few classes of so many rows are worth keeping.
pub(super) fn is_coarse(classes: usize, rows: usize) -> bool {
    4 * classes <= 3 * rows
}

/// A step from classes to classes.
pub(super) struct Quotient {
    before: RowClasses,
    pub after: RowClasses,
    pub count: usize,
    /// Classes take the place of rows.
    pub wires: Vec<Wire>,
}

impl Quotient {
    fn new(before: &RowClasses, wires: &[Wire], rows: usize) -> Self {
        let terms = Lists::grouped(rows, wires.iter().map(|wire| (wire.to.0, before[wire.from])));
        let (mut sums, mut sorted) = (Interner::default(), Vec::new());
        let class_of = |terms: &[u32]| {
            terms.clone_into(&mut sorted);
            sorted.sort_unstable();
            sums.intern(&sorted)
        };
        let after = terms.iter().map(class_of).collect();
        let wires = sums.lists().indexed().flat_map(|(to, terms)| {
            terms.iter().map(move |&from| Wire { from: RowId(from), to: RowId(to), choice: 0 })
        });
        Self { before: Arc::clone(before), after, count: sums.len(), wires: wires.collect() }
    }

    fn bytes(&self) -> usize {
        size_of_val(&*self.before) + size_of_val(&*self.after) + size_of_val(&self.wires[..])
    }
}

/// Gives up for good once it has cost more than it has saved.
#[derive(Default)]
pub(super) struct Sharing {
    /// The latest of each replayed step.
    quotients: Map<u64, Quotient>,
    bytes: usize,
    debt: i64,
}

impl Sharing {
    pub fn is_active(&self) -> bool {
        self.debt < FIRST_CREDIT
    }

    /// Books the work of sorting rows into classes.
    pub fn charge(&mut self, classes: usize, rows: usize) {
        self.debt += if is_coarse(classes, rows) { COST_OF_WIRING } else { COST_OF_FINE_CLASSES };
    }

    pub fn quotient(&mut self, replay: Replay, before: &RowClasses, wires: &[Wire], rows: usize) -> Option<&Quotient> {
        match self.quotients.get_mut(&replay.step) {
            Some(known) if Arc::ptr_eq(&known.before, before) || known.before == *before => {
                known.before = Arc::clone(before);
                self.debt -= 1;
            }
            _ => {
                let quotient = Quotient::new(before, wires, rows);
                self.charge(quotient.count, rows);
                self.bytes += quotient.bytes();
                self.bytes -= self.quotients.insert(replay.step, quotient).map_or(0, |old| old.bytes());
                if self.bytes > replay.spare_bytes || !self.is_active() {
                    *self = Self { debt: FIRST_CREDIT, ..Self::default() };
                }
            }
        }
        self.quotients.get(&replay.step)
    }
}

#[cfg(test)]
mod tests {
    use num_bigint::BigUint;
    use proptest::prelude::any;
    use rand::Rng;

    use crate::structure::Element;
    use crate::tables::RowId;
    use crate::tables::semiring::{Counting, Pair, Replay, Semiring, Wire};
    use crate::testing::{Random, pick, random, seeded};

    const ROWS: u32 = 24;

    /// Wires that look the same when all rows are turned by `period`.
    fn wiring(random: &mut Random, period: u32) -> Vec<Wire> {
        let targets = (0..period).chain((0..period).map(|_| random.random_range(0..period))).collect::<Vec<_>>();
        let pattern: Vec<[u32; 2]> = targets.into_iter().map(|to| [random.random_range(0..ROWS), to]).collect();
        let turned = |turn: u32| {
            pattern.iter().map(move |&[from, to]| Wire {
                from: RowId((from + turn) % ROWS),
                to: RowId(to + turn),
                choice: to % 2,
            })
        };
        (0..ROWS).step_by(period as usize).flat_map(turned).collect()
    }

    seeded! {
        cases = 100;

        fn shared_counts_are_the_plain_sums(seed in any::<u64>()) {
            let random = &mut random(seed);
            let wirings = [4, 4, 8, 6, ROWS].map(|period| wiring(random, period));
            let mut counting = Counting::default();
            let (one, fan): (_, Vec<Wire>) = (counting.one(), RowId::all(ROWS as usize).map(|to| Wire { from: RowId(0), to, choice: 0 }).collect());
            let mut column = counting.carry(&one, &fan, ROWS as usize, Element::NONE);
            let mut plain = vec![BigUint::from(1u8); ROWS as usize];
            for turn in 0..400 {
                let step = if turn > 200 && random.random_bool(0.02) { random.random_range(0..5) } else { turn % 2 };
                let replay = Replay { step: step as u64, spare_bytes: 1 << 20 };
                let (wires, mut sums) = (&wirings[step], vec![BigUint::ZERO; ROWS as usize]);
                if turn == 300 {
                    let pairs: Vec<Pair> = wires.iter().map(|wire| Pair { left: wire.from, right: wire.to, to: wire.to }).collect();
                    let mut joined = counting.begin_join(&column, &column);
                    counting.join(&mut joined, [&column, &column], &pairs, ROWS as usize);
                    counting.end_join(&mut joined, [&column, &column]);
                    column = joined;
                    wires.iter().for_each(|wire| sums[wire.to] += &plain[wire.from] * &plain[wire.to]);
                } else {
                    column = match pick(random, &[0, 1, 1, 1, 1, 1, 1, 1]) {
                        0 => counting.carry(&column, wires, ROWS as usize, Element::NONE),
                        _ => counting.carry_again(replay, &column, wires, ROWS as usize, Element::NONE),
                    };
                    wires.iter().for_each(|wire| sums[wire.to] += &plain[wire.from]);
                }
                plain = sums;
                assert_eq!((0..ROWS).map(|row| column.value(row)).collect::<Vec<_>>(), plain);
            }
        }
    }
}
