//! The library's values as Python's own.

use courcelle::{Count, Datum, Fact, SourceType};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBytes, PyDate, PyDateTime, PyDelta, PyInt, PyString, PyTime, PyTuple, PyType, PyTzInfo};

pub type Object<'py> = Bound<'py, PyAny>;

pub fn count<'py>(py: Python<'py>, count: &Count) -> PyResult<Object<'py>> {
    py.get_type::<PyInt>().call_method1("from_bytes", (PyBytes::new(py, &count.to_le_bytes()), "little"))
}

/// An `int` if it is whole, and else a `Decimal`.
pub fn number<'py>(py: Python<'py>, text: &str) -> PyResult<Object<'py>> {
    static DECIMAL: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    if let Ok(whole) = text.parse::<i64>() {
        return whole.into_bound_py_any(py);
    }
    // By way of `Decimal`, as `int` refuses a long text.
    let exact = DECIMAL.import(py, "decimal", "Decimal")?.call1((text,))?;
    let is_whole = text.trim_start_matches('-').bytes().all(|digit| digit.is_ascii_digit());
    if is_whole { py.get_type::<PyInt>().call1((exact,)) } else { Ok(exact) }
}

/// Hours, minutes, seconds and microseconds. `None` if there are nanoseconds, which Python's types cannot hold.
fn clock(text: &str) -> Option<(i64, u8, u8, u32)> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let (hours, rest) = whole.split_once(':')?;
    let ((minutes, seconds), fraction) = (rest.split_once(':')?, fraction.trim_end_matches('0'));
    let microseconds = Some(fraction).filter(|own| own.len() <= 6).and_then(|own| format!("{own:0<6}").parse().ok())?;
    Some((hours.parse().ok()?, minutes.parse().ok()?, seconds.parse().ok()?, microseconds))
}

fn duration<'py>(py: Python<'py>, text: &str) -> Option<Object<'py>> {
    let (sign, (hours, minutes, seconds, microseconds)) =
        (if text.starts_with('-') { -1 } else { 1 }, clock(text.trim_start_matches('-'))?);
    let (days, seconds) =
        (i32::try_from(hours / 24).ok()?, (hours % 24) as i32 * 3600 + i32::from(minutes) * 60 + i32::from(seconds));
    PyDelta::new(py, sign * days, sign * seconds, sign * microseconds as i32, true).ok().map(Bound::into_any)
}

/// From ISO 8601. `None` for what Python has no value for, such as the year zero.
fn moment<'py>(py: Python<'py>, text: &str) -> Option<Object<'py>> {
    let Some((year, rest)) = text.split_once('-').filter(|own| own.0.len() == 4) else {
        let (hours, minutes, seconds, microseconds) = clock(text)?;
        let time = u8::try_from(hours)
            .ok()
            .and_then(|hours| PyTime::new(py, hours, minutes, seconds, microseconds, None).ok());
        return time.map(Bound::into_any).or_else(|| duration(py, text));
    };
    let (year, month, day) = (year.parse().ok()?, rest.get(..2)?.parse().ok()?, rest.get(3..5)?.parse().ok()?);
    let Some(time) = rest.get(6..) else { return PyDate::new(py, year, month, day).ok().map(Bound::into_any) };
    let (local, utc) = (time.trim_end_matches("+00:00"), PyTzInfo::utc(py).ok()?);
    let ((hours, minutes, seconds, microseconds), zone) = (clock(local)?, (local != time).then_some(&*utc));
    PyDateTime::new(py, year, month, day, hours.try_into().ok()?, minutes, seconds, microseconds, zone)
        .ok()
        .map(Bound::into_any)
}

/// In the type of its source, where it has one and fits it.
fn as_in_source<'py>(py: Python<'py>, datum: &Datum, text: &str, source: SourceType) -> Option<Object<'py>> {
    match source {
        SourceType::Text => text.into_bound_py_any(py).ok(),
        SourceType::Truth => text.parse::<bool>().ok()?.into_bound_py_any(py).ok(),
        SourceType::Float => {
            text.parse::<f64>().ok().filter(|&own| Datum::from(own) == *datum)?.into_bound_py_any(py).ok()
        }
        SourceType::Moment => moment(py, text),
        SourceType::Duration => duration(py, text),
        _ => None,
    }
}

/// Takes the value as it is compared, and as it is written.
pub fn value<'py>(py: Python<'py>, datum: &Datum, text: &str, source: Option<SourceType>) -> PyResult<Object<'py>> {
    static RANGE: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    let fitting = source.filter(|_| !matches!(datum, Datum::Null | Datum::Range(_)));
    if let Some(own) = fitting.and_then(|source| as_in_source(py, datum, text, source)) {
        return Ok(own);
    }
    match datum {
        Datum::Null => Ok(py.None().into_bound(py)),
        Datum::Integer(whole) => whole.into_bound_py_any(py),
        Datum::Decimal(digits) => number(py, digits),
        Datum::Date(own) | Datum::Time(own) => moment(py, own).map_or_else(|| own.into_bound_py_any(py), Ok),
        Datum::Range(range) => {
            let [least, greatest] = [&range.least, &range.greatest].map(|end| value(py, end, &end.to_string(), source));
            RANGE.import(py, "courcelle._results", "Range")?.call1((least?, greatest?, range.may_be_null))
        }
        _ => text.into_bound_py_any(py),
    }
}

/// For the commonest cells, which need no look at the value as it is compared.
pub fn plain<'py>(py: Python<'py>, text: &str, source: Option<SourceType>) -> Option<Object<'py>> {
    match source? {
        SourceType::Text if !text.is_empty() => Some(PyString::new(py, text).into_any()),
        SourceType::Exact => Some(PyInt::new(py, text.parse::<i64>().ok()?).into_any()),
        _ => None,
    }
}

pub fn row<'py, 'a>(
    py: Python<'py>,
    cells: impl Iterator<Item = (Datum, &'a str)>,
    sources: &[Option<SourceType>],
) -> PyResult<Bound<'py, PyTuple>> {
    let values = cells.zip(sources).map(|((datum, text), &source)| value(py, &datum, text, source));
    PyTuple::new(py, values.collect::<PyResult<Vec<_>>>()?)
}

/// The columns of each table, for making rows of facts.
pub struct Outlines(pub Vec<(String, Vec<String>, Vec<Option<SourceType>>)>);

impl Outlines {
    pub fn of(instance: &courcelle::Instance) -> Self {
        let outline = |(name, columns): (&str, Vec<_>)| {
            let (names, sources) = columns.into_iter().unzip();
            (name.to_string(), names, sources)
        };
        Self(instance.tables().map(outline).collect())
    }

    fn sources(&self, table: &str) -> &[Option<SourceType>] {
        &self.0.iter().find(|own| own.0 == table).expect("a table with facts was read").2
    }

    pub fn row<'py>(&self, py: Python<'py>, fact: Fact<'_>) -> PyResult<Bound<'py, PyTuple>> {
        row(py, fact.values().zip(fact.texts()), self.sources(fact.relation()))
    }

    pub fn fact<'py>(&self, py: Python<'py>, fact: &OwnedFact) -> PyResult<Object<'py>> {
        static FACT: PyOnceLock<Py<PyType>> = PyOnceLock::new();
        let values =
            row(py, fact.cells.iter().map(|(datum, text)| (datum.clone(), &**text)), self.sources(&fact.table))?;
        FACT.import(py, "courcelle._results", "Fact")?.call1((&fact.table, values, &fact.file, fact.line))
    }
}

pub struct OwnedFact {
    table: String,
    cells: Vec<(Datum, String)>,
    file: String,
    line: usize,
}

impl OwnedFact {
    pub fn of(fact: Fact<'_>) -> Self {
        Self::at(fact, fact.origin())
    }

    pub fn at(fact: Fact<'_>, (file, line): (&str, usize)) -> Self {
        Self {
            table: fact.relation().into(),
            cells: fact.values().zip(fact.texts().map(String::from)).collect(),
            file: file.into(),
            line,
        }
    }
}
