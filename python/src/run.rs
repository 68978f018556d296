//! Runs the library on its own threads, while the caller's waits for it and for signals.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::sync::mpsc::channel;
use std::time::Duration;

use courcelle::{Encoding, Engine, Error, ErrorKind, Monitor, Options};
use pyo3::prelude::*;

const POLL: Duration = Duration::from_millis(50);
/// A cancelled run that takes longer than this to stop is left to do so by itself.
const GRACE: Duration = Duration::from_millis(400);

const ENGINES: [(&str, Engine); 4] =
    [("auto", Engine::Auto), ("mso", Engine::Mso), ("hypergraph", Engine::Hypergraph), ("sat", Engine::Sat)];
const ENCODINGS: [(&str, Encoding); 3] =
    [("auto", Encoding::Auto), ("paper", Encoding::Paper), ("compact", Encoding::Compact)];

/// File, line, column and the excerpt before, in and after the mark.
type Marked<'a> = (&'a str, usize, usize, [&'a str; 3]);

fn exception(class: &str, message: &str, help: Option<&str>, place: Option<Marked<'_>>) -> PyErr {
    let made = |py: Python<'_>| {
        Ok(PyErr::from_value(py.import("courcelle._errors")?.call_method1("make", (class, message, help, place))?))
    };
    Python::attach(|py| made(py).unwrap_or_else(|failure| failure))
}

pub fn bad_input(message: impl AsRef<str>) -> PyErr {
    exception("InputError", message.as_ref(), None, None)
}

pub fn raised(error: &Error) -> PyErr {
    let class = match error.kind() {
        ErrorKind::Input => "InputError",
        ErrorKind::Limit | ErrorKind::Cancelled => "LimitError",
        _ => "Error",
    };
    let place = error.place().map(|own| {
        let (text, mark) = (&own.excerpt, &own.mark);
        (&*own.file, own.line, own.column, [&text[..mark.start], &text[mark.clone()], &text[mark.end..]])
    });
    exception(class, error.message(), error.help(), place)
}

pub fn one_of<T: Copy>(parameter: &str, name: &str, choices: &[(&str, T)]) -> PyResult<T> {
    choices.iter().find(|own| own.0 == name).map(|own| own.1).ok_or_else(|| {
        let names: Vec<&str> = choices.iter().map(|own| own.0).collect();
        bad_input(format!("{parameter} is one of {}, and not `{name}`", names.join(", ")))
    })
}

pub fn seconds(parameter: &str, seconds: f64) -> PyResult<Duration> {
    match Duration::try_from_secs_f64(seconds) {
        Err(_) if seconds > 0.0 => Ok(Duration::from_secs(u32::MAX.into())),
        other => other.map_err(|_| bad_input(format!("{parameter} is a number of seconds, and not {seconds}"))),
    }
}

/// The steps of one call, under one clock.
#[pyclass(frozen, module = "courcelle._native")]
pub struct Run {
    monitor: Monitor,
    progress: Option<Py<PyAny>>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Settings {
    timeout: Option<f64>,
    max_memory: Option<u64>,
    threads: Option<usize>,
    max_rows: Option<usize>,
    engine: String,
    encoding: String,
    input_encoding: Option<String>,
    literal: bool,
}

#[pymethods]
impl Run {
    #[new]
    fn new(settings: Settings, progress: Option<Py<PyAny>>) -> PyResult<Self> {
        let mut options = Options::new()
            .literal(settings.literal)
            .engine(one_of("engine", &settings.engine, &ENGINES)?)
            .encoding(one_of("encoding", &settings.encoding, &ENCODINGS)?);
        options = settings
            .timeout
            .map(|own| seconds("timeout", own))
            .transpose()?
            .into_iter()
            .fold(options, Options::timeout);
        options = settings.max_memory.into_iter().fold(options, Options::max_memory);
        options = settings.threads.into_iter().fold(options, Options::threads);
        options = settings.max_rows.into_iter().fold(options, Options::max_rows);
        options = settings.input_encoding.as_deref().into_iter().fold(options, Options::input_encoding);
        Ok(Self { monitor: Monitor::start(options).map_err(|error| raised(&error))?, progress })
    }

    fn take_warnings(&self) -> Vec<String> {
        self.monitor.take_warnings()
    }

    fn statistics(&self) -> BTreeMap<String, u64> {
        let all = self.monitor.statistics();
        let sizes = [("width", all.width as u64), ("largest_table", all.largest_table as u64), ("rows", all.rows)];
        let mut named: BTreeMap<String, u64> =
            all.counters.into_iter().chain(sizes).map(|(name, own)| (name.into(), own)).collect();
        for (name, engine) in &ENGINES[1..] {
            named.insert(
                format!("{name}_runs"),
                all.runs.iter().filter(|own| own.0.0 == *engine).map(|own| own.1).sum(),
            );
        }
        named
    }
}

impl Run {
    fn attend(&self, py: Python<'_>) -> PyResult<()> {
        py.check_signals()?;
        let now = self.monitor.progress();
        self.progress
            .iter()
            .try_for_each(|show| show.call1(py, (now.activity, now.steps, now.elapsed.as_secs_f64())).map(drop))
    }

    /// Whatever a signal's handler or the progress callback raises cancels the work.
    pub fn call<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(Options) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let (monitor, (sender, receiver)) = (self.monitor.clone(), channel());
        let guarded =
            move || _ = sender.send(catch_unwind(AssertUnwindSafe(|| monitor.run(|| work(monitor.options())))));
        std::thread::Builder::new()
            .spawn(guarded)
            .map_err(|cause| exception("LimitError", &format!("cannot start a thread: {cause}"), None, None))?;
        let receiver = Mutex::new(receiver);
        let wait = |time| py.detach(|| receiver.lock().expect("only this thread locks it").recv_timeout(time).ok());
        loop {
            match wait(POLL) {
                Some(Ok(outcome)) => return outcome.map_err(|error| raised(&error)),
                Some(Err(panic)) => {
                    let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
                    let help = Some("this is a defect in courcelle; please report it");
                    return Err(exception("Error", text.unwrap_or("the run has failed"), help, None));
                }
                None => self.attend(py).inspect_err(|_| {
                    self.monitor.cancel();
                    wait(GRACE);
                })?,
            }
        }
    }
}

/// An iterator that advances without the interpreter's lock, and that threads may share.
pub struct Lazy<T>(Mutex<Box<dyn Iterator<Item = T> + Send>>);

impl<T: Send> Lazy<T> {
    pub fn new(items: impl Iterator<Item = T> + Send + 'static) -> Self {
        Self(Mutex::new(Box::new(items)))
    }

    pub fn next(&self, py: Python<'_>) -> PyResult<Option<T>> {
        py.check_signals()?;
        py.detach(|| catch_unwind(AssertUnwindSafe(|| self.0.lock().expect("it has not failed before").next())))
            .map_err(|_| exception("Error", "the listing has failed", None, None))
    }
}

/// Makes a Python object of each item. In between, signals are handled and other threads get their turn.
pub fn converted<T, U>(
    py: Python<'_>,
    items: impl Iterator<Item = T>,
    mut convert: impl FnMut(T) -> PyResult<U>,
) -> PyResult<Vec<U>> {
    let mut all = Vec::with_capacity(items.size_hint().0);
    for item in items {
        if all.len() % (1 << 15) == (1 << 15) - 1 {
            py.detach(|| ());
            py.check_signals()?;
        }
        all.push(convert(item)?);
    }
    Ok(all)
}
