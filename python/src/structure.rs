//! Structures, formulas and decompositions.

use std::path::PathBuf;
use std::sync::Arc;

use courcelle::{Error, Network, Options};
use pyo3::prelude::*;

use crate::run::{Run, converted, raised, seconds};

type Attributes = Vec<(String, String)>;

fn borrowed(attributes: &Attributes) -> impl Iterator<Item = (&str, &str)> {
    attributes.iter().map(|(name, value)| (&**name, &**value))
}

/// Takes the items one by one, so that a large graph is never held twice.
fn each<'py, T: FromPyObjectOwned<'py>>(items: &Bound<'py, PyAny>, mut add: impl FnMut(T)) -> PyResult<()> {
    converted(items.py(), items.try_iter()?, |item| item?.extract().map(&mut add).map_err(Into::into)).map(drop)
}

#[pyclass(frozen, module = "courcelle._native")]
pub struct Structure(pub Arc<courcelle::Structure>);

impl Structure {
    fn changed(
        &self,
        py: Python<'_>,
        run: &Run,
        change: impl FnOnce(&mut courcelle::Structure, &Options) -> Result<(), Error> + Send + 'static,
    ) -> PyResult<Self> {
        let mut own = self.0.clone();
        run.call(py, move |options| change(Arc::make_mut(&mut own), &options).map(|()| Self(own)))
    }
}

#[pymethods]
impl Structure {
    #[new]
    fn new() -> Self {
        Self(Arc::default())
    }

    #[staticmethod]
    fn read(py: Python<'_>, run: &Run, path: PathBuf, format: Option<String>) -> PyResult<Self> {
        run.call(py, move |options| {
            courcelle::Structure::read_with(path, format.as_deref(), &options).map(|own| Self(own.into()))
        })
    }

    #[staticmethod]
    fn parse(py: Python<'_>, run: &Run, text: String, format: Option<String>) -> PyResult<Self> {
        let parse = move || {
            format.map_or_else(|| courcelle::Structure::parse(&text), |own| courcelle::Structure::parse_as(&text, &own))
        };
        run.call(py, |_| parse().map(|own| Self(own.into())))
    }

    /// With the numbers of the edges that are elements, in their order.
    #[staticmethod]
    fn of_graph(
        run: &Run,
        vertices: &Bound<'_, PyAny>,
        edges: &Bound<'_, PyAny>,
        directed: bool,
        incidence: bool,
    ) -> PyResult<(Self, Vec<usize>)> {
        let mut graph = Network::new();
        each(vertices, |(name, weight, attributes): (String, Option<String>, Attributes)| {
            graph.add_vertex(&name, weight.as_deref(), borrowed(&attributes));
        })?;
        each(edges, |(from, to, weight, attributes): (usize, usize, Option<String>, Attributes)| {
            graph.add_edge([from, to], directed, weight.as_deref(), borrowed(&attributes));
        })?;
        run.call(edges.py(), move |options| {
            let (structure, order) =
                if incidence { graph.incidence(&options)? } else { (graph.build(&options)?, Vec::new()) };
            Ok((Self(structure.into()), order))
        })
    }

    fn with_facts(
        &self,
        py: Python<'_>,
        run: &Run,
        elements: Vec<String>,
        facts: Vec<(String, Vec<String>)>,
    ) -> PyResult<Self> {
        self.changed(py, run, move |own, _| {
            elements.iter().for_each(|name| own.add_element(name));
            facts.iter().try_for_each(|(relation, names)| own.add_fact(relation, names.iter().map(String::as_str)))
        })
    }

    fn with_weights(&self, py: Python<'_>, run: &Run, weights: Vec<(String, String)>) -> PyResult<Self> {
        self.changed(py, run, move |own, _| weights.iter().try_for_each(|(name, weight)| own.set_weight(name, weight)))
    }

    fn with_files(
        &self,
        py: Python<'_>,
        run: &Run,
        labels: Option<PathBuf>,
        weights: Option<PathBuf>,
    ) -> PyResult<Self> {
        self.changed(py, run, move |own, options| {
            labels.iter().try_for_each(|path| own.read_labels(path, options))?;
            weights.iter().try_for_each(|path| own.read_weights(path, options))
        })
    }

    fn unweighted(&self, py: Python<'_>, run: &Run) -> PyResult<Self> {
        self.changed(py, run, |own, _| {
            own.clear_weights();
            Ok(())
        })
    }

    fn incidence(&self, py: Python<'_>, run: &Run) -> PyResult<Self> {
        let own = self.0.clone();
        run.call(py, move |options| own.incidence_with(&options).map(|larger| Self(larger.into())))
    }

    fn to_dot(&self, py: Python<'_>, run: &Run) -> PyResult<String> {
        let own = self.0.clone();
        run.call(py, move |options| own.to_dot(&options))
    }

    fn names(&self) -> Vec<String> {
        self.0.elements().collect()
    }

    fn warnings(&self) -> &[String] {
        self.0.warnings()
    }

    fn __len__(&self) -> usize {
        self.0.element_count()
    }
}

#[pyclass(frozen, module = "courcelle._native")]
pub struct Formula(pub Arc<courcelle::Formula>);

#[pymethods]
impl Formula {
    #[staticmethod]
    fn parse(py: Python<'_>, run: &Run, text: String) -> PyResult<Self> {
        run.call(py, move |_| courcelle::Formula::parse(&text).map(|own| Self(own.into())))
    }

    #[staticmethod]
    fn read(py: Python<'_>, run: &Run, path: PathBuf) -> PyResult<Self> {
        run.call(py, |options| courcelle::Formula::read_with(path, &options).map(|own| Self(own.into())))
    }

    fn rewritten(&self, py: Python<'_>, run: &Run) -> PyResult<Self> {
        let own = self.0.clone();
        run.call(py, move |_| Ok(Self(own.rewritten().into())))
    }

    fn text(&self, py: Python<'_>, run: &Run, as_latex: bool) -> PyResult<String> {
        let own = self.0.clone();
        run.call(py, move |_| Ok(if as_latex { own.to_latex() } else { own.to_string() }))
    }

    fn free_variables(&self) -> Vec<(&str, bool)> {
        self.0.free_variables().collect()
    }
}

#[pyclass(frozen, module = "courcelle._native")]
pub struct Decomposition(pub courcelle::Decomposition);

#[pymethods]
impl Decomposition {
    #[staticmethod]
    fn compute(py: Python<'_>, run: &Run, structure: &Structure, time: Option<f64>) -> PyResult<Self> {
        let (structure, time) = (structure.0.clone(), time.map(|own| seconds("time", own)).transpose()?);
        run.call(py, move |options| courcelle::Decomposition::compute(&structure, time, &options).map(Self))
    }

    #[staticmethod]
    fn read(py: Python<'_>, run: &Run, structure: &Structure, path: PathBuf) -> PyResult<Self> {
        let structure = structure.0.clone();
        run.call(py, move |options| courcelle::Decomposition::read(path, &structure, &options).map(Self))
    }

    #[staticmethod]
    fn parse(py: Python<'_>, run: &Run, structure: &Structure, text: String) -> PyResult<Self> {
        let structure = structure.0.clone();
        run.call(py, move |options| courcelle::Decomposition::parse(&text, &structure, &options).map(Self))
    }

    fn widths(&self) -> (usize, Option<usize>) {
        (self.0.width(), self.0.lower_bound())
    }

    fn bags(&self, py: Python<'_>, structure: &Structure) -> PyResult<Vec<(Vec<String>, Option<usize>)>> {
        converted(py, self.0.bags(&structure.0).map_err(|error| raised(&error))?, Ok)
    }

    fn text(&self, py: Python<'_>, structure: &Structure, as_dot: bool) -> PyResult<String> {
        py.detach(|| if as_dot { self.0.to_dot(&structure.0) } else { self.0.to_pace(&structure.0) })
            .map_err(|error| raised(&error))
    }
}
