//! A thread beside the work: it draws the progress bar, and enforces the limits
//! where the work cannot look at them, as inside a library call.

use std::io::IsTerminal;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::{diagnostic, exit_status};
use crate::base::{Budget, Phase};

const POLL: Duration = Duration::from_millis(25);
/// How many polls the work has to notice a limit by itself.
const GRACE_POLLS: usize = 8;
const QUIET_START: Duration = Duration::from_secs(1);

static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);
static HAS_OUTPUT_BEGUN: AtomicBool = AtomicBool::new(false);
static EXIT: Mutex<()> = Mutex::new(());

/// While the guard lives, no limit ends the process.
pub(super) fn hold_exit() -> MutexGuard<'static, ()> {
    EXIT.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn clear_progress() {
    if let Some(bar) = BAR.lock().unwrap_or_else(PoisonError::into_inner).take() {
        bar.finish_and_clear();
    }
}

/// Results and a bar would garble each other.
pub(super) fn stop_progress() {
    if !HAS_OUTPUT_BEGUN.swap(true, Ordering::Relaxed) {
        clear_progress();
    }
}

fn draw_progress(budget: &Budget) {
    let mut bar = BAR.lock().unwrap_or_else(PoisonError::into_inner);
    if HAS_OUTPUT_BEGUN.load(Ordering::Relaxed) {
        return;
    }
    let bar = bar.get_or_insert_with(|| ProgressBar::new(0).with_elapsed(budget.elapsed()));
    let template = if budget.phase() == Phase::Evaluating {
        "{spinner} {msg} {wide_bar} {percent}% {elapsed}"
    } else {
        "{spinner} {msg} {elapsed}"
    };
    bar.set_style(ProgressStyle::with_template(template).expect("the templates are well formed"));
    let (done, planned) = budget.progress();
    bar.set_length(planned);
    bar.set_position(done);
    bar.set_message(budget.phase().activity());
    bar.tick();
}

pub(super) fn watch<T>(budget: &Budget, work: impl FnOnce() -> T) -> T {
    let (done, is_done) = mpsc::channel::<()>();
    let observe = move || {
        let mut polls_over_limit = 0;
        while is_done.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
            match budget.check() {
                Err(error) if polls_over_limit == GRACE_POLLS => {
                    let _no_file_is_being_written = hold_exit();
                    diagnostic::print_error(&error);
                    std::process::exit(exit_status(error.kind()).into());
                }
                Err(_) => polls_over_limit += 1,
                Ok(()) => polls_over_limit = 0,
            }
            if budget.elapsed() > QUIET_START && std::io::stderr().is_terminal() {
                draw_progress(budget);
            }
        }
        clear_progress();
    };
    std::thread::scope(|scope| {
        // Without this thread the work still polls the limits itself.
        let _ = std::thread::Builder::new().spawn_scoped(scope, observe);
        let result = work();
        drop(done);
        result
    })
}
