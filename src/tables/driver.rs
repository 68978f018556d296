//! Runs a schedule on a stack of tables.

use std::ops::Range;
use std::sync::Arc;

use super::cache::{Action, Cache, TableShape, Transition};
use super::columns::{Columns, Operand, Total, total};
use super::dominance::{self, Thinning};
use super::invariants::{pairs_fit, wires_fit};
use super::matching::{Joint, Matching};
use super::schedule::{Schedule, Step};
use super::split::{self, Fork};
use super::step::{self, RowLimits};
use super::{Machine, RowId};
use crate::base::{Budget, Phase, Result};
use crate::structure::Element;
use crate::tables::semiring::{Replay, Semiring};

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

/// How a schedule is run.
#[derive(Clone, Copy)]
pub(crate) struct Run<'a> {
    pub budget: &'a Budget,
    /// A table with more rows stops the run.
    pub most_rows: usize,
    /// What each thread may spend on replayed tables, and half of it each on types that no row needs and in the semiring.
    pub cache_bytes: usize,
    /// Whether tables are replayed, and steps fused.
    pub takes_shortcuts: bool,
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
            takes_shortcuts: true,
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
        total(semiring, |columns| Driver::new(self, schedule, machine).accepted_rows(columns, stats))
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
        let (mut driver, mut columns) =
            (Driver::new(self, schedule, machine), super::columns::ColumnStack::new(semiring));
        let after = |index| {
            assert!(driver.run(index..index + 1, &mut columns).unwrap());
            let rows = (0..).zip(driver.stack.last().unwrap().rows.iter());
            rows.map(|(index, row)| read(row, columns.get(Operand::Top), index)).collect()
        };
        (0..schedule.steps.len()).map(after).collect()
    }
}

/// Keeps the rows of each table. Its methods take the values, which are on a stack of the same height.
struct Driver<'a, M: Machine> {
    run: Run<'a>,
    schedule: &'a Schedule,
    machine: M,
    stack: Vec<TableShape<M::Row>>,
    cache: Cache<M::Row>,
    /// The size of the machine's caches at which they are rebuilt from the live rows.
    machine_capacity: usize,
    stats: TableSizes,
}

impl<'a, M: Machine> Driver<'a, M> {
    fn new(run: Run<'a>, schedule: &'a Schedule, machine: M) -> Self {
        let cache =
            Cache::new(if run.takes_shortcuts { run.cache_bytes } else { 0 }, schedule.is_path_like, schedule.slots);
        Self {
            run,
            schedule,
            machine,
            stack: Vec::new(),
            cache,
            machine_capacity: run.cache_bytes / 2,
            stats: TableSizes::default(),
        }
    }

    fn limits(&self) -> RowLimits<'a> {
        RowLimits { budget: self.run.budget, most_rows: self.run.most_rows }
    }

    fn pop(&mut self) -> TableShape<M::Row> {
        self.stack.pop().expect("a nice decomposition has an operand for each step")
    }

    /// Runs the whole schedule.
    fn accepted_rows(mut self, columns: &mut dyn Columns, stats: &mut TableSizes) -> Result<Vec<RowId>> {
        let Self { run: Run { budget, .. }, schedule, .. } = self;
        budget.enter(Phase::Evaluating);
        budget.plan_work(schedule.steps.len());
        let forks = split::forks(schedule.workload(), rayon::current_num_threads());
        self.stats.width = schedule.slots.saturating_sub(1);
        let is_alive = self.run_forking(0..schedule.steps.len(), &forks, columns);
        stats.absorb(std::mem::take(&mut self.stats));
        if !is_alive? {
            return Ok(Vec::new());
        }
        let root = self.pop();
        Ok(RowId::all(root.rows.len()).filter(|&row| self.machine.accepts(&root.rows[row])).collect())
    }

    /// Like `run`, with operands of large joins on other threads.
    fn run_forking(&mut self, range: Range<usize>, forks: &[Fork], columns: &mut dyn Columns) -> Result<bool> {
        let Some(fork) = split::outermost(forks, &range) else { return self.run(range, columns) };
        let mut helper = Self::new(self.run, self.schedule, self.machine.fork());
        let left = &mut |columns: &mut dyn Columns| self.run_forking(range.start..fork.left.end, forks, columns);
        let (left, right) = columns.fork(left, &mut |columns| helper.run_forking(fork.right.clone(), forks, columns));
        // The outcomes and sizes are read in the order in which one thread would meet them.
        if !left? {
            return Ok(false);
        }
        self.stats.absorb(std::mem::take(&mut helper.stats));
        if !right? {
            return Ok(false);
        }
        let mut table = TableShape { id: None, ..helper.pop() };
        self.machine.adopt(&helper.machine, Arc::make_mut(&mut table.rows).as_mut_slice());
        self.stack.push(table);
        self.run(fork.right.end..range.end, columns)
    }

    /// False if a table came out empty, which no later step can undo.
    fn run(&mut self, range: Range<usize>, columns: &mut dyn Columns) -> Result<bool> {
        let (mut touched, mut unreported) = (0, 0);
        let mut steps = self.schedule.steps[range].iter();
        while let Some(&step) = steps.next() {
            unreported += 1;
            let table = match step {
                Step::Leaf => {
                    columns.push_one();
                    self.cache.recognise(self.machine.start().into_iter().collect())
                }
                Step::Introduce { context } => match *steps.as_slice() {
                    [Step::Forget { slot, element }, ..] if self.run.takes_shortcuts => {
                        steps.next();
                        unreported += 1;
                        self.advance(Action::Exchange { context, slot }, element, columns)?
                    }
                    _ => self.advance(Action::Introduce(context), Element::NONE, columns)?,
                },
                Step::Forget { slot, element } => self.advance(Action::Forget(slot), element, columns)?,
                Step::Join { gaps, is_graft_below } => {
                    if is_graft_below {
                        self.stack.last_chunk_mut::<2>().expect("a join has two operands").reverse();
                        columns.swap();
                    }
                    let may_repeat = self.run.takes_shortcuts && matches!(steps.as_slice(), [Step::Forget { .. }, ..]);
                    self.join(Joint { gaps, may_repeat }, columns)?
                }
            };
            let rows = table.rows.len();
            self.note_table(rows)?;
            if rows == 0 {
                return Ok(false);
            }
            touched += 256 + rows * columns.bytes_per_row();
            self.stack.push(table);
            columns.tidy()?;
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

    fn advance(&mut self, action: Action, element: Element, columns: &mut dyn Columns) -> Result<TableShape<M::Row>> {
        let (input, budget) = (self.pop(), self.run.budget);
        let mut carry = |replay, step: &Transition<M::Row>| {
            budget.reserve(step.result.rows.len() * columns.bytes_per_row())?;
            columns.carry(replay, &step.wires, step.result.rows.len(), element);
            Result::Ok(step.tried)
        };
        let (rows_before, shape) = if let Some(known) = self.cache.get(input.id, action) {
            let replay = Replay { step: known.id, spare_bytes: self.run.cache_bytes / 2 };
            (carry(Some(replay), known)?, known.result.clone())
        } else {
            let fresh = self.transition(action, &input.rows)?;
            (carry(None, &fresh)?, self.cache.record(input.id, action, fresh))
        };
        if matches!(action, Action::Exchange { .. }) {
            self.note_table(rows_before)?;
        }
        if self.run.records_sizes && element != Element::NONE {
            self.stats.rows_by_element.push((element, rows_before));
        }
        Ok(shape)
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
            Action::Join(..) => unreachable!("a join has two operands"),
        };
        debug_assert!(wires_fit(&wires, rows.len(), result.rows.len()));
        Ok(Transition { result, wires, pairs: Vec::new(), tried, id: 0 })
    }

    /// Drops the dominated rows, and tells whether there were any.
    fn thin(&mut self, table: &mut TableShape<M::Row>, operand: Operand, columns: &mut dyn Columns) -> Result<bool> {
        let (rows, limits) = (&table.rows, self.limits());
        let wires = dominance::survivors(&mut self.machine, rows, |row| columns.cost(operand, row), limits)?;
        debug_assert!(wires_fit(&wires, rows.len(), wires.len()));
        if wires.len() == rows.len() {
            return Ok(false);
        }
        *table = self.cache.recognise(wires.iter().map(|wire| rows[wire.from].clone()).collect());
        columns.select(operand, &wires, wires.len());
        Ok(true)
    }

    /// Thins the operands of a heavy join. Gives their matching, if it was computed and still holds.
    fn prepare_join(
        &mut self,
        [left, right]: [&mut TableShape<M::Row>; 2],
        joint: Joint,
        columns: &mut dyn Columns,
    ) -> Result<Option<Matching<M>>> {
        if !columns.needs_one_solution() || !self.machine.compares_rows() {
            return Ok(None);
        }
        let mut matching = None;
        let pairs = match right.id.and_then(|id| self.cache.get(left.id, Action::Join(id, joint))) {
            Some(known) => known.tried,
            None => {
                matching.insert(Matching::new(&self.machine, [&left.rows, &right.rows], joint, self.limits())?).pairs
            }
        };
        for (table, operand) in [(left, Operand::Lower), (right, Operand::Top)] {
            if self.run.thinning.is_due(table.rows.len(), pairs) && self.thin(table, operand, columns)? {
                matching = None;
            }
        }
        Ok(matching)
    }

    fn join(&mut self, joint: Joint, columns: &mut dyn Columns) -> Result<TableShape<M::Row>> {
        let (mut right, mut left, limits) = (self.pop(), self.pop(), self.limits());
        let matching = self.prepare_join([&mut left, &mut right], joint, columns)?;
        let (mut source, action) = (right.id.and(left.id), Action::Join(right.id.unwrap_or(0), joint));
        let shape = if let Some(known) = self.cache.get(source, action) {
            columns.join(&known.pairs, known.result.rows.len(), limits.budget)?;
            known.result.clone()
        } else {
            let (mut kept, most_pairs) = (Vec::new(), self.cache.most_pairs());
            let operands = [&left.rows[..], &right.rows];
            let matching = matching.map_or_else(|| Matching::new(&self.machine, operands, joint, limits), Ok)?;
            let rows = matching.join(&mut self.machine, operands, limits, |pairs, rows| {
                debug_assert!(pairs_fit(pairs, operands.map(<[_]>::len), rows));
                source = source.filter(|_| kept.len() + pairs.len() <= most_pairs);
                kept.extend_from_slice(if source.is_some() { pairs } else { &[] });
                columns.join(pairs, rows, limits.budget)
            })?;
            let result = TableShape { rows: Arc::new(rows), id: None };
            self.cache.record(
                source,
                action,
                Transition { result, wires: Vec::new(), pairs: kept, tried: matching.pairs, id: 0 },
            )
        };
        columns.end_join();
        Ok(shape)
    }

    /// Drops the states and transitions that no live row needs.
    fn bound_machine(&mut self) {
        if self.machine.cache_bytes() <= self.machine_capacity {
            return;
        }
        self.cache.clear();
        let mut fresh = self.machine.fork();
        for table in &mut self.stack {
            fresh.adopt(&self.machine, Arc::make_mut(&mut table.rows).as_mut_slice());
            table.id = None;
        }
        self.machine_capacity = self.machine_capacity.max(4 * fresh.cache_bytes());
        self.machine = fresh;
    }
}
