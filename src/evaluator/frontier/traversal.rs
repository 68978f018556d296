//! Runs an itinerary on a stack of tables.

use std::ops::Range;

use super::itinerary::{Itinerary, Junction, Leg};
use super::joining::TableJoin;
use super::lanes::Lanes;
use super::rank;
use super::row_numbers::RowNumbers;
use super::stage::Stages;
use super::word::{RowWord, U256};
use crate::base::{Phase, Result, side_by_side};
use crate::structure::Element;
use crate::tables::semiring::{Pair, Semiring, Wire};
use crate::tables::{Fork, RowId, RowLimits, Run, TableSizes, Total, forks, outermost};

/// Rows that are touched between two looks at the budget.
const CHECK_INTERVAL: usize = 1 << 13;

struct FrontierTable<W, C> {
    rows: Vec<W>,
    column: C,
    /// Its size when it was last reduced.
    reduced_at: usize,
}

struct Traversal<'a, W, S: Semiring> {
    itinerary: &'a Itinerary,
    lanes: &'a Lanes<W>,
    run: Run<'a>,
    semiring: S,
    stack: Vec<FrontierTable<W, S::Column>>,
    stages: Stages<W>,
    index: RowNumbers<W>,
    wires: Vec<Wire>,
    sizes: TableSizes,
}

impl Itinerary {
    pub fn run<S: Semiring>(&self, semiring: S, run: Run<'_>, sizes: &mut TableSizes) -> Result<Total<S>> {
        run.budget.enter(Phase::Evaluating);
        run.budget.note_bag(self.format.slots);
        run.budget.plan_work(self.legs.len());
        match self.format.bits().max(self.least_bits) {
            ..=64 => self.run_on::<u64, S>(semiring, run, sizes),
            65..=128 => self.run_on::<u128, S>(semiring, run, sizes),
            _ => self.run_on::<U256, S>(semiring, run, sizes),
        }
    }

    fn run_on<W: RowWord, S: Semiring>(&self, semiring: S, run: Run<'_>, sizes: &mut TableSizes) -> Result<Total<S>> {
        let lanes = Lanes::<W>::new(&self.format);
        let mut traversal = Traversal::new(self, &lanes, run, semiring);
        traversal.sizes.width = self.format.slots - 1;
        let is_alive = traversal
            .run_forking(0..self.legs.len(), &forks(self.workload.iter().copied(), rayon::current_num_threads()));
        sizes.absorb(std::mem::take(&mut traversal.sizes));
        if !is_alive? {
            return Ok(None);
        }
        let root = traversal.pop();
        let accepted = RowId::number(root.rows).filter(|&(_, row)| lanes.accepts(row));
        let wires: Vec<Wire> = accepted.map(|(from, _)| Wire { from, to: RowId(0), choice: 0 }).collect();
        let total = (!wires.is_empty()).then(|| traversal.semiring.carry(&root.column, &wires, 1, Element::NONE));
        Ok(total.map(|total| (traversal.semiring, total)))
    }
}

impl<'a, W: RowWord, S: Semiring> Traversal<'a, W, S> {
    fn new(itinerary: &'a Itinerary, lanes: &'a Lanes<W>, run: Run<'a>, semiring: S) -> Self {
        let (stack, stages, index, wires, sizes) = Default::default();
        Self { itinerary, lanes, run, semiring, stack, stages, index, wires, sizes }
    }

    fn limits(&self) -> RowLimits<'a> {
        RowLimits { budget: self.run.budget, most_rows: self.run.most_rows }
    }

    fn pop(&mut self) -> FrontierTable<W, S::Column> {
        self.stack.pop().expect("an itinerary has an operand for each leg")
    }

    /// Like `run`, with operands of large joins on other threads.
    fn run_forking(&mut self, range: Range<usize>, forks: &[Fork]) -> Result<bool> {
        let Some(fork) = outermost(forks, &range) else { return self.run(range) };
        let mut helper = Self::new(self.itinerary, self.lanes, self.run, self.semiring.fork());
        let (left, right) = side_by_side(
            || self.run_forking(range.start..fork.left.end, forks),
            || helper.run_forking(fork.right.clone(), forks),
        );
        if !left? {
            return Ok(false);
        }
        self.sizes.absorb(std::mem::take(&mut helper.sizes));
        if !right? {
            return Ok(false);
        }
        let mut table = helper.pop();
        self.semiring.adopt(helper.semiring, &mut table.column);
        self.stack.push(table);
        self.run(fork.right.end..range.end)
    }

    /// False if a table came out empty, which no later leg can undo.
    fn run(&mut self, range: Range<usize>) -> Result<bool> {
        let (mut legs, mut touched) = (&self.itinerary.legs[range], 0);
        while let Some(leg) = legs.first() {
            let (taken, mut table) = match leg {
                Leg::Start => {
                    (1, FrontierTable { rows: vec![W::default()], column: self.semiring.one(), reduced_at: 1 })
                }
                Leg::Stage(_) => self.advance(legs)?,
                Leg::Join(junction) => (1, self.join(junction)?),
            };
            legs = &legs[taken..];
            let rows = table.rows.len();
            (self.sizes.steps, self.sizes.rows) = (self.sizes.steps + 1, self.sizes.rows + rows as u64);
            touched += 16 + rows * S::bytes_per_row(&table.column) / 16;
            if rows > self.sizes.largest_table || touched > CHECK_INTERVAL {
                (self.sizes.largest_table, touched) = (self.sizes.largest_table.max(rows), 0);
                self.limits().check(rows)?;
            }
            if rows == 0 {
                return Ok(false);
            }
            if self.run.thinning.is_outgrown(rows, table.reduced_at) {
                self.reduce(&mut table)?;
            }
            self.stack.push(table);
            self.semiring.tidy(self.stack.iter_mut().map(|table| &mut table.column))?;
            self.run.budget.finish_work(taken);
        }
        Ok(true)
    }

    fn advance(&mut self, legs: &[Leg]) -> Result<(usize, FrontierTable<W, S::Column>)> {
        let (FrontierTable { rows, column, reduced_at }, limits) = (self.pop(), self.limits());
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
        limits.budget.reserve(rows.len() * S::bytes_per_row(&column))?;
        let column = self.semiring.carry_cases(&column, &self.wires, rows.len(), &self.stages.settled);
        Ok((taken, FrontierTable { reduced_at: reduced_at.min(rows.len()), rows, column }))
    }

    fn reduce(&mut self, table: &mut FrontierTable<W, S::Column>) -> Result<()> {
        let Some(web) = rank::reducible(self.lanes).filter(|_| S::NEEDS_ONE_SOLUTION) else { return Ok(()) };
        let (cost, limits) = (|row| S::cost(&table.column, row), self.limits());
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
            table.column = self.semiring.carry(&table.column, &wires, wires.len(), Element::NONE);
        }
        table.reduced_at = wires.len();
        Ok(())
    }

    fn join(&mut self, junction: &Junction) -> Result<FrontierTable<W, S::Column>> {
        let (mut right, mut left, limits) = (self.pop(), self.pop(), self.limits());
        let is_heavy = left.rows.len().min(right.rows.len()) >= self.run.thinning.least_rows;
        for table in
            [&mut left, &mut right].into_iter().filter(|table| is_heavy && table.rows.len() != table.reduced_at)
        {
            self.reduce(table)?;
        }
        let (sides, semiring) = ([&left.column, &right.column], &mut self.semiring);
        let mut column = semiring.begin_join(sides[0], sides[1]);
        let mut filled = 0;
        let mut consume = |pairs: &[Pair], rows| {
            semiring.join_within(&mut column, sides, pairs, std::mem::replace(&mut filled, rows)..rows, limits.budget)
        };
        TableJoin::new(
            self.lanes,
            junction,
            &self.itinerary.union_tables,
            [&left.rows, &right.rows],
            &mut self.index,
            limits,
        )?
        .run(&mut self.index, &mut consume)?;
        self.semiring.end_join(&mut column, sides);
        Ok(FrontierTable {
            rows: std::mem::take(&mut self.index.rows),
            column,
            reduced_at: left.reduced_at.max(right.reduced_at),
        })
    }
}
