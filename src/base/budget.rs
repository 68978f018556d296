//! Limits on time and memory, and the progress that a stopped run reports.
//!
//! Loops poll the budget; nothing is interrupted from outside. Memory is the
//! process's resident size, so every phase and every crate is counted.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64};
use std::time::{Duration, Instant};

use super::{Error, Result, address_space_limit, byte_size, counted, machine};

/// Reading the memory size is a system call.
const MEMORY_POLL_MICROS: u64 = 2_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Phase {
    Reading,
    Conflicts,
    Reducing,
    Encoding,
    Decomposing,
    Evaluating,
    Sat,
    Listing,
}

impl Phase {
    const ALL: [Phase; 8] = [
        Self::Reading,
        Self::Conflicts,
        Self::Reducing,
        Self::Encoding,
        Self::Decomposing,
        Self::Evaluating,
        Self::Sat,
        Self::Listing,
    ];

    pub fn activity(self) -> &'static str {
        match self {
            Self::Reading => "reading the input",
            Self::Conflicts => "finding conflicts",
            Self::Reducing => "matching the query",
            Self::Encoding => "encoding",
            Self::Decomposing => "decomposing",
            Self::Evaluating => "evaluating",
            Self::Sat => "solving with SAT",
            Self::Listing => "listing results",
        }
    }

    fn remedy(self) -> &'static str {
        match self {
            Self::Reading => "use a smaller input",
            Self::Conflicts => "check that the constraints join their atoms on equal values",
            Self::Reducing | Self::Sat => "narrow the query",
            Self::Encoding => "leave --engine and --encoding on auto",
            Self::Decomposing => "give a decomposition with --td",
            Self::Evaluating => {
                "use fewer sets and quantifiers, or a narrower decomposition (`td compute --time`, then --td)"
            }
            Self::Listing => "ask for fewer results with --limit",
        }
    }
}

#[derive(Debug)]
pub(crate) struct Budget {
    start: Instant,
    timeout: Option<Duration>,
    max_memory: u64,
    is_cancelled: AtomicBool,
    /// The end of the time, which is kept for what follows a search.
    held_back_micros: AtomicU64,
    next_memory_poll: AtomicU64,
    phase: AtomicU8,
    largest_bag: AtomicU64,
    largest_table: AtomicU64,
    work_done: AtomicU64,
    work_planned: AtomicU64,
}

impl Default for Budget {
    fn default() -> Self {
        Self::new(None, None)
    }
}

impl Budget {
    pub fn new(timeout: Option<Duration>, max_memory: Option<u64>) -> Self {
        Self {
            start: Instant::now(),
            timeout,
            max_memory: max_memory.unwrap_or_else(|| machine::memory() / 2),
            is_cancelled: AtomicBool::new(false),
            held_back_micros: AtomicU64::new(0),
            next_memory_poll: AtomicU64::new(0),
            phase: AtomicU8::new(Phase::Reading as u8),
            largest_bag: AtomicU64::new(0),
            largest_table: AtomicU64::new(0),
            work_done: AtomicU64::new(0),
            work_planned: AtomicU64::new(0),
        }
    }

    /// The memory that the run may use, for sizing caches.
    pub fn max_memory(&self) -> u64 {
        self.max_memory.min(address_space_limit().unwrap_or(u64::MAX) / 3)
    }

    pub fn elapsed(&self) -> Duration {
        self.start.elapsed()
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.timeout.map(|timeout| timeout.saturating_sub(self.elapsed()))
    }

    /// Runs a search whose result is of use even if the time runs out, and ends it early enough to deliver that.
    pub fn leaving_time<T>(&self, wanted: Duration, search: impl FnOnce() -> T) -> T {
        let micros =
            self.time_left().map_or(Duration::ZERO, |left| wanted.max(left / 16).min(left / 2)).as_micros() as u64;
        self.held_back_micros.fetch_add(micros, Relaxed);
        let result = search();
        self.held_back_micros.fetch_sub(micros, Relaxed);
        result
    }

    pub fn enter(&self, phase: Phase) {
        if self.phase() != phase {
            self.phase.store(phase as u8, Relaxed);
        }
    }

    pub fn phase(&self) -> Phase {
        Phase::ALL[usize::from(self.phase.load(Relaxed))]
    }

    pub fn note_bag(&self, size: usize) {
        raise(&self.largest_bag, size);
    }

    pub fn note_table(&self, rows: usize) {
        raise(&self.largest_table, rows);
    }

    pub fn plan_work(&self, steps: usize) {
        self.work_planned.fetch_add(steps as u64, Relaxed);
    }

    pub fn finish_work(&self, steps: usize) {
        self.work_done.fetch_add(steps as u64, Relaxed);
    }

    /// Steps done and steps planned so far.
    pub fn progress(&self) -> (u64, u64) {
        (self.work_done.load(Relaxed), self.work_planned.load(Relaxed))
    }

    /// `check` on every 4,096th turn of a loop with short turns.
    #[inline]
    pub fn tick(&self, turn: usize) -> Result<()> {
        if turn & 0xfff == 0xfff { self.check() } else { Ok(()) }
    }

    /// Makes every later `check` fail.
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Relaxed);
    }

    pub fn check(&self) -> Result<()> {
        self.check_sparing(Duration::from_micros(self.held_back_micros.load(Relaxed)))
    }

    /// Fails also if less than this time is left.
    pub fn check_sparing(&self, spared: Duration) -> Result<()> {
        if self.is_cancelled.load(Relaxed) {
            return Err(Error::cancelled(format!("cancelled while {}", self.phase().activity())));
        }
        let elapsed = self.elapsed();
        if let Some(timeout) = self.timeout.filter(|&timeout| elapsed + spared > timeout) {
            return Err(self.stop(&format!("the time limit of {} s", timeout.as_secs_f64()), "raise --timeout"));
        }
        let now = elapsed.as_micros() as u64;
        if now < self.next_memory_poll.load(Relaxed) {
            return Ok(());
        }
        self.check_memory(0)?;
        self.next_memory_poll.store(now + MEMORY_POLL_MICROS, Relaxed);
        Ok(())
    }

    /// Fails unless `bytes` more would fit. Call it before a large allocation.
    #[inline]
    pub fn reserve(&self, bytes: usize) -> Result<()> {
        if bytes < 1 << 22 { Ok(()) } else { self.check_memory(bytes as u64) }
    }

    fn check_memory(&self, extra: u64) -> Result<()> {
        let (resident, mapped) =
            memory_stats::memory_stats().map_or((0, 0), |usage| (usage.physical_mem as u64, usage.virtual_mem as u64));
        if resident.saturating_add(extra) > self.max_memory {
            return Err(self.stop(&format!("the memory limit of {}", byte_size(self.max_memory)), "raise --max-memory"));
        }
        // A vector that doubles maps up to twice its size again, and a refusal would abort.
        let cap = address_space_limit().unwrap_or(u64::MAX);
        if mapped.saturating_add(resident.saturating_add(extra).saturating_mul(2)) > cap {
            return Err(self.stop(&format!("the system's memory limit of {}", byte_size(cap)), "raise `ulimit -v`"));
        }
        Ok(())
    }

    /// The error for a limit that has been reached.
    pub fn stop(&self, limit: &str, raise: &str) -> Error {
        let phase = self.phase();
        let width = match self.largest_bag.load(Relaxed) {
            0 => "no decomposition yet".to_string(),
            bag => format!("width {}", bag - 1),
        };
        let table = match self.largest_table.load(Relaxed) {
            0 => "no table yet".to_string(),
            rows => format!("largest table {}", counted(rows, "row")),
        };
        Error::limit(format!("reached {limit} while {} ({width}, {table})", phase.activity()))
            .with_help(format!("{raise}, or {}", phase.remedy()))
    }
}

/// Loads first: threads that only read a counter do not fight over it.
fn raise(counter: &AtomicU64, value: usize) {
    if counter.load(Relaxed) < value as u64 {
        counter.fetch_max(value as u64, Relaxed);
    }
}
