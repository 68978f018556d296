//! A data frame, held without a copy wherever it is in Arrow's format.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use arrow_array::ffi_stream::RecordBatchStreamReader;
use arrow_array::{ArrayRef, RecordBatch, RecordBatchReader};
use arrow_pyarrow::FromPyArrow;
use arrow_schema::DataType;
use courcelle::{ColumnSource, ColumnValue};
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::arrow::{self, Cells};
use crate::objects;
use crate::run::{Lazy, bad_input};

#[derive(Clone)]
enum Content {
    Arrays { chunks: Vec<ArrayRef>, is_uuid: bool },
    Objects(Arc<Vec<ColumnValue<'static>>>),
}

/// Arrays never change, so a panic leaves them whole.
struct Columns(AssertUnwindSafe<Vec<(String, Content)>>);

impl fmt::Debug for Columns {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.names().fmt(out)
    }
}

/// Unlike `flat_map`, it knows its length.
struct Chunks<'a> {
    current: Cells<'a>,
    left: usize,
    later: std::slice::Iter<'a, ArrayRef>,
}

impl<'a> Iterator for Chunks<'a> {
    type Item = ColumnValue<'a>;

    fn next(&mut self) -> Option<ColumnValue<'a>> {
        while self.left == 0 {
            let chunk = self.later.next()?;
            (self.current, self.left) = (arrow::cells(chunk).expect("its type was checked"), chunk.len());
        }
        self.left -= 1;
        self.current.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left + self.later.clone().map(|chunk| chunk.len()).sum::<usize>(), None)
    }
}

impl ColumnSource for Columns {
    fn names(&self) -> Vec<String> {
        self.0.iter().map(|column| column.0.clone()).collect()
    }

    fn column(&self, index: usize) -> Cells<'_> {
        match &self.0[index].1 {
            Content::Objects(cells) => Box::new(<[ColumnValue<'_>]>::iter(cells).cloned()),
            Content::Arrays { chunks, is_uuid } => {
                let cells = Chunks { current: Box::new(std::iter::empty()), left: 0, later: chunks.iter() };
                if *is_uuid { Box::new(cells.map(arrow::uuid)) } else { Box::new(cells) }
            }
        }
    }
}

#[pyclass(module = "courcelle._native")]
pub struct Frame {
    pub name: String,
    columns: Vec<(String, Content)>,
}

impl Frame {
    pub fn source(&self) -> Arc<dyn ColumnSource> {
        Arc::new(Columns(AssertUnwindSafe(self.columns.clone())))
    }
}

#[pymethods]
impl Frame {
    #[new]
    fn new(name: String) -> Self {
        Self { name, columns: Vec::new() }
    }

    fn add_objects(&mut self, column: String, objects: &Bound<'_, PyList>) -> PyResult<()> {
        let cells = objects::cells(objects, &format!("`{}`, in `{column}`", self.name))?;
        self.columns.push((column, Content::Objects(cells.into())));
        Ok(())
    }

    /// Adds all columns of whatever has `__arrow_c_stream__`.
    fn add_stream(&mut self, stream: &Bound<'_, PyAny>) -> PyResult<()> {
        let unreadable = |cause: &dyn fmt::Display| bad_input(format!("cannot read `{}`: {cause}", self.name));
        let reader = RecordBatchStreamReader::from_pyarrow_bound(stream).map_err(|cause| unreadable(&cause))?;
        let (schema, reader, mut batches) = (reader.schema(), Lazy::new(reader), Vec::<RecordBatch>::new());
        if let Some(odd) = schema.fields().iter().find(|own| !arrow::is_readable(own.data_type())) {
            return Err(unreadable(&format!(
                "`{}` has the type {}; cast it, or leave it out",
                odd.name(),
                odd.data_type()
            )));
        }
        while let Some(batch) = reader.next(stream.py())? {
            batches.push(batch.map_err(|cause| unreadable(&cause))?);
        }
        for (index, field) in schema.fields().iter().enumerate() {
            let is_uuid = field.extension_type_name() == Some("arrow.uuid")
                && *field.data_type() == DataType::FixedSizeBinary(16);
            let chunks = batches.iter().map(|batch| batch.column(index).clone()).collect();
            self.columns.push((field.name().clone(), Content::Arrays { chunks, is_uuid }));
        }
        Ok(())
    }
}
