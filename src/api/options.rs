//! Limits and choices for a run.

use std::panic::AssertUnwindSafe;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rayon::ThreadPool;

use crate::base::{Budget, Error, STACK_BYTES, in_pool};
use crate::cqa::{Encoding, Engine, Statistics, Strategy};
use crate::syntax::encoding_named;

/// How a question is answered, and within which limits. No option changes an answer.
///
/// ```
/// use courcelle::{ErrorKind, Evaluator, Formula, Options, Structure};
/// use std::time::Duration;
///
/// let (graph, formula) = (Structure::parse("a b\nb c")?, Formula::parse("free X; true")?);
/// let hurried = Options::new().timeout(Duration::ZERO);
/// let error = Evaluator::new(&graph, &formula).options(hurried).count().unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Limit);
///
/// let plain = Options::new().literal(true).general(true).max_rows(1_000).max_memory(8 << 30);
/// assert_eq!(Evaluator::new(&graph, &formula).options(plain).count()?.to_u128(), Some(8));
/// # Ok::<(), courcelle::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    limits: Limits,
    input_encoding: Option<String>,
    pub(super) strategy: Strategy,
    /// That of a monitor. Without one, each call has a workspace of its own.
    pub(super) workspace: Option<Arc<Workspace>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Limits {
    timeout: Option<Duration>,
    max_memory: Option<u64>,
    threads: Option<usize>,
}

/// The clock, the threads and the records of some calls.
#[derive(Debug)]
pub(super) struct Workspace {
    limits: Limits,
    pub budget: Budget,
    /// A pool outlives a panic in one of its jobs.
    pub pool: AssertUnwindSafe<ThreadPool>,
    records: Mutex<Records>,
}

#[derive(Debug, Default)]
pub(super) struct Records {
    pub statistics: Statistics,
    pub warnings: Vec<String>,
}

impl Workspace {
    pub fn new(options: &Options) -> Result<Self, Error> {
        let limits = options.limits;
        let budget = Budget::new(limits.timeout, limits.max_memory);
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(limits.threads.unwrap_or(0)).stack_size(STACK_BYTES).build();
        let pool = pool.map_err(|cause| {
            Error::limit(format!("cannot start threads: {cause}")).with_help("lower --threads, or allow more memory")
        })?;
        Ok(Self { limits, budget, pool: AssertUnwindSafe(pool), records: Mutex::default() })
    }

    pub fn records(&self) -> MutexGuard<'_, Records> {
        self.records.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Options {
    /// All cores, no time limit, half of the machine's memory, and automatic choices.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops each call after this long, with [`crate::ErrorKind::Limit`].
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.limits.timeout = Some(timeout);
        self
    }

    /// Stops once the whole process holds this many bytes, with [`crate::ErrorKind::Limit`].
    pub fn max_memory(mut self, bytes: u64) -> Self {
        self.limits.max_memory = Some(bytes);
        self
    }

    /// Uses this many threads; zero means one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.limits.threads = Some(threads);
        self
    }

    /// Evaluates formulas as they are written. For repairs it also means the
    /// MSO engine, the paper's encoding and no data reduction.
    pub fn literal(mut self, is_literal: bool) -> Self {
        self.strategy.mode.is_literal = is_literal;
        self
    }

    /// The engine for questions about repairs.
    pub fn engine(mut self, engine: Engine) -> Self {
        self.strategy.engine = engine;
        self
    }

    /// The encoding for questions about repairs. Naming one implies [`Engine::Mso`].
    pub fn encoding(mut self, encoding: Encoding) -> Self {
        self.strategy.encoding = encoding;
        self
    }

    /// Turns off the evaluator's fast paths, to compare with them.
    pub fn general(mut self, is_general: bool) -> Self {
        self.strategy.mode.is_general = is_general;
        self
    }

    /// The most rows of one table. Past it, [`Engine::Auto`] decides with SAT, and any other run stops with
    /// [`crate::ErrorKind::Limit`].
    pub fn max_rows(mut self, rows: usize) -> Self {
        self.strategy.most_rows = Some(rows.max(1));
        self
    }

    /// The encoding of the text files that are read, such as `windows-1252`. It is otherwise detected.
    pub fn input_encoding(mut self, label: &str) -> Self {
        self.input_encoding = Some(label.into());
        self
    }

    pub(super) fn encoding_label(&self) -> Option<&str> {
        self.input_encoding.as_deref()
    }

    pub(super) fn declared_encoding(&self) -> Result<Option<&'static encoding_rs::Encoding>, Error> {
        self.encoding_label().map(encoding_named).transpose()
    }

    pub(super) fn warn(&self, warnings: impl IntoIterator<Item = String>) {
        if let Some(workspace) = &self.workspace {
            workspace.records().warnings.extend(warnings);
        }
    }

    pub(super) fn record(&self, statistics: Statistics) {
        if let Some(workspace) = &self.workspace {
            workspace.records().statistics.continue_with(statistics);
        }
    }

    /// Runs `work` within the limits, on threads whose stacks are large enough.
    pub(super) fn run<T: Send>(&self, work: impl FnOnce(&Budget) -> Result<T, Error> + Send) -> Result<T, Error> {
        let workspace = self.workspace()?;
        in_pool(&workspace.pool, || workspace.budget.check().and_then(|()| work(&workspace.budget)))
    }

    /// The monitor's, or else a new one.
    fn workspace(&self) -> Result<Arc<Workspace>, Error> {
        let workspace = self.workspace.clone().map_or_else(|| Workspace::new(self).map(Arc::new), Ok)?;
        if workspace.limits != self.limits {
            return Err(Error::input("the limits or the threads differ from those of the monitor")
                .with_help("set them before `Monitor::start`"));
        }
        Ok(workspace)
    }
}
