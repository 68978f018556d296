//! Exact counts. A column is one flat array of limbs, so a sum allocates nothing.

use num_bigint::BigUint;

use super::sharing::{RowClasses, Sharing, is_coarse};
use super::{Pair, Replay, Semiring, Settled, Wire};
use crate::base::{Interner, Map};
use crate::structure::Element;
use crate::tables::RowId;

/// From this length on, the subquadratic products of `BigUint` repay the conversion.
const LONG_PRODUCT_LIMBS: usize = 64;
/// From this length on, copying the first term of a sum repays the branch.
const LEAST_COPIED_LIMBS: usize = 6;
/// Shorter counts and smaller tables are not worth sharing.
const LEAST_SHARED_BITS: usize = 100;
const LEAST_SHARING_ROWS: usize = 16;

#[derive(Default)]
pub(crate) struct Counting<'a> {
    /// How many times an element counts when it is in the first set. Empty means once.
    multiplicities: &'a [u64],
    sharing: Sharing,
    /// The wires of replayed steps, by the rows that they lead to, and how many bytes they take.
    gathering: (Map<u64, Vec<Wire>>, usize),
}

impl<'a> Counting<'a> {
    pub fn with_multiplicities(multiplicities: &'a [u64]) -> Self {
        Self { multiplicities, ..Self::default() }
    }

    /// `carry` for a replay with no multiplicities, where rows share nothing.
    fn gather(&mut self, replay: Replay, input: &Counts, wires: &[Wire], rows: usize) -> Counts {
        let (known, bytes) = &mut self.gathering;
        if input.bits < 64 * LEAST_COPIED_LIMBS || (*bytes > replay.spare_bytes && !known.contains_key(&replay.step)) {
            return self.carry(input, wires, rows, Element::NONE);
        }
        let sorted = known.entry(replay.step).or_insert_with(|| {
            *bytes += size_of_val(wires);
            let mut sorted = wires.to_vec();
            sorted.sort_unstable_by_key(|wire| wire.to.0);
            sorted
        });
        input.gathered(sorted, rows)
    }
}

pub(crate) struct Counts {
    /// Limbs for each row, least first. Always chosen so that no sum can overflow.
    stride: usize,
    /// The length of the largest count.
    bits: usize,
    limbs: Vec<u64>,
    /// If rows share their counts, which one each has.
    classes: Option<RowClasses>,
}

fn bit_length(number: u64) -> usize {
    (u64::BITS - number.leading_zeros()) as usize
}

fn to_big(limbs: &[u64]) -> BigUint {
    BigUint::new(limbs.iter().flat_map(|&limb| [limb as u32, (limb >> 32) as u32]).collect())
}

#[inline]
fn propagate(out: &mut [u64], mut carry: u64) {
    for limb in out {
        if carry == 0 {
            return;
        }
        let (sum, overflows) = limb.overflowing_add(carry);
        (*limb, carry) = (sum, u64::from(overflows));
    }
    debug_assert_eq!(carry, 0, "the stride leaves room for every sum");
}

#[inline]
fn add(out: &mut [u64], term: &[u64]) {
    let (low, high) = out.split_at_mut(term.len());
    let mut carry = false;
    let mut add_run = |limbs: &mut [u64], others: &[u64]| {
        limbs.iter_mut().zip(others).for_each(|(limb, &other)| (*limb, carry) = limb.carrying_add(other, carry))
    };
    // Within a run of a known length, the carry stays in the processor's flag.
    let ((runs, rest), (other_runs, other_rest)) = (low.as_chunks_mut::<4>(), term.as_chunks::<4>());
    runs.iter_mut().zip(other_runs).for_each(|(own, other)| add_run(own, other));
    add_run(rest, other_rest);
    propagate(high, u64::from(carry));
}

#[inline]
fn add_multiple(out: &mut [u64], term: &[u64], factor: u64) {
    let (low, high) = out.split_at_mut(term.len());
    let mut carry = 0;
    for (limb, &other) in low.iter_mut().zip(term) {
        (*limb, carry) = other.carrying_mul_add(factor, carry, *limb);
    }
    propagate(high, carry);
}

impl Counts {
    fn zeroed(rows: usize, most_bits: usize) -> Self {
        let stride = most_bits.div_ceil(64).max(1);
        Self { stride, bits: most_bits, limbs: vec![0; rows * stride], classes: None }
    }

    fn stored(&self) -> usize {
        self.limbs.len() / self.stride
    }

    fn rows(&self) -> usize {
        self.classes.as_ref().map_or(self.stored(), |classes| classes.len())
    }

    #[inline]
    fn place(&self, row: RowId) -> u32 {
        self.classes.as_ref().map_or(row.0, |classes| classes[row])
    }

    #[inline]
    fn at(&self, place: u32) -> &[u64] {
        &self.limbs[place as usize * self.stride..][..self.bits.div_ceil(64)]
    }

    #[inline]
    fn get(&self, row: RowId) -> &[u64] {
        self.at(self.place(row))
    }

    /// The same column with each distinct count stored once.
    fn shared(&self) -> Self {
        let mut distinct = Interner::default();
        let classes = RowId::all(self.rows()).map(|row| distinct.intern(self.get(row))).collect();
        let limbs = distinct.lists().items().to_vec();
        Self { stride: self.bits.div_ceil(64), bits: self.bits, limbs, classes: Some(classes) }
    }

    /// `place` finds the count that a wire starts from. It counts `multiplicity` times if it chooses the first set.
    #[inline]
    fn summed(&self, wires: &[Wire], rows: usize, multiplicity: u64, place: impl Fn(RowId) -> u32) -> Self {
        // Every row has a wire, which bounds how many can meet in one.
        let most_terms = (wires.len() + 1 - rows) as u64;
        let mut out = Self::zeroed(rows, self.bits + bit_length(most_terms - 1) + bit_length(multiplicity - 1));
        let factor = |wire: &Wire| if wire.choice & 1 == 1 { multiplicity } else { 1 };
        let term = |wire: &Wire| self.at(place(wire.from));
        if out.stride == 1 {
            wires.iter().for_each(|wire| {
                out.limbs[wire.to] += self.limbs[place(wire.from) as usize * self.stride] * factor(wire)
            });
        } else if multiplicity > 1 {
            wires.iter().for_each(|wire| add_multiple(out.get_mut(wire.to), term(wire), factor(wire)));
        } else if most_terms == 1 {
            wires.iter().for_each(|wire| out.get_mut(wire.to).copy_from_slice(term(wire)));
        } else if out.stride >= LEAST_COPIED_LIMBS {
            let mut has_term = vec![false; rows];
            for wire in wires {
                let (sum, term) = (out.get_mut(wire.to), term(wire));
                if std::mem::replace(&mut has_term[wire.to], true) {
                    add(sum, term)
                } else {
                    sum[..term.len()].copy_from_slice(term)
                }
            }
        } else {
            wires.iter().for_each(|wire| add(out.get_mut(wire.to), term(wire)));
        }
        out.measure();
        out
    }

    /// Like `summed`, for wires in the order of their targets. Long columns outgrow the processor's cache, and this
    /// writes each new count once, with no pass to clear or to measure them.
    fn gathered(&self, wires: &[Wire], rows: usize) -> Self {
        let (length, most_terms) = (self.bits.div_ceil(64), (wires.len() + 1 - rows) as u64);
        let stride = (self.bits + bit_length(most_terms - 1)).div_ceil(64);
        let (mut limbs, mut tops) = (Vec::with_capacity(rows * stride), [0; 2]);
        for terms in wires.chunk_by(|a, b| a.to == b.to) {
            let start = limbs.len();
            limbs.extend_from_slice(self.get(terms[0].from));
            limbs.extend((stride > length).then_some(0));
            terms[1..].iter().for_each(|wire| add(&mut limbs[start..], self.get(wire.from)));
            tops = [0, 1].map(|place| tops[place] | limbs[limbs.len() - 2 + place]);
        }
        let bits = if tops[1] != 0 {
            64 * (stride - 1) + bit_length(tops[1])
        } else {
            64 * (stride - 2) + bit_length(tops[0])
        };
        let mut out = Self { stride, bits, limbs, classes: None };
        if tops == [0; 2] {
            out.measure();
        }
        out
    }

    #[inline]
    fn get_mut(&mut self, row: RowId) -> &mut [u64] {
        &mut self.limbs[row.index() * self.stride..][..self.stride]
    }

    fn measure(&mut self) {
        let union_at = |limb: usize| self.limbs.chunks_exact(self.stride).fold(0, |union, row| union | row[limb]);
        let top = (0..self.stride).rev().map(|limb| (limb, union_at(limb))).find(|&(_, union)| union != 0);
        self.bits = top.map_or(1, |(limb, union)| 64 * limb + bit_length(union));
    }

    pub fn value(&self, row: u32) -> BigUint {
        to_big(self.get(RowId(row)))
    }
}

impl Semiring for Counting<'_> {
    type Column = Counts;

    fn ignores_choices(&self) -> bool {
        self.multiplicities.is_empty()
    }

    fn one(&mut self) -> Counts {
        Counts { stride: 1, bits: 1, limbs: vec![1], classes: None }
    }

    fn carry(&mut self, input: &Counts, wires: &[Wire], rows: usize, element: Element) -> Counts {
        let multiplicity = self.multiplicities.get(element.index()).copied().unwrap_or(1);
        match &input.classes {
            Some(classes) => input.summed(wires, rows, multiplicity, |row| classes[row]),
            None => input.summed(wires, rows, multiplicity, |row| row.0),
        }
    }

    fn carry_cases(&mut self, input: &Counts, wires: &[Wire], rows: usize, _: &Settled) -> Counts {
        assert!(self.multiplicities.is_empty(), "only steps with one element know multiplicities");
        self.carry(input, wires, rows, Element::NONE)
    }

    fn carry_again(&mut self, replay: Replay, input: &Counts, wires: &[Wire], rows: usize, element: Element) -> Counts {
        let is_worth_it = input.bits >= LEAST_SHARED_BITS && rows >= LEAST_SHARING_ROWS;
        if !is_worth_it || !self.multiplicities.is_empty() {
            return self.carry(input, wires, rows, element);
        }
        if !self.sharing.is_active() {
            return self.gather(replay, input, wires, rows);
        }
        let Some(classes) = &input.classes else {
            let shared = input.shared();
            self.sharing.charge(shared.stored(), input.rows());
            if is_coarse(shared.stored(), input.rows()) {
                return self.carry_again(replay, &shared, wires, rows, element);
            }
            return self.carry(input, wires, rows, element);
        };
        let Some(quotient) = self.sharing.quotient(replay, classes, wires, rows) else {
            return self.carry(input, wires, rows, element);
        };
        let classes = Some(quotient.after.clone());
        Counts { classes, ..input.summed(&quotient.wires, quotient.count, 1, |class| class.0) }
    }

    fn begin_join(&mut self, left: &Counts, right: &Counts) -> Counts {
        Counts::zeroed(0, left.bits + right.bits + bit_length(left.rows() as u64 * right.rows() as u64))
    }

    fn join(&mut self, out: &mut Counts, [left, right]: [&Counts; 2], pairs: &[Pair], rows: usize) {
        out.limbs.resize(rows * out.stride, 0);
        for pair in pairs {
            let (a, b, sum) = (left.get(pair.left), right.get(pair.right), out.get_mut(pair.to));
            let (short, long) = if a.len() <= b.len() { (a, b) } else { (b, a) };
            if short.len() >= LONG_PRODUCT_LIMBS {
                add(sum, &(to_big(a) * to_big(b)).to_u64_digits());
            } else {
                short.iter().enumerate().for_each(|(shift, &factor)| add_multiple(&mut sum[shift..], long, factor));
            }
        }
    }

    fn end_join(&mut self, out: &mut Counts, _: [&Counts; 2]) {
        out.measure();
    }

    fn bytes_per_row(column: &Counts) -> usize {
        8 * (column.stride + 2)
    }

    fn fork(&self) -> Self {
        Self::with_multiplicities(self.multiplicities)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::any;
    use rand::Rng;

    use super::*;
    use crate::testing::{random, seeded};

    seeded! {
        cases = 60;

        fn gathered_counts_are_the_plain_sums(seed in any::<u64>()) {
            let (random, mut counting) = (&mut random(seed), Counting::default());
            let mut wiring = || (0..14).rev().map(|at| Wire { from: RowId(random.random_range(0..6)), to: RowId(at % 6), choice: 0 }).collect::<Vec<_>>();
            let wirings = [wiring(), wiring()];
            // Some rows are far longer than others, so that a sum may also be shorter than its column.
            let limbs = (0..6 * 9).map(|at| if at % 9 < 6 || at == 8 { random.random() } else { 0 }).collect();
            let mut column = Counts { stride: 9, bits: 64 * 9, limbs, classes: None };
            for turn in 0..120 {
                let (wires, mut sums) = (&wirings[turn % 2], vec![BigUint::ZERO; 6]);
                wires.iter().for_each(|wire| sums[wire.to] += column.value(wire.from.0));
                column = counting.gather(Replay { step: turn as u64 % 2, spare_bytes: 1 << 20 }, &column, wires, 6);
                assert_eq!((0..6).map(|row| column.value(row)).collect::<Vec<_>>(), sums);
                assert_eq!(Some(column.bits as u64), sums.iter().map(BigUint::bits).max());
            }
        }
    }
}
