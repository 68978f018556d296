//! Whole-table transitions, replayed with no hashing when a table recurs.
//!
//! On regular structures nearly every step is a replay. On irregular ones
//! recording is pure cost, so past a small allowance a table is kept only once
//! it has been seen before.

use std::cell::Cell;
use std::hash::Hash;
use std::sync::Arc;

use super::Slot;
use super::matching::Joint;
use crate::base::{Map, Set, hash_of};
use crate::tables::semiring::{Pair, Wire};

/// Along a path the same table comes round after a long period; among many joins only small ones recur.
const ALLOWANCE_ON_A_PATH: usize = 64 << 20;
const ALLOWANCE_AMONG_JOINS: usize = 2 << 20;

/// On a path, large steps that no longer recur are dropped whenever the cache has grown by this much.
const GROWTH_BETWEEN_SWEEPS: usize = if cfg!(test) { 1 << 10 } else { 16 << 20 };
const LEAST_SWEPT_BYTES: usize = if cfg!(test) { 1 } else { 256 << 10 };

/// What an entry costs beside its rows and wires.
const OVERHEAD: usize = 160;

/// The rows of a table. With an id, steps on them are looked up and recorded.
#[derive(Clone)]
pub(super) struct TableShape<R> {
    pub rows: Arc<Vec<R>>,
    pub id: Option<u64>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Action {
    Introduce(u32),
    Forget(Slot),
    /// An introduction, and the forgetting that follows it.
    Exchange {
        context: u32,
        slot: Slot,
    },
    /// With the table of this id.
    Join(u64, Joint),
}

pub(super) struct Transition<R> {
    pub result: TableShape<R>,
    pub wires: Vec<Wire>,
    pub pairs: Vec<Pair>,
    /// The pairs of rows that a join had to try, or the rows that an element was forgotten from.
    pub tried: usize,
    /// Given when it is recorded.
    pub id: u64,
}

impl<R> TableShape<R> {
    fn bytes(&self) -> usize {
        OVERHEAD + size_of::<R>() * self.rows.capacity()
    }
}

impl<R> Transition<R> {
    fn bytes(&self) -> usize {
        OVERHEAD + size_of_val(&self.wires[..]) + size_of::<Pair>() * self.pairs.capacity()
    }
}

pub(super) struct Cache<R> {
    /// Zero turns the cache off.
    capacity: usize,
    bytes: usize,
    /// Ids are never used again, so clearing cannot confuse a live table with a new one.
    last_id: u64,
    /// Each with the time of its last use.
    transitions: Map<(u64, Action), (Transition<R>, Cell<usize>)>,
    by_hash: Map<u64, TableShape<R>>,
    seen: Set<u64>,
    allowance: usize,
    is_path_like: bool,
    /// Counts the look-ups.
    time: Cell<usize>,
    /// How long a large step may go unused. It doubles when a table that was dropped comes back.
    patience: usize,
    dropped: Set<u64>,
    next_sweep: usize,
}

impl<R: Clone + Eq + Hash> Cache<R> {
    pub fn new(capacity: usize, is_path_like: bool, slots: usize) -> Self {
        let allowance = capacity.min(if is_path_like { ALLOWANCE_ON_A_PATH } else { ALLOWANCE_AMONG_JOINS });
        Self {
            capacity,
            bytes: 0,
            last_id: 0,
            transitions: Map::default(),
            by_hash: Map::default(),
            seen: Set::default(),
            allowance,
            is_path_like,
            time: Cell::new(0),
            // A sweep across a grid comes round once in so many steps as a bag has slots.
            patience: slots + 2,
            dropped: Set::default(),
            next_sweep: if is_path_like { 2 * GROWTH_BETWEEN_SWEEPS } else { usize::MAX },
        }
    }

    pub fn clear(&mut self) {
        *self = Self {
            last_id: self.last_id,
            allowance: 0,
            patience: self.patience,
            ..Self::new(self.capacity, self.is_path_like, 0)
        };
    }

    /// The most pairs of one join that are worth keeping.
    pub fn most_pairs(&self) -> usize {
        self.capacity / 16 / size_of::<Pair>()
    }

    pub fn get(&self, id: Option<u64>, action: Action) -> Option<&Transition<R>> {
        self.time.set(self.time.get() + 1);
        let (known, last_use) = self.transitions.get(&(id?, action))?;
        last_use.set(self.time.get());
        Some(known)
    }

    /// Tables take many rounds to settle, and those on the way never recur.
    fn sweep(&mut self) {
        let earliest = self.time.get().saturating_sub(self.patience);
        self.transitions.retain(|_, (own, last_use)| last_use.get() >= earliest || own.bytes() < LEAST_SWEPT_BYTES);
        let unused = self
            .by_hash
            .extract_if(|_, shape| Arc::strong_count(&shape.rows) == 1 && shape.bytes() >= LEAST_SWEPT_BYTES);
        self.dropped.extend(unused.map(|entry| entry.0));
        let results = self.transitions.values().map(|own| &own.0.result);
        let shapes: Map<Option<u64>, usize> =
            results.chain(self.by_hash.values()).map(|own| (own.id, own.bytes())).collect();
        let steps = self.transitions.values().map(|own| own.0.bytes());
        self.bytes = steps.chain(shapes.into_values()).sum::<usize>() + 16 * (self.seen.len() + self.dropped.len());
        self.next_sweep = self.bytes + GROWTH_BETWEEN_SWEEPS.max(self.bytes / 4);
    }

    fn is_generous(&self) -> bool {
        self.bytes < self.allowance
    }

    fn is_full(&self) -> bool {
        self.bytes > self.capacity
    }

    fn fresh_id(&mut self) -> u64 {
        self.last_id += 1;
        self.last_id
    }

    /// Gives the rows an id, and books their memory.
    fn name(&mut self, rows: Arc<Vec<R>>) -> TableShape<R> {
        let shape = TableShape { rows, id: Some(self.fresh_id()) };
        self.bytes += shape.bytes();
        shape
    }

    /// The shape of sorted rows, with the id that they had before, if any.
    pub fn recognise(&mut self, rows: Vec<R>) -> TableShape<R> {
        if self.capacity == 0 {
            return TableShape { rows: Arc::new(rows), id: None };
        }
        if self.is_full() {
            self.clear();
        }
        let hash = hash_of(&rows);
        if self.dropped.contains(&hash) {
            (self.patience, self.dropped) = (self.patience.saturating_mul(2), Set::default());
        }
        if let Some(known) = self.by_hash.get(&hash).filter(|known| *known.rows == rows) {
            return known.clone();
        }
        if !self.is_generous() && self.seen.insert(hash) {
            self.bytes += 16;
            return TableShape { rows: Arc::new(rows), id: None };
        }
        let shape = self.name(Arc::new(rows));
        self.by_hash.insert(hash, shape.clone());
        shape
    }

    /// Keeps a step that was just computed, if it can be looked up again. Gives the shape to go on with,
    /// which has the rows of the step's result whatever is kept.
    pub fn record(&mut self, source: Option<u64>, action: Action, mut transition: Transition<R>) -> TableShape<R> {
        // Steps are found by the id of their source, so without one there is nothing to file it under.
        let Some(source) = source.filter(|_| !self.is_full()) else { return transition.result };
        let onward = self.name_result(&mut transition.result);
        self.file(source, action, transition);
        onward
    }

    /// Makes sure that a recorded result has an id, so that a replay can go on to the steps after it.
    /// Gives the shape for this first pass, which lacks a new id unless those steps are worth recording now.
    fn name_result(&mut self, result: &mut TableShape<R>) -> TableShape<R> {
        let as_computed = result.clone();
        if result.id.is_some() {
            return as_computed;
        }
        *result = self.name(Arc::clone(&result.rows));
        if self.records_ahead() { result.clone() } else { as_computed }
    }

    /// Whether to record the steps from a table that is not known to recur. If not, each replay shows that
    /// one more table does, and so lengthens the recorded chain by one step.
    fn records_ahead(&self) -> bool {
        self.is_generous() || self.is_path_like
    }

    /// Gives the step an id that no other wires ever had, which semirings rely on, and books its memory.
    fn file(&mut self, source: u64, action: Action, mut transition: Transition<R>) {
        debug_assert!(transition.result.id.is_some());
        transition.id = self.fresh_id();
        transition.wires.shrink_to_fit();
        self.bytes += transition.bytes();
        self.transitions.insert((source, action), (transition, self.time.clone()));
        if self.bytes > self.next_sweep {
            self.sweep();
        }
    }
}
