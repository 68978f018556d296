//! Runs an itinerary on a stack of tables.

use std::ops::Range;

use super::itinerary::{Itinerary, Junction, Leg};
use super::joining::TableJoin;
use super::lanes::Lanes;
use super::rank;
use super::row_numbers::RowNumbers;
use super::stage::Stages;
use super::word::{RowWord, U256};
use crate::base::{Phase, Result};
use crate::structure::Element;
use crate::tables::semiring::{Pair, Semiring, Wire};
use crate::tables::{Columns, Fork, Operand, RowId, RowLimits, Run, TableSizes, Total, forks, outermost, total};

/// Rows that are touched between two looks at the budget.
const CHECK_INTERVAL: usize = 1 << 13;

struct FrontierTable<W> {
    rows: Vec<W>,
    /// Its size when it was last reduced.
    reduced_at: usize,
}

/// Keeps the rows of each table. Its methods take the values, which are on a stack of the same height.
struct Traversal<'a, W> {
    itinerary: &'a Itinerary,
    lanes: &'a Lanes<W>,
    run: Run<'a>,
    stack: Vec<FrontierTable<W>>,
    stages: Stages<W>,
    index: RowNumbers<W>,
    wires: Vec<Wire>,
    sizes: TableSizes,
}

impl Itinerary {
    pub fn run<S: Semiring>(&self, semiring: S, run: Run<'_>, sizes: &mut TableSizes) -> Result<Total<S>> {
        total(semiring, |columns| match self.format.bits().max(self.least_bits) {
            ..=64 => self.accepted_rows::<u64>(columns, run, sizes),
            65..=128 => self.accepted_rows::<u128>(columns, run, sizes),
            _ => self.accepted_rows::<U256>(columns, run, sizes),
        })
    }

    fn accepted_rows<W: RowWord>(
        &self,
        columns: &mut dyn Columns,
        run: Run<'_>,
        sizes: &mut TableSizes,
    ) -> Result<Vec<RowId>> {
        run.budget.enter(Phase::Evaluating);
        run.budget.note_bag(self.format.slots);
        run.budget.plan_work(self.legs.len());
        let lanes = Lanes::<W>::new(&self.format);
        let mut traversal = Traversal::new(self, &lanes, run);
        traversal.sizes.width = self.format.slots - 1;
        let forks = forks(self.workload.iter().copied(), rayon::current_num_threads());
        let is_alive = traversal.run_forking(0..self.legs.len(), &forks, columns);
        sizes.absorb(std::mem::take(&mut traversal.sizes));
        let rows = if is_alive? { traversal.pop().rows } else { Vec::new() };
        Ok(RowId::all(rows.len()).filter(|&row| lanes.accepts(rows[row])).collect())
    }
}

impl<'a, W: RowWord> Traversal<'a, W> {
    fn new(itinerary: &'a Itinerary, lanes: &'a Lanes<W>, run: Run<'a>) -> Self {
        let (stack, stages, index, wires, sizes) = Default::default();
        Self { itinerary, lanes, run, stack, stages, index, wires, sizes }
    }

    fn limits(&self) -> RowLimits<'a> {
        RowLimits { budget: self.run.budget, most_rows: self.run.most_rows }
    }

    fn pop(&mut self) -> FrontierTable<W> {
        self.stack.pop().expect("an itinerary has an operand for each leg")
    }

    /// Like `run`, with operands of large joins on other threads.
    fn run_forking(&mut self, range: Range<usize>, forks: &[Fork], columns: &mut dyn Columns) -> Result<bool> {
        let Some(fork) = outermost(forks, &range) else { return self.run(range, columns) };
        let mut helper = Self::new(self.itinerary, self.lanes, self.run);
        let left = &mut |columns: &mut dyn Columns| self.run_forking(range.start..fork.left.end, forks, columns);
        let (left, right) = columns.fork(left, &mut |columns| helper.run_forking(fork.right.clone(), forks, columns));
        // The outcomes and sizes are read in the order in which one thread would meet them.
        if !left? {
            return Ok(false);
        }
        self.sizes.absorb(std::mem::take(&mut helper.sizes));
        if !right? {
            return Ok(false);
        }
        self.stack.push(helper.pop());
        self.run(fork.right.end..range.end, columns)
    }

    /// False if a table came out empty, which no later leg can undo.
    fn run(&mut self, range: Range<usize>, columns: &mut dyn Columns) -> Result<bool> {
        let (mut legs, mut touched) = (&self.itinerary.legs[range], 0);
        while let Some(leg) = legs.first() {
            let (taken, mut table) = match leg {
                Leg::Start => {
                    columns.push_one();
                    (1, FrontierTable { rows: vec![W::default()], reduced_at: 1 })
                }
                Leg::Stage(_) => self.advance(legs, columns)?,
                Leg::Join(junction) => (1, self.join(junction, columns)?),
            };
            legs = &legs[taken..];
            let rows = table.rows.len();
            (self.sizes.steps, self.sizes.rows) = (self.sizes.steps + 1, self.sizes.rows + rows as u64);
            touched += 16 + rows * columns.bytes_per_row() / 16;
            if rows > self.sizes.largest_table || touched > CHECK_INTERVAL {
                (self.sizes.largest_table, touched) = (self.sizes.largest_table.max(rows), 0);
                self.limits().check(rows)?;
            }
            if rows == 0 {
                return Ok(false);
            }
            if self.run.thinning.is_outgrown(rows, table.reduced_at) {
                self.reduce(&mut table, Operand::Top, columns)?;
            }
            self.stack.push(table);
            columns.tidy()?;
            self.run.budget.finish_work(taken);
        }
        Ok(true)
    }

    fn advance(&mut self, legs: &[Leg], columns: &mut dyn Columns) -> Result<(usize, FrontierTable<W>)> {
        let (FrontierTable { rows, reduced_at }, limits) = (self.pop(), self.limits());
        let stages = legs.iter().map_while(|leg| if let Leg::Stage(stage) = leg { Some(stage) } else { None });
        let taken = self.stages.fuse(
            self.lanes,
            &rows,
            stages.clone().map(|stage| (stage, &self.itinerary.move_tables[stage.table as usize])),
        );
        self.stages.run(self.lanes, &rows, &mut self.index, &mut self.wires, limits)?;
        if self.run.records_sizes {
            let settled = stages.take(taken).filter(|stage| stage.element != Element::NONE);
            self.sizes.rows_by_element.extend(settled.map(|stage| (stage.element, rows.len())));
        }
        drop(rows);
        let rows = std::mem::take(&mut self.index.rows);
        limits.budget.reserve(rows.len() * columns.bytes_per_row())?;
        columns.carry_cases(&self.wires, rows.len(), &self.stages.settled);
        Ok((taken, FrontierTable { reduced_at: reduced_at.min(rows.len()), rows }))
    }

    fn reduce(&mut self, table: &mut FrontierTable<W>, operand: Operand, columns: &mut dyn Columns) -> Result<()> {
        let Some(web) = rank::reducible(self.lanes).filter(|_| columns.needs_one_solution()) else { return Ok(()) };
        let (cost, limits) = (|row| columns.cost(operand, row), self.limits());
        let wires = rank::representatives(
            self.lanes,
            web,
            (&table.rows, &cost),
            self.run.thinning.least_excess,
            &mut self.index,
            limits,
        )?;
        if wires.len() < table.rows.len() {
            table.rows = wires.iter().map(|wire| table.rows[wire.from]).collect();
            columns.select(operand, &wires, wires.len());
        }
        table.reduced_at = wires.len();
        Ok(())
    }

    fn join(&mut self, junction: &Junction, columns: &mut dyn Columns) -> Result<FrontierTable<W>> {
        let (mut right, mut left, limits) = (self.pop(), self.pop(), self.limits());
        let is_heavy = left.rows.len().min(right.rows.len()) >= self.run.thinning.least_rows;
        for (table, operand) in [(&mut left, Operand::Lower), (&mut right, Operand::Top)] {
            if is_heavy && table.rows.len() != table.reduced_at {
                self.reduce(table, operand, columns)?;
            }
        }
        let mut consume = |pairs: &[Pair], rows| columns.join(pairs, rows, limits.budget);
        TableJoin::new(
            self.lanes,
            junction,
            &self.itinerary.union_tables,
            [&left.rows, &right.rows],
            &mut self.index,
            limits,
        )?
        .run(&mut self.index, &mut consume)?;
        columns.end_join();
        Ok(FrontierTable {
            rows: std::mem::take(&mut self.index.rows),
            reduced_at: left.reduced_at.max(right.reduced_at),
        })
    }
}
