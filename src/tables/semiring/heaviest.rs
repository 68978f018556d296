//! Another semiring, over the heaviest solutions only.
//!
//! Each row has the greatest weight that reaches it, and only the wires that bring that weight go on to the other
//! semiring. With counts, that is the semiring of the best weight and its number of ways.

use super::{Choice, Pair, Semiring, Settled, Wire};
use crate::base::Result;
use crate::structure::Element;

pub(crate) struct Heaviest<'a, S> {
    /// Of the elements that are in some free set. Those past the end weigh nothing, and no sum overflows.
    pub weights: &'a [i128],
    pub inner: S,
}

pub(crate) struct Weighed<C> {
    pub weights: Vec<i128>,
    pub inner: C,
    /// During a join, those that were the heaviest for their row when they came.
    pairs: Vec<Pair>,
}

impl<S> Heaviest<'_, S> {
    fn gain(&self, element: Element, choice: Choice) -> i128 {
        self.weights.get(element.index()).copied().filter(|_| choice != 0).unwrap_or(0)
    }
}

/// The greatest weight of each row, and the wires that bring it.
fn heaviest_wires(
    input: &[i128],
    wires: &[Wire],
    rows: usize,
    gain: impl Fn(Choice) -> i128,
) -> (Vec<i128>, Vec<Wire>) {
    let (mut weights, brought) = (vec![i128::MIN; rows], |wire: &Wire| input[wire.from] + gain(wire.choice));
    wires.iter().for_each(|wire| weights[wire.to] = brought(wire).max(weights[wire.to]));
    let best = wires.iter().filter(|wire| brought(wire) == weights[wire.to]).copied().collect();
    (weights, best)
}

impl<S: Semiring> Semiring for Heaviest<'_, S> {
    type Column = Weighed<S::Column>;

    fn one(&mut self) -> Self::Column {
        Weighed { weights: vec![0], inner: self.inner.one(), pairs: Vec::new() }
    }

    fn carry(&mut self, input: &Self::Column, wires: &[Wire], rows: usize, element: Element) -> Self::Column {
        let gains = [0, 1].map(|choice| self.gain(element, choice));
        let (weights, wires) = heaviest_wires(&input.weights, wires, rows, |choice| gains[usize::from(choice != 0)]);
        Weighed { weights, inner: self.inner.carry(&input.inner, &wires, rows, element), pairs: Vec::new() }
    }

    fn carry_cases(&mut self, input: &Self::Column, wires: &[Wire], rows: usize, settled: &Settled) -> Self::Column {
        let gains = settled.each_case(0, |sum, element, choice| sum + self.gain(element, choice));
        let (weights, wires) = heaviest_wires(&input.weights, wires, rows, |case| gains[case as usize]);
        Weighed { weights, inner: self.inner.carry_cases(&input.inner, &wires, rows, settled), pairs: Vec::new() }
    }

    fn begin_join(&mut self, left: &Self::Column, right: &Self::Column) -> Self::Column {
        Weighed { weights: Vec::new(), inner: self.inner.begin_join(&left.inner, &right.inner), pairs: Vec::new() }
    }

    fn join(&mut self, out: &mut Self::Column, [left, right]: [&Self::Column; 2], pairs: &[Pair], rows: usize) {
        out.weights.resize(rows, i128::MIN);
        for pair in pairs {
            let weight = left.weights[pair.left] + right.weights[pair.right];
            if weight >= out.weights[pair.to] {
                out.weights[pair.to] = weight;
                out.pairs.push(*pair);
            }
        }
    }

    fn end_join(&mut self, out: &mut Self::Column, [left, right]: [&Self::Column; 2]) {
        let (mut pairs, sides) = (std::mem::take(&mut out.pairs), [&left.inner, &right.inner]);
        pairs.retain(|pair| left.weights[pair.left] + right.weights[pair.right] == out.weights[pair.to]);
        self.inner.join(&mut out.inner, sides, &pairs, out.weights.len());
        self.inner.end_join(&mut out.inner, sides);
    }

    fn bytes_per_row(column: &Self::Column) -> usize {
        28 + S::bytes_per_row(&column.inner)
    }

    fn fork(&self) -> Self {
        Self { weights: self.weights, inner: self.inner.fork() }
    }

    fn adopt(&mut self, fork: Self, column: &mut Self::Column) {
        self.inner.adopt(fork.inner, &mut column.inner);
    }

    fn tidy<'a>(&mut self, live: impl Iterator<Item = &'a mut Self::Column>) -> Result<()> {
        self.inner.tidy(live.map(|column| &mut column.inner))
    }
}
