//! Python's own objects as cells, for the columns that Arrow does not hold.

use courcelle::ColumnValue::{self, *};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyFloat, PyInt, PyList, PyString};

use crate::run::{bad_input, converted};

/// The text of a list or a struct.
pub fn nested<'a>(items: impl Iterator<Item = ColumnValue<'a>>) -> ColumnValue<'static> {
    let spelled = |item: ColumnValue<'_>| match item {
        Null => "null".into(),
        Integer(own) => own.to_string(),
        Double(own) => own.to_string(),
        Single(own) => own.to_string(),
        Truth(own) => own.to_string(),
        Text(own) => format!("{own:?}"),
        other => format!("{other:?}"),
    };
    Text(format!("[{}]", items.map(spelled).collect::<Vec<_>>().join(", ")).into())
}

/// `plain` is Python's function for the rarer types: it gives the name of a variant, and its content.
fn cell(object: &Bound<'_, PyAny>, plain: &Bound<'_, PyAny>) -> PyResult<ColumnValue<'static>> {
    if let Ok(text) = object.cast::<PyString>() {
        return Ok(Text(text.to_cow()?.into_owned().into()));
    } else if object.is_none() {
        return Ok(Null);
    } else if let Ok(truth) = object.cast::<PyBool>() {
        return Ok(Truth(truth.is_true()));
    } else if object.is_instance_of::<PyInt>() {
        return object.extract().map(Integer).or_else(|_| Ok(Number(object.str()?.to_string().into())));
    } else if let Ok(number) = object.cast::<PyFloat>() {
        return Ok(if number.value().is_nan() { Null } else { Double(number.value()) });
    } else if let Ok(bytes) = object.cast::<PyBytes>() {
        return Ok(Bytes(bytes.as_bytes().to_vec().into()));
    }
    let (variant, content): (String, Bound<'_, PyAny>) = plain.call1((object,))?.extract()?;
    Ok(match &*variant {
        "number" => Number(content.extract::<String>()?.into()),
        "date" => Date(content.extract()?),
        "timestamp" => Timestamp(content.extract()?),
        "instant" => Instant(content.extract()?),
        "time" => Time(content.extract()?),
        "duration" => Duration(content.extract()?),
        _ => return cell(&content, plain),
    })
}

pub fn cells(objects: &Bound<'_, PyList>, place: &str) -> PyResult<Vec<ColumnValue<'static>>> {
    let (py, rows) = (objects.py(), (1..).zip(objects.iter()));
    let plain = py.import("courcelle._cells")?.getattr("plain")?;
    converted(py, rows, |(row, object): (usize, _)| {
        cell(&object, &plain).map_err(|error| {
            let is_fault = error.is_instance_of::<pyo3::exceptions::PyException>(py);
            if is_fault { bad_input(format!("row {row} of {place}: {}", error.value(py))) } else { error }
        })
    })
}
