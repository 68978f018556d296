//! Databases, and the questions about their repairs.

use std::path::PathBuf;
use std::sync::Arc;

use courcelle::{Error, InstanceBuilder, Repairs, Representation, Selection, Semantics};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::frame::Frame;
use crate::repair::{Repair, RepairIterator};
use crate::run::{Run, bad_input, converted, one_of};
use crate::structure::Structure;
use crate::values::{self, Object, Outlines};

const GRAPHS: [(&str, Representation); 4] = [
    ("conflict", Representation::Conflict),
    ("hypergraph", Representation::Hypergraph),
    ("gaifman", Representation::Gaifman),
    ("compact", Representation::Compact),
];

#[pyclass(frozen, module = "courcelle._native")]
pub struct Inputs(InstanceBuilder);

#[pymethods]
impl Inputs {
    #[new]
    fn new(ignore_case: bool, header: bool, decimal_comma: bool) -> Self {
        Self(courcelle::Instance::builder().ignore_case(ignore_case).no_header(!header).decimal_comma(decimal_comma))
    }

    fn with_file(&self, name: Option<&str>, path: PathBuf) -> Self {
        Self(if let Some(name) = name { self.0.clone().table(name, path) } else { self.0.clone().file(path) })
    }

    fn with_frame(&self, frame: &Frame) -> Self {
        Self(self.0.clone().columns(&frame.name, frame.source()))
    }

    fn with_constraint_file(&self, table: Option<&str>, path: PathBuf) -> Self {
        Self(self.0.clone().denial_constraints(table, path))
    }

    fn with_query_file(&self, path: PathBuf) -> Self {
        Self(self.0.clone().query_file(path))
    }

    fn with_texts(&self, setting: &str, texts: Vec<String>) -> PyResult<Self> {
        let add = |builder: InstanceBuilder, text: &String| {
            Ok(match setting {
                "statements" => builder.text(text),
                "constraints" => builder.constraint(text),
                "query" => builder.query(text),
                "nulls" => builder.null(text),
                "column_types" => builder.column_type(text),
                "weight_column" => builder.weight_column(text),
                "priority_column" => builder.priority_column(text),
                "delimiter" => builder.delimiter(text.parse().map_err(|_| bad_input("a delimiter is one character"))?),
                _ => builder.semantics(one_of(
                    setting,
                    text,
                    &[("subset", Semantics::Subset), ("cardinality", Semantics::Cardinality)],
                )?),
            })
        };
        texts.iter().try_fold(self.0.clone(), add).map(Self)
    }

    fn load(&self, py: Python<'_>, run: &Run, all_tables: bool, all_columns: bool) -> PyResult<Instance> {
        let builder = self.0.clone().only_named_tables(!all_tables).only_named_columns(!all_columns);
        run.call(py, move |options| builder.build_with(&options).map(|own| Instance(own.into())))
    }
}

#[pyclass(frozen, module = "courcelle._native")]
pub struct Instance(Arc<courcelle::Instance>);

impl Instance {
    fn ask<T: Send + 'static>(
        &self,
        py: Python<'_>,
        run: &Run,
        question: impl FnOnce(Repairs<'static>) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let repairs = Repairs::owning(self.0.clone());
        run.call(py, |options| question(repairs.options(options)))
    }
}

type Bounds = (usize, usize);
type Conflict<'py> = (String, usize, Vec<Vec<Object<'py>>>);

#[pymethods]
impl Instance {
    fn has_query(&self) -> bool {
        self.0.columns().is_some()
    }

    fn answers(&self, py: Python<'_>, run: &Run, kind: &str) -> PyResult<Answers> {
        let kinds: [(_, fn(&Repairs<'static>) -> _); 3] =
            [("certain", Repairs::certain), ("possible", Repairs::possible), ("counted", Repairs::counted)];
        let question = one_of("kind", kind, &kinds)?;
        Ok(Answers { all: self.ask(py, run, move |repairs| question(&repairs))?, instance: self.0.clone() })
    }

    fn is_certain(&self, py: Python<'_>, run: &Run) -> PyResult<bool> {
        self.ask(py, run, |repairs| repairs.is_certain())
    }

    fn counterexample(&self, py: Python<'_>, run: &Run) -> PyResult<Option<Repair>> {
        Ok(self.ask(py, run, |repairs| repairs.falsifying_repair())?.map(|own| Repair::plain(own, &self.0)))
    }

    fn extreme_repairs(&self, py: Python<'_>, run: &Run) -> PyResult<Vec<(Repair, Repair)>> {
        let pairs = self.ask(py, run, |repairs| repairs.extreme_repairs())?;
        Ok(pairs.into_iter().map(|pair| pair.map(|own| Repair::plain(own, &self.0)).into()).collect())
    }

    fn select(
        &self,
        py: Python<'_>,
        run: &Run,
        holds: Option<bool>,
        limit: Option<usize>,
        seed: Option<u64>,
    ) -> PyResult<RepairIterator> {
        let selection = holds.into_iter().fold(Selection::new(), Selection::query_holds);
        let selection = seed.into_iter().fold(limit.into_iter().fold(selection, Selection::limit), Selection::sampled);
        Ok(RepairIterator::new(self.ask(py, run, move |repairs| repairs.select(selection))?, &self.0))
    }

    fn clean(&self, py: Python<'_>, run: &Run, compares: bool) -> PyResult<Repair> {
        let cleaning =
            self.ask(py, run, move |repairs| if compares { repairs.clean_and_compare() } else { repairs.clean() })?;
        Ok(Repair::cleaned(cleaning, &self.0))
    }

    fn conflicts<'py>(&self, py: Python<'py>, run: &Run, most_examples: usize) -> PyResult<Vec<Conflict<'py>>> {
        // Facts borrow the instance, so they cross back to this thread as their parts.
        let found = self.ask(py, run, move |repairs| {
            let conflicts = repairs.conflicts(most_examples)?.into_iter().map(|own| {
                let examples = own
                    .examples
                    .iter()
                    .map(|facts| facts.iter().map(|&fact| values::OwnedFact::of(fact)).collect::<Vec<_>>());
                (own.constraint.to_string(), own.rows, examples.collect::<Vec<_>>())
            });
            Ok(conflicts.collect::<Vec<_>>())
        })?;
        let outlines = Outlines::of(&self.0);
        converted(py, found.into_iter(), |(constraint, rows, examples)| {
            Ok((
                constraint,
                rows,
                converted(py, examples.iter(), |facts| facts.iter().map(|own| outlines.fact(py, own)).collect())?,
            ))
        })
    }

    fn widths(&self, py: Python<'_>, run: &Run) -> PyResult<Vec<(&'static str, Option<Bounds>)>> {
        let named = |own: courcelle::Widths| {
            let name = GRAPHS.iter().find(|graph| graph.1 == own.graph)?.0;
            Some((name, own.size.is_ok().then_some((own.lower, own.upper))))
        };
        Ok(self.ask(py, run, |repairs| repairs.widths())?.into_iter().filter_map(named).collect())
    }

    fn to_dot(&self, py: Python<'_>, run: &Run, graph: &str) -> PyResult<String> {
        let graph = one_of("graph", graph, &GRAPHS)?;
        self.ask(py, run, move |repairs| repairs.to_dot(graph))
    }

    fn encode(&self, py: Python<'_>, run: &Run) -> PyResult<(Structure, String)> {
        self.ask(py, run, |repairs| repairs.encode().map(|(structure, formula)| (Structure(structure.into()), formula)))
    }

    fn report(
        &self,
        py: Python<'_>,
        run: &Run,
        headline: String,
        table: Vec<Vec<String>>,
        marked: Option<&Repair>,
    ) -> PyResult<String> {
        let marked = marked.map(Repair::shared);
        self.ask(py, run, move |repairs| match marked.as_deref() {
            Some(crate::repair::Chosen::Cleaned(cleaning)) => repairs.cleaning_report(&headline, cleaning),
            other => repairs.report(&headline, &table, other.map(|own| own.repair())),
        })
    }
}

#[pyclass(frozen, module = "courcelle._native")]
pub struct Answers {
    all: courcelle::Answers<'static>,
    instance: Arc<courcelle::Instance>,
}

#[pymethods]
impl Answers {
    fn __len__(&self) -> usize {
        self.all.iter().len()
    }

    fn columns(&self) -> &[String] {
        self.instance.columns().unwrap_or_default()
    }

    fn rows<'py>(&self, py: Python<'py>, most: usize) -> PyResult<Vec<Bound<'py, PyTuple>>> {
        let sources: Vec<_> = (0..self.columns().len()).map(|column| self.instance.source_type(column)).collect();
        let (has_ranges, mut cells) = ((0..sources.len()).any(|column| self.instance.is_range(column)), Vec::new());
        converted(py, self.all.iter().take(most), |answer| {
            cells.clear();
            cells.extend(answer.texts().zip(&sources).map_while(|(text, &source)| values::plain(py, text, source)));
            if cells.len() == sources.len() && !has_ranges {
                return PyTuple::new(py, cells.drain(..));
            }
            values::row(py, answer.values().zip(answer.texts()), &sources)
        })
    }

    fn is_certain(&self) -> Vec<bool> {
        self.all.iter().map(|answer| answer.is_certain()).collect()
    }

    fn shares(&self) -> Vec<f64> {
        self.all.iter().filter_map(|answer| answer.share()).collect()
    }

    fn counts<'py>(&self, py: Python<'py>) -> PyResult<Vec<Object<'py>>> {
        // Each may have a million digits.
        let counts = self.all.iter().filter_map(|answer| py.detach(|| answer.repairs()));
        counts.map(|own| py.check_signals().and_then(|()| values::count(py, &own))).collect()
    }

    fn repairs<'py>(&self, py: Python<'py>) -> PyResult<Option<Object<'py>>> {
        self.all.repairs().map(|own| values::count(py, own)).transpose()
    }

    fn is_cut(&self) -> bool {
        self.all.is_cut()
    }
}
