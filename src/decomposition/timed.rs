//! The search for the least width within a time: local moves, and exact searches where those are stuck.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::TreeDecomposition;
use super::exact::MOST_VERTICES;
use super::improve::Improver;
use super::narrowing::{Narrowed, narrow};
use crate::base::{Budget, Result, try_in_parallel};
use crate::structure::Graph;

/// How bags are scored when only the width matters.
pub(super) const WIDTH_GROWTH: f64 = 3.0;

/// Local moves gain quickly or not at all, so the exact search gets this many times their patience.
const EXACT_SHARE: u64 = 20;

pub(super) struct TimedSearch<'a> {
    graph: &'a Graph,
    best: Mutex<TreeDecomposition>,
    lower: AtomicUsize,
    start: Instant,
    time: Duration,
    /// How long the first decomposition took. A fresh start cannot be interrupted, and takes about as long.
    starting: Duration,
    budget: &'a Budget,
}

impl<'a> TimedSearch<'a> {
    pub fn new(
        graph: &'a Graph,
        first: TreeDecomposition,
        lower: usize,
        start: Instant,
        time: Duration,
        budget: &'a Budget,
    ) -> Self {
        Self { graph, best: first.into(), lower: lower.into(), start, time, starting: start.elapsed(), budget }
    }

    fn best(&self) -> MutexGuard<'_, TreeDecomposition> {
        self.best.lock().expect("no thread panics")
    }

    fn is_done(&self) -> bool {
        // What follows the search takes a part of what went before it.
        self.start.elapsed() + self.starting / 2 >= self.time || self.best().width() <= self.lower.load(Relaxed)
    }

    fn offer(&self, width: usize, tree: impl FnOnce() -> TreeDecomposition) {
        let mut best = self.best();
        if width < best.width() {
            *best = tree();
        }
    }

    /// Local moves, until `patience` work has not lowered the width.
    fn improved(&self, first: &TreeDecomposition, seed: u64, patience: u64) -> Result<TreeDecomposition> {
        let mut improver = Improver::new(self.graph, first, WIDTH_GROWTH, seed);
        let (mut record, mut record_work) = (improver.largest_bag(), 0);
        while improver.work < record_work + patience && !self.is_done() {
            self.budget.check()?;
            (0..64).for_each(|_| improver.step());
            if improver.largest_bag() < record {
                (record, record_work) = (improver.largest_bag(), improver.work);
                self.offer(record - 1, || improver.tree());
            }
        }
        Ok(improver.tree())
    }

    /// Exact searches on ever larger subtrees, until `patience` work has removed no largest bag.
    fn narrowed(&self, mut tree: TreeDecomposition, seed: u64, patience: u64) -> Result<TreeDecomposition> {
        let (mut random, smallest) = (ChaCha8Rng::seed_from_u64(seed), 4 * tree.width());
        let (mut size, mut left) = (smallest, patience);
        while left > 0 && size <= MOST_VERTICES && !self.is_done() {
            let mut may_go_on = |spent: u64| {
                left = left.saturating_sub(spent);
                left > 0 && !self.is_done() && self.budget.check().is_ok()
            };
            let outcome = narrow((self.graph, &tree), size, &mut random, &mut may_go_on, self.budget)?;
            match outcome {
                Narrowed::Better(better) => {
                    (tree, size, left) = (better, smallest.max(size / 2), patience);
                    self.offer(tree.width(), || tree.clone());
                }
                Narrowed::Optimal => _ = self.lower.fetch_max(tree.width(), Relaxed),
                Narrowed::Stuck => size += size.div_ceil(4),
                Narrowed::GaveUp => break,
            }
        }
        Ok(tree)
    }

    /// Each thread starts again and again from `fresh` orders, with longer runs each time. Gives the lower bound too.
    pub fn run(self, fresh: &(impl Fn(u64) -> Result<TreeDecomposition> + Sync)) -> Result<(TreeDecomposition, usize)> {
        try_in_parallel(0..rayon::current_num_threads() as u64, |thread| -> Result<()> {
            let mut patience = 5_000_000 + 2_500 * self.graph.len() as u64;
            for seed in (thread << 32..).take_while(|_| !self.is_done()) {
                let has_time = self.start.elapsed() + 2 * self.starting < self.time;
                let first = if seed > 0 && has_time { fresh(seed)? } else { self.best().clone() };
                let tree = self.improved(&first, seed, patience)?;
                if tree.width() <= self.best().width() {
                    self.narrowed(tree, seed, EXACT_SHARE * patience)?;
                }
                patience = (patience + patience / 2).min(u64::MAX / (2 * EXACT_SHARE));
            }
            Ok(())
        })?;
        Ok((self.best().clone(), self.lower.load(Relaxed)))
    }
}
