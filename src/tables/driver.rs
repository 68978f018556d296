//! Runs a schedule on a stack of tables.

use std::ops::Range;
use std::sync::Arc;

use super::cache::{Action, Cache, TableShape, Transition};
use super::dominance::{self, Thinning};
use super::invariants::{pairs_fit, wires_fit};
use super::schedule::{Schedule, Step};
use super::split::{self, Fork};
use super::step::{self, Matching, RowLimits};
use super::{Machine, RowId};
use crate::base::{Budget, Phase, Result, side_by_side};
use crate::structure::Element;
use crate::tables::semiring::{Replay, Semiring, Wire};

/// Rows are indexed by 32 bits, with room for one step's overshoot.
const MAX_ROWS: usize = 1 << 31;
const MAX_CACHE_BYTES: u64 = 3 << 29;
/// Among many joins, a larger table hardly ever recurs, and so is not worth sorting.
const MOST_RECURRING_ROWS: usize = if cfg!(test) { 4 } else { 256 };
/// Bytes of column that are touched between two looks at the budget.
const CHECK_INTERVAL: usize = 1 << 18;

#[derive(Clone, Debug, Default)]
pub(crate) struct TableSizes {
    pub width: usize,
    pub largest_table: usize,
    pub steps: usize,
    /// The rows of all tables together.
    pub rows: u64,
    /// Each element with the rows of the table that it is forgotten from, if asked for.
    pub rows_by_element: Vec<(Element, usize)>,
}

impl TableSizes {
    pub fn absorb(&mut self, other: TableSizes) {
        self.width = self.width.max(other.width);
        self.largest_table = self.largest_table.max(other.largest_table);
        self.steps += other.steps;
        self.rows += other.rows;
        self.rows_by_element.extend(other.rows_by_element);
    }
}

/// The semiring and a column of one row, the sum over all solutions; `None` if there is no solution.
pub(crate) type Total<S> = Option<(S, <S as Semiring>::Column)>;

/// How a schedule is run.
#[derive(Clone, Copy)]
pub(crate) struct Run<'a> {
    pub budget: &'a Budget,
    /// A table with more rows stops the run.
    pub most_rows: usize,
    /// What each thread may spend on replayed tables, and half of it each on types that no row needs and in the semiring.
    pub cache_bytes: usize,
    pub replays_tables: bool,
    pub thinning: Thinning,
    pub records_sizes: bool,
}

impl<'a> Run<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        let cache_bytes = (budget.max_memory() / 4 / rayon::current_num_threads() as u64).min(MAX_CACHE_BYTES) as usize;
        Self {
            budget,
            cache_bytes,
            most_rows: MAX_ROWS,
            replays_tables: true,
            thinning: Thinning::USUAL,
            records_sizes: false,
        }
    }

    pub fn evaluate<M: Machine, S: Semiring>(
        self,
        schedule: &Schedule,
        machine: M,
        semiring: S,
        stats: &mut TableSizes,
    ) -> Result<Total<S>> {
        self.budget.enter(Phase::Evaluating);
        self.budget.plan_work(schedule.steps.len());
        let forks = split::forks(schedule.workload(), rayon::current_num_threads());
        let mut driver = Driver::new(self, schedule, machine, semiring);
        driver.stats.width = schedule.slots.saturating_sub(1);
        let is_alive = driver.run_forking(0..schedule.steps.len(), &forks);
        stats.absorb(std::mem::take(&mut driver.stats));
        if is_alive? { driver.finish() } else { Ok(None) }
    }

    /// The rows and values after each step, for comparing with worked examples.
    #[cfg(test)]
    pub fn tables<M: Machine, S: Semiring, V>(
        self,
        schedule: &Schedule,
        machine: M,
        semiring: S,
        read: impl Fn(&M::Row, &S::Column, u32) -> V,
    ) -> Vec<Vec<V>> {
        let mut driver = Driver::new(self, schedule, machine, semiring);
        let after = |index| {
            assert!(driver.run(index..index + 1).unwrap());
            let table = driver.stack.last().unwrap();
            (0..).zip(table.shape.rows.iter()).map(|(index, row)| read(row, &table.column, index)).collect()
        };
        (0..schedule.steps.len()).map(after).collect()
    }
}

struct ValuedTable<R, C> {
    shape: TableShape<R>,
    column: C,
}

struct Driver<'a, M: Machine, S: Semiring> {
    run: Run<'a>,
    schedule: &'a Schedule,
    machine: M,
    semiring: S,
    stack: Vec<ValuedTable<M::Row, S::Column>>,
    cache: Cache<M::Row>,
    /// The size of the machine's caches at which they are rebuilt from the live rows.
    machine_capacity: usize,
    stats: TableSizes,
}

impl<'a, M: Machine, S: Semiring> Driver<'a, M, S> {
    fn new(run: Run<'a>, schedule: &'a Schedule, machine: M, semiring: S) -> Self {
        let cache =
            Cache::new(if run.replays_tables { run.cache_bytes } else { 0 }, schedule.is_path_like, schedule.slots);
        Self {
            run,
            schedule,
            machine,
            semiring,
            stack: Vec::new(),
            cache,
            machine_capacity: run.cache_bytes / 2,
            stats: TableSizes::default(),
        }
    }

    fn limits(&self) -> RowLimits<'a> {
        RowLimits { budget: self.run.budget, most_rows: self.run.most_rows }
    }

    fn pop(&mut self) -> ValuedTable<M::Row, S::Column> {
        self.stack.pop().expect("a nice decomposition has an operand for each step")
    }

    /// Like `run`, with operands of large joins on other threads.
    fn run_forking(&mut self, range: Range<usize>, forks: &[Fork]) -> Result<bool> {
        let Some(fork) = split::outermost(forks, &range) else { return self.run(range) };
        let mut helper = Self::new(self.run, self.schedule, self.machine.fork(), self.semiring.fork());
        let (left, right) = side_by_side(
            || self.run_forking(range.start..fork.left.end, forks),
            || helper.run_forking(fork.right.clone(), forks),
        );
        // Read the outcomes in the order in which one thread would meet them.
        if !left? {
            return Ok(false);
        }
        self.stats.absorb(std::mem::take(&mut helper.stats));
        if !right? {
            return Ok(false);
        }
        let mut table = helper.pop();
        self.machine.adopt(&helper.machine, Arc::make_mut(&mut table.shape.rows).as_mut_slice());
        self.semiring.adopt(helper.semiring, &mut table.column);
        table.shape.id = None;
        self.stack.push(table);
        self.run(fork.right.end..range.end)
    }

    /// False if a table came out empty, which no later step can undo.
    fn run(&mut self, range: Range<usize>) -> Result<bool> {
        let (mut touched, mut unreported) = (0, 0);
        let mut steps = self.schedule.steps[range].iter();
        while let Some(&step) = steps.next() {
            let table = match step {
                Step::Leaf => {
                    let rows = self.machine.start().into_iter().collect();
                    ValuedTable { shape: self.cache.recognise(rows), column: self.semiring.one() }
                }
                Step::Introduce { context } => match *steps.as_slice() {
                    [Step::Forget { slot, element }, ..] if self.run.replays_tables => {
                        steps.next();
                        unreported += 1;
                        self.advance(Action::Exchange { context, slot }, element)?
                    }
                    _ => self.advance(Action::Introduce(context), Element::NONE)?,
                },
                Step::Forget { slot, element } => self.advance(Action::Forget(slot), element)?,
                Step::Join => self.join()?,
            };
            let rows = table.shape.rows.len();
            self.note_table(rows)?;
            if rows == 0 {
                return Ok(false);
            }
            touched += 256 + rows * S::bytes_per_row(&table.column);
            unreported += 1;
            self.stack.push(table);
            self.semiring.tidy(self.stack.iter_mut().map(|table| &mut table.column))?;
            if touched > CHECK_INTERVAL {
                self.run.budget.finish_work(std::mem::take(&mut unreported));
                self.run.budget.check()?;
                self.bound_machine();
                touched = 0;
            }
        }
        self.run.budget.finish_work(unreported);
        Ok(true)
    }

    fn note_table(&mut self, rows: usize) -> Result<()> {
        self.stats.steps += 1;
        self.stats.rows += rows as u64;
        if rows > self.stats.largest_table {
            self.stats.largest_table = rows;
            self.limits().check(rows)?;
        }
        Ok(())
    }

    fn advance(&mut self, action: Action, element: Element) -> Result<ValuedTable<M::Row, S::Column>> {
        let (input, limits) = (self.pop(), self.limits());
        let reserve = |rows: usize| limits.budget.reserve(rows * S::bytes_per_row(&input.column));
        let (column, rows_before, shape) = if let Some(known) = self.cache.get(input.shape.id, action) {
            let replay = Replay { step: known.id, spare_bytes: self.run.cache_bytes / 2 };
            let rows = known.result.rows.len();
            reserve(rows)?;
            let column = self.semiring.carry_again(replay, &input.column, &known.wires, rows, element);
            (column, known.tried, known.result.clone())
        } else {
            let fresh = self.transition(action, &input.shape.rows)?;
            let rows = fresh.result.rows.len();
            reserve(rows)?;
            let column = self.semiring.carry(&input.column, &fresh.wires, rows, element);
            (column, fresh.tried, self.cache.record(input.shape.id, action, fresh))
        };
        if matches!(action, Action::Exchange { .. }) {
            self.note_table(rows_before)?;
        }
        if self.run.records_sizes && element != Element::NONE {
            self.stats.rows_by_element.push((element, rows_before));
        }
        Ok(ValuedTable { shape, column })
    }

    fn transition(&mut self, action: Action, rows: &[M::Row]) -> Result<Transition<M::Row>> {
        let most_sorted = if self.schedule.is_path_like { usize::MAX } else { MOST_RECURRING_ROWS };
        let (limits, machine) = (self.limits(), &mut self.machine);
        let mut shape_of = |rows: Vec<M::Row>| {
            if rows.len() > most_sorted {
                TableShape { rows: Arc::new(rows), id: None }
            } else {
                self.cache.recognise(rows)
            }
        };
        let (result, wires, tried) = match action {
            Action::Introduce(context) => {
                let (next, wires) = step::introduce(machine, context, rows, false, limits)?;
                (TableShape { rows: Arc::new(next), id: None }, wires, 0)
            }
            Action::Forget(slot) => {
                let (next, wires) = step::forget(machine, slot, rows, most_sorted, limits)?;
                (shape_of(next), wires, rows.len())
            }
            Action::Exchange { context, slot } => {
                let (between, first) = step::introduce(machine, context, rows, true, limits)?;
                let (next, second) = step::forget(machine, slot, &between, most_sorted, limits)?;
                (shape_of(next), step::in_series(first, between.len(), &second), between.len())
            }
            Action::Join(_) => unreachable!("a join has two operands"),
        };
        debug_assert!(wires_fit(&wires, rows.len(), result.rows.len()));
        Ok(Transition { result, wires, pairs: Vec::new(), tried, id: 0 })
    }

    /// Drops the dominated rows, and tells whether there were any.
    fn thin(&mut self, table: &mut ValuedTable<M::Row, S::Column>) -> Result<bool> {
        let (rows, limits) = (&table.shape.rows, self.limits());
        let wires = dominance::survivors(&mut self.machine, rows, |row| S::cost(&table.column, row), limits)?;
        debug_assert!(wires_fit(&wires, rows.len(), wires.len()));
        if wires.len() == rows.len() {
            return Ok(false);
        }
        table.shape = self.cache.recognise(wires.iter().map(|wire| rows[wire.from].clone()).collect());
        table.column = self.semiring.carry(&table.column, &wires, wires.len(), Element::NONE);
        Ok(true)
    }

    /// Thins the operands of a heavy join. Gives their matching, if it was computed and still holds.
    fn prepare_join(
        &mut self,
        left: &mut ValuedTable<M::Row, S::Column>,
        right: &mut ValuedTable<M::Row, S::Column>,
    ) -> Result<Option<Matching>> {
        if !S::NEEDS_ONE_SOLUTION || !self.machine.compares_rows() {
            return Ok(None);
        }
        let mut matching = None;
        let pairs = match right.shape.id.and_then(|id| self.cache.get(left.shape.id, Action::Join(id))) {
            Some(known) => known.tried,
            None => {
                matching
                    .insert(Matching::new(&self.machine, [&left.shape.rows, &right.shape.rows], self.limits())?)
                    .pairs
            }
        };
        for table in [left, right] {
            if self.run.thinning.is_due(table.shape.rows.len(), pairs) && self.thin(table)? {
                matching = None;
            }
        }
        Ok(matching)
    }

    fn join(&mut self) -> Result<ValuedTable<M::Row, S::Column>> {
        let (mut right, mut left, limits) = (self.pop(), self.pop(), self.limits());
        let matching = self.prepare_join(&mut left, &mut right)?;
        let sides = [&left.column, &right.column];
        let mut column = self.semiring.begin_join(sides[0], sides[1]);
        let mut filled = 0;
        let mut consume = |pairs: &[_], rows: usize| {
            self.semiring.join_within(
                &mut column,
                sides,
                pairs,
                std::mem::replace(&mut filled, rows)..rows,
                limits.budget,
            )
        };
        let (mut source, action) = (right.shape.id.and(left.shape.id), Action::Join(right.shape.id.unwrap_or(0)));
        let shape = if let Some(known) = self.cache.get(source, action) {
            consume(&known.pairs, known.result.rows.len())?;
            known.result.clone()
        } else {
            let (mut kept, most_pairs) = (Vec::new(), self.cache.most_pairs());
            let operands = [&left.shape.rows[..], &right.shape.rows];
            let matching = matching.map_or_else(|| Matching::new(&self.machine, operands, limits), Ok)?;
            let rows = step::join(&mut self.machine, operands, &matching, limits, |pairs, rows| {
                debug_assert!(pairs_fit(pairs, operands.map(<[_]>::len), rows));
                source = source.filter(|_| kept.len() + pairs.len() <= most_pairs);
                kept.extend_from_slice(if source.is_some() { pairs } else { &[] });
                consume(pairs, rows)
            })?;
            self.machine.status()?;
            let result = TableShape { rows: Arc::new(rows), id: None };
            self.cache.record(
                source,
                action,
                Transition { result, wires: Vec::new(), pairs: kept, tried: matching.pairs, id: 0 },
            )
        };
        self.semiring.end_join(&mut column, [&left.column, &right.column]);
        Ok(ValuedTable { shape, column })
    }

    /// Drops the states and transitions that no live row needs.
    fn bound_machine(&mut self) {
        if self.machine.cache_bytes() <= self.machine_capacity {
            return;
        }
        self.cache.clear();
        let mut fresh = self.machine.fork();
        for table in &mut self.stack {
            fresh.adopt(&self.machine, Arc::make_mut(&mut table.shape.rows).as_mut_slice());
            table.shape.id = None;
        }
        self.machine_capacity = self.machine_capacity.max(4 * fresh.cache_bytes());
        self.machine = fresh;
    }

    fn finish(mut self) -> Result<Total<S>> {
        let root = self.pop();
        let accepted = RowId::number(root.shape.rows.iter()).filter(|(_, row)| self.machine.accepts(row));
        let wires: Vec<Wire> = accepted.map(|(from, _)| Wire { from, to: RowId(0), choice: 0 }).collect();
        if wires.is_empty() {
            return Ok(None);
        }
        let total = self.semiring.carry(&root.column, &wires, 1, Element::NONE);
        Ok(Some((self.semiring, total)))
    }
}
