//! The values of a stack of tables, behind one interface for all semirings.
//!
//! Its methods take whole tables, so calling them indirectly costs nothing, and the code that moves rows is compiled
//! once and not for each semiring.

use super::RowId;
use super::semiring::{Pair, Replay, Semiring, Settled, Wire};
use crate::base::{Budget, Result, side_by_side};
use crate::structure::Element;

/// The semiring and a column of one row, the sum over all solutions; `None` if there is no solution.
pub(crate) type Total<S> = Option<(S, <S as Semiring>::Column)>;

/// One of the two highest tables of a stack, which a join would take.
#[derive(Clone, Copy)]
pub(crate) enum Operand {
    Lower = 2,
    Top = 1,
}

/// Work on a stack, which tells whether it has a table left.
pub(crate) type StackWork<'a> = dyn FnMut(&mut dyn Columns) -> Result<bool> + Send + 'a;

/// Each method does what the [`Semiring`]'s does, and replaces its operands by the result.
pub(crate) trait Columns: Send {
    fn needs_one_solution(&self) -> bool;
    fn cost(&self, table: Operand, row: RowId) -> i64;
    fn bytes_per_row(&self) -> usize;
    fn push_one(&mut self);
    fn carry(&mut self, replay: Option<Replay>, wires: &[Wire], rows: usize, element: Element);
    fn carry_cases(&mut self, wires: &[Wire], rows: usize, settled: &Settled);
    /// Sums the rows that have wires into so many, and charges nothing.
    fn select(&mut self, table: Operand, wires: &[Wire], rows: usize);
    /// Exchanges the two highest tables.
    fn swap(&mut self);
    /// One batch of a join, which has made so many rows by now.
    fn join(&mut self, pairs: &[Pair], rows: usize, budget: &Budget) -> Result<()>;
    fn end_join(&mut self);
    fn tidy(&mut self) -> Result<()>;
    /// Does `left` on this stack, and `right` at the same time on an empty one, whose table then moves onto this one.
    /// It moves only if both outcomes are true.
    fn fork(&mut self, left: &mut StackWork<'_>, right: &mut StackWork<'_>) -> (Result<bool>, Result<bool>);
}

/// Sums the rows that `run` gives, which are the accepted ones of the last table.
pub(crate) fn total<S: Semiring>(
    semiring: S,
    run: impl FnOnce(&mut dyn Columns) -> Result<Vec<RowId>>,
) -> Result<Total<S>> {
    let mut stack = ColumnStack::new(semiring);
    let wires: Vec<Wire> = run(&mut stack)?.into_iter().map(into_the_total).collect();
    if wires.is_empty() {
        return Ok(None);
    }
    stack.select(Operand::Top, &wires, 1);
    let column = stack.pop();
    Ok(Some((stack.semiring, column)))
}

fn into_the_total(from: RowId) -> Wire {
    Wire { from, to: RowId(0), choice: 0 }
}

pub(super) struct ColumnStack<S: Semiring> {
    semiring: S,
    stack: Vec<S::Column>,
    /// The result of a join so far, and its rows.
    joined: Option<(S::Column, usize)>,
}

impl<S: Semiring> ColumnStack<S> {
    pub fn new(semiring: S) -> Self {
        Self { semiring, stack: Vec::new(), joined: None }
    }

    pub fn get(&self, table: Operand) -> &S::Column {
        &self.stack[self.stack.len() - table as usize]
    }

    fn pop(&mut self) -> S::Column {
        self.stack.pop().expect("each step has its operands")
    }

    fn replace(&mut self, table: Operand, step: impl FnOnce(&mut S, &S::Column) -> S::Column) {
        let place = self.stack.len() - table as usize;
        self.stack[place] = step(&mut self.semiring, &self.stack[place]);
    }
}

impl<S: Semiring> Columns for ColumnStack<S> {
    fn needs_one_solution(&self) -> bool {
        S::NEEDS_ONE_SOLUTION
    }

    fn cost(&self, table: Operand, row: RowId) -> i64 {
        S::cost(self.get(table), row)
    }

    fn bytes_per_row(&self) -> usize {
        S::bytes_per_row(self.get(Operand::Top))
    }

    fn push_one(&mut self) {
        self.stack.push(self.semiring.one());
    }

    fn carry(&mut self, replay: Option<Replay>, wires: &[Wire], rows: usize, element: Element) {
        self.replace(Operand::Top, |semiring, input| match replay {
            Some(replay) => semiring.carry_again(replay, input, wires, rows, element),
            None => semiring.carry(input, wires, rows, element),
        });
    }

    fn carry_cases(&mut self, wires: &[Wire], rows: usize, settled: &Settled) {
        self.replace(Operand::Top, |semiring, input| semiring.carry_cases(input, wires, rows, settled));
    }

    fn select(&mut self, table: Operand, wires: &[Wire], rows: usize) {
        self.replace(table, |semiring, input| semiring.carry(input, wires, rows, Element::NONE));
    }

    fn swap(&mut self) {
        self.stack.last_chunk_mut::<2>().expect("a join has two operands").reverse();
    }

    fn join(&mut self, pairs: &[Pair], rows: usize, budget: &Budget) -> Result<()> {
        let [.., left, right] = &self.stack[..] else { unreachable!("a join has two operands") };
        let (out, filled) = self.joined.get_or_insert_with(|| (self.semiring.begin_join(left, right), 0));
        self.semiring.join_within(out, [left, right], pairs, std::mem::replace(filled, rows)..rows, budget)
    }

    fn end_join(&mut self) {
        let (right, left) = (self.pop(), self.pop());
        let mut out = self.joined.take().map_or_else(|| self.semiring.begin_join(&left, &right), |joined| joined.0);
        self.semiring.end_join(&mut out, [&left, &right]);
        self.stack.push(out);
    }

    fn tidy(&mut self) -> Result<()> {
        self.semiring.tidy(self.stack.iter_mut())
    }

    fn fork(&mut self, left: &mut StackWork<'_>, right: &mut StackWork<'_>) -> (Result<bool>, Result<bool>) {
        let mut helper = Self::new(self.semiring.fork());
        let outcomes = side_by_side(|| left(self), || right(&mut helper));
        if matches!(outcomes, (Ok(true), Ok(true))) {
            let mut column = helper.pop();
            self.semiring.adopt(helper.semiring, &mut column);
            self.stack.push(column);
        }
        outcomes
    }
}
