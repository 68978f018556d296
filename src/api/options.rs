//! Limits and choices for a run.

use std::time::Duration;

use crate::base::{Budget, Error};
use crate::cqa::{Encoding, Engine, Strategy};
use crate::database::{Instance, InstanceBuilder};

/// Recursion follows the nesting of formulas and queries, which is limited; this is ample for it.
const STACK_BYTES: usize = 32 << 20;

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
/// # Ok::<(), courcelle::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) timeout: Option<Duration>,
    pub(crate) max_memory: Option<u64>,
    pub(crate) threads: Option<usize>,
    pub(crate) strategy: Strategy,
}

impl Options {
    /// All cores, no time limit, half of the machine's memory, and automatic choices.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops each call after this long, with [`crate::ErrorKind::Limit`].
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = Some(timeout);
        self
    }

    /// Stops once the whole process holds this many bytes, with [`crate::ErrorKind::Limit`].
    pub fn max_memory(mut self, bytes: u64) -> Self {
        self.max_memory = Some(bytes);
        self
    }

    /// Uses this many threads; zero means one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads);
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

    pub(crate) fn budget(&self) -> Budget {
        Budget::new(self.timeout, self.max_memory)
    }

    /// Runs `work` on a pool of its own, whose stacks are large enough.
    pub(crate) fn in_pool<T: Send>(&self, work: impl FnOnce() -> T + Send) -> Result<T, Error> {
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0)).stack_size(STACK_BYTES).build();
        let pool = pool.map_err(|cause| {
            Error::limit(format!("cannot start threads: {cause}")).with_help("lower --threads, or allow more memory")
        })?;
        Ok(pool.install(work))
    }

    pub(super) fn run<T: Send>(&self, work: impl FnOnce(&Budget) -> Result<T, Error> + Send) -> Result<T, Error> {
        let budget = self.budget();
        self.in_pool(|| budget.check().and_then(|()| work(&budget)))?
    }
}

impl Instance {
    /// Parses the text of a `.cqa` file.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::builder().text(text).build()
    }
}

impl InstanceBuilder {
    /// Reads everything, and checks the constraints and the query against the data.
    pub fn build(&self) -> Result<Instance, Error> {
        self.build_with(&Options::new())
    }

    /// Like [`InstanceBuilder::build`], within the limits of `options`.
    pub fn build_with(&self, options: &Options) -> Result<Instance, Error> {
        options.run(|budget| self.build_within(budget))
    }
}
