//! A record of the work that was done.

use std::collections::BTreeMap;

use super::strategy::{Encoding, Engine};
use crate::tables::TableSizes;

/// What ran, and how large its tables were. It may differ between releases, where results do not.
///
/// ```
/// use courcelle::{Engine, Instance, Monitor, Options, Repairs};
///
/// let instance = Instance::parse("key R(1). R(a, b). R(a, c). q :- R(a, _).")?;
/// let monitor = Monitor::start(Options::new().engine(Engine::Sat))?;
/// Repairs::new(&instance).options(monitor.options()).is_certain()?;
/// assert_eq!(monitor.statistics().counters["facts_in_conflict"], 2);
/// # Ok::<(), courcelle::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Statistics {
    /// On how many components of a database each engine ran, with its encoding if it has one.
    pub runs: BTreeMap<(Engine, Option<Encoding>), u64>,
    /// Sizes of the input, and what each reduction settled, by names such as `twins_merged`.
    pub counters: BTreeMap<&'static str, u64>,
    /// The greatest width of a decomposition that was evaluated.
    pub width: usize,
    /// The most rows of one table.
    pub largest_table: usize,
    /// The steps of all nice decompositions.
    pub steps: usize,
    /// The rows of all tables together.
    pub rows: u64,
}

impl Statistics {
    pub(crate) fn note(&mut self, what: &'static str, count: usize) {
        if count > 0 {
            *self.counters.entry(what).or_default() += count as u64;
        }
    }

    /// Takes whether each fact is in a conflict.
    pub(crate) fn note_input(&mut self, is_contested: &[bool]) {
        self.counters.insert("facts", is_contested.len() as u64);
        self.counters.insert("facts_in_conflict", is_contested.iter().filter(|&&own| own).count() as u64);
    }

    pub(crate) fn note_tables(&mut self, sizes: &TableSizes) {
        let TableSizes { width, largest_table, steps, rows, .. } = *sizes;
        self.absorb(Self { width, largest_table, steps, rows, ..Self::default() });
    }

    /// Like `absorb`, for a later call on the same input, whose sizes do not add up.
    pub(crate) fn continue_with(&mut self, later: Self) {
        const INPUT_SIZES: [&str; 4] = ["facts", "facts_in_conflict", "elements", "edges"];
        self.counters.retain(|what, _| !(INPUT_SIZES.contains(what) && later.counters.contains_key(what)));
        self.absorb(later);
    }

    pub(crate) fn absorb(&mut self, other: Self) {
        other.counters.into_iter().for_each(|(what, count)| *self.counters.entry(what).or_default() += count);
        other.runs.into_iter().for_each(|(method, count)| *self.runs.entry(method).or_default() += count);
        self.width = self.width.max(other.width);
        self.largest_table = self.largest_table.max(other.largest_table);
        self.steps += other.steps;
        self.rows += other.rows;
    }
}
