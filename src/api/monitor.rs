//! Watching and stopping runs from outside.

use std::sync::Arc;
use std::time::Duration;

use super::options::{Options, Workspace};
use crate::base::{Error, Phase, in_pool};
use crate::cqa::Statistics;

/// Follows every call that is given its [options](Monitor::options), from any thread.
///
/// Those calls share one clock, so a time limit holds for them all together, and one pool of threads.
///
/// ```
/// use courcelle::{ErrorKind, Evaluator, Formula, Monitor, Options, Structure};
///
/// let (graph, formula) = (Structure::parse("a b\nb c")?, Formula::parse("free X; true")?);
/// let monitor = Monitor::start(Options::new())?;
/// let evaluator = Evaluator::new(&graph, &formula).options(monitor.options());
/// assert_eq!(monitor.run(|| evaluator.count())?.to_u128(), Some(8));
/// assert!(monitor.take_warnings().is_empty());
/// assert_eq!(monitor.statistics().counters["elements"], 3);
///
/// let remote = monitor.clone();
/// std::thread::spawn(move || remote.cancel()).join().expect("cancelling does not panic");
/// assert_eq!(evaluator.count().unwrap_err().kind(), ErrorKind::Cancelled);
/// # Ok::<(), courcelle::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Monitor {
    options: Options,
    workspace: Arc<Workspace>,
}

/// How far the calls under a [`Monitor`] have come.
///
/// ```
/// let progress = courcelle::Monitor::start(courcelle::Options::new())?.progress();
/// assert_eq!((progress.activity, progress.steps), ("reading the input", None));
/// # Ok::<(), courcelle::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done, such as `decomposing`.
    pub activity: &'static str,
    /// While tables are evaluated, the steps done and the steps planned so far.
    pub steps: Option<(u64, u64)>,
    /// Since the monitor started.
    pub elapsed: Duration,
}

impl Monitor {
    /// Starts the clock and the threads. Fails if the options contradict each other.
    pub fn start(mut options: Options) -> Result<Self, Error> {
        options.strategy.settled()?;
        let workspace = Arc::new(Workspace::new(&options)?);
        options.workspace = Some(workspace.clone());
        Ok(Self { options, workspace })
    }

    /// The options that it started with, tied to it. Their limits and threads cannot change any more.
    pub fn options(&self) -> Options {
        self.options.clone()
    }

    /// Runs `work` on one of the monitor's threads, which spares each call in it a change of thread.
    pub fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        in_pool(&self.workspace.pool, work)
    }

    /// Stops running and later calls soon, with [`crate::ErrorKind::Cancelled`].
    pub fn cancel(&self) {
        self.workspace.budget.cancel();
    }

    /// Fails once a limit is reached or the run is cancelled. Iterators of results leave this check to their user.
    pub fn check(&self) -> Result<(), Error> {
        self.workspace.budget.check_sparing(Duration::ZERO)
    }

    /// What the calls are doing now.
    pub fn progress(&self) -> Progress {
        let budget = &self.workspace.budget;
        let (phase, elapsed) = (budget.phase(), budget.elapsed());
        Progress { activity: phase.activity(), steps: (phase == Phase::Evaluating).then(|| budget.progress()), elapsed }
    }

    /// The work of all calls that have ended.
    pub fn statistics(&self) -> Statistics {
        self.workspace.records().statistics.clone()
    }

    /// What the calls have found doubtful since this was last asked, as sentences.
    pub fn take_warnings(&self) -> Vec<String> {
        std::mem::take(&mut self.workspace.records().warnings)
    }
}
