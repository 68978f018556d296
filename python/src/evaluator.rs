//! Questions about a formula on a structure.

use courcelle::{Chances, Error, Objective};
use pyo3::prelude::*;

use crate::run::{Lazy, Run, converted, raised};
use crate::structure::{Decomposition, Formula, Structure};
use crate::values::{self, Object};

#[pyclass(frozen, module = "courcelle._native")]
pub struct Assignment(courcelle::Assignment);

#[pymethods]
impl Assignment {
    /// Each variable, whether it is a set, and the names of its elements.
    fn items(&self) -> Vec<(&str, bool, &[String])> {
        self.0.iter().map(|(variable, names)| (variable, self.0.is_set(variable), names)).collect()
    }
}

#[pyclass(frozen, module = "courcelle._native")]
pub struct Assignments(Lazy<courcelle::Assignment>);

#[pymethods]
impl Assignments {
    fn next(&self, py: Python<'_>) -> PyResult<Option<Assignment>> {
        Ok(self.0.next(py)?.map(Assignment))
    }
}

#[pyclass(frozen, module = "courcelle._native")]
pub struct Evaluator(courcelle::Evaluator<'static>);

impl Evaluator {
    fn ask<T: Send + 'static>(
        &self,
        py: Python<'_>,
        run: &Run,
        question: impl FnOnce(courcelle::Evaluator<'static>) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let own = self.0.clone();
        run.call(py, |options| question(own.options(options)))
    }
}

#[pymethods]
impl Evaluator {
    #[new]
    fn new(structure: &Structure, formula: &Formula, decomposition: Option<&Decomposition>, witnesses: bool) -> Self {
        let plain = courcelle::Evaluator::owning(structure.0.clone(), formula.0.clone()).witnesses(witnesses);
        Self(decomposition.into_iter().fold(plain, |own, given| own.decomposition(given.0.clone())))
    }

    fn check(&self, py: Python<'_>, run: &Run) -> PyResult<(bool, Option<Assignment>)> {
        let verdict = self.ask(py, run, |own| own.check())?;
        Ok((verdict.holds, verdict.witness.or(verdict.counterexample).map(Assignment)))
    }

    fn count<'py>(&self, py: Python<'py>, run: &Run) -> PyResult<Object<'py>> {
        values::count(py, &self.ask(py, run, |own| own.count())?)
    }

    fn count_by_size<'py>(&self, py: Python<'py>, run: &Run, variable: String) -> PyResult<Vec<Object<'py>>> {
        converted(py, self.ask(py, run, move |own| own.count_by_size(&variable))?.iter(), |own| values::count(py, own))
    }

    /// As a text, since it may be smaller than any float.
    fn probability(&self, py: Python<'_>, run: &Run, chances: Vec<(String, f64)>) -> PyResult<String> {
        let chances = chances.iter().fold(Chances::new(), |all, (name, chance)| all.chance(name, *chance));
        self.ask(py, run, move |own| own.probability(&chances).map(|found| found.to_string()))
    }

    fn best<'py>(
        &self,
        py: Python<'py>,
        run: &Run,
        objective: Option<&str>,
        greatest: bool,
        most: usize,
    ) -> PyResult<Vec<(Object<'py>, Assignment)>> {
        let objective = objective.map_or(Ok(Objective::new()), str::parse).map_err(|error| raised(&error))?;
        let best =
            self.ask(
                py,
                run,
                move |own| if greatest { own.greatest(&objective, most) } else { own.least(&objective, most) },
            )?;
        converted(py, best.into_iter(), |own| Ok((values::number(py, &own.decimal)?, Assignment(own.witness))))
    }

    fn solutions(&self, py: Python<'_>, run: &Run, seed: Option<u64>) -> PyResult<Assignments> {
        let list = move |own: courcelle::Evaluator<'static>| match seed {
            Some(seed) => own.samples(seed).map(Lazy::new),
            None => own.solutions().map(Lazy::new),
        };
        self.ask(py, run, list).map(Assignments)
    }

    fn report(&self, py: Python<'_>, run: &Run, headline: String, marked: Option<&Assignment>) -> PyResult<String> {
        let marked = marked.map(|own| own.0.clone());
        self.ask(py, run, move |own| own.report(&headline, marked.as_ref()))
    }
}
