//! One repair, as the rows that stay and those that go.

use std::sync::Arc;

use courcelle::{Cleaning, Fact, Instance};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::run::{Lazy, converted, raised};
use crate::values::{Object, Outlines, OwnedFact, number};

pub enum Chosen {
    Plain(courcelle::Repair<'static>),
    Cleaned(Cleaning<'static>),
}

impl Chosen {
    pub fn repair(&self) -> &courcelle::Repair<'static> {
        match self {
            Self::Plain(repair) => repair,
            Self::Cleaned(cleaning) => cleaning.repair(),
        }
    }
}

#[pyclass(frozen, module = "courcelle._native")]
pub struct Repair {
    chosen: Arc<Chosen>,
    outlines: Arc<Outlines>,
}

impl Repair {
    pub fn plain(repair: courcelle::Repair<'static>, instance: &Instance) -> Self {
        Self { chosen: Chosen::Plain(repair).into(), outlines: Outlines::of(instance).into() }
    }

    pub fn cleaned(cleaning: Cleaning<'static>, instance: &Instance) -> Self {
        Self { chosen: Chosen::Cleaned(cleaning).into(), outlines: Outlines::of(instance).into() }
    }

    pub fn shared(&self) -> Arc<Chosen> {
        self.chosen.clone()
    }

    fn cleaning(&self) -> Option<&Cleaning<'static>> {
        if let Chosen::Cleaned(cleaning) = &*self.chosen { Some(cleaning) } else { None }
    }
}

type Removal<'py> = (Object<'py>, &'py str, String, Vec<Object<'py>>, Option<bool>);
/// The cost, its lower bound, whether it is optimal, and the limit that was met.
type Costs<'py> = (Object<'py>, Object<'py>, bool, Option<PyErr>);

#[pymethods]
impl Repair {
    fn tables(&self) -> Vec<(&str, &[String])> {
        self.outlines.0.iter().map(|own| (&*own.0, &own.1[..])).collect()
    }

    /// The positions in a frame of `length` rows. `None` if the table has rows from elsewhere too.
    fn positions(&self, py: Python<'_>, table: &str, length: usize, kept: bool) -> Option<Vec<usize>> {
        py.detach(|| {
            let (repair, frame, mut stays) = (self.chosen.repair(), format!("<rows of {table}>"), vec![false; length]);
            for (_, (file, line)) in repair.rows().filter(|row| row.0.relation() == table) {
                *stays.get_mut(line - 1).filter(|_| file == frame)? = true;
            }
            let is_foreign = |fact: Fact<'_>| fact.relation() == table && fact.origin().0 != frame;
            (!repair.dropped().any(is_foreign)).then(|| (0..length).filter(|&row| stays[row] == kept).collect())
        })
    }

    fn rows<'py>(&self, py: Python<'py>, table: &str, kept: bool) -> PyResult<Vec<Bound<'py, PyTuple>>> {
        let facts: Vec<Fact<'_>> = py.detach(|| {
            let all: Box<dyn Iterator<Item = Fact<'_>>> = match self.cleaning() {
                _ if kept => Box::new(self.chosen.repair().rows().map(|row| row.0)),
                Some(cleaning) => Box::new(cleaning.removals().map(|own| own.fact)),
                None => Box::new(self.chosen.repair().dropped()),
            };
            all.filter(|fact| fact.relation() == table).collect()
        });
        converted(py, facts.into_iter(), |fact| self.outlines.row(py, fact))
    }

    fn costs<'py>(&self, py: Python<'py>) -> PyResult<Option<Costs<'py>>> {
        let Some(own) = self.cleaning() else { return Ok(None) };
        Ok(Some((number(py, &own.cost())?, number(py, &own.lower_bound())?, own.is_optimal(), own.limit().map(raised))))
    }

    fn removals<'py>(&'py self, py: Python<'py>, most: usize) -> PyResult<Vec<Removal<'py>>> {
        converted(py, self.cleaning().into_iter().flat_map(Cleaning::removals).take(most), |own| {
            let others = own
                .others
                .iter()
                .map(|&other| self.outlines.fact(py, &OwnedFact::of(other)))
                .collect::<PyResult<_>>()?;
            let fact = self.outlines.fact(py, &OwnedFact::at(own.fact, own.origin))?;
            Ok((fact, own.constraint, own.grounds.to_string(), others, own.is_forced))
        })
    }
}

#[pyclass(frozen, module = "courcelle._native")]
pub struct RepairIterator(Lazy<Repair>);

impl RepairIterator {
    pub fn new(
        repairs: impl Iterator<Item = courcelle::Repair<'static>> + Send + 'static,
        instance: &Instance,
    ) -> Self {
        let outlines = Arc::new(Outlines::of(instance));
        Self(Lazy::new(
            repairs.map(move |own| Repair { chosen: Chosen::Plain(own).into(), outlines: outlines.clone() }),
        ))
    }
}

#[pymethods]
impl RepairIterator {
    fn next(&self, py: Python<'_>) -> PyResult<Option<Repair>> {
        self.0.next(py)
    }
}
