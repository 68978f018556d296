//! Reading structures, formulas and instances within limits.

use std::path::{Path, PathBuf};

use super::Options;
use crate::base::{Budget, Error};
use crate::database::{Declared, Instance, InstanceBuilder, SourceType};
use crate::logic::Formula;
use crate::report::dot;
use crate::structure::{Element, Format, Network, Structure};
use crate::syntax::Source;

fn read_text(path: &Path, options: &Options, budget: &Budget) -> Result<Source, Error> {
    let mut source = Source::read(path, options.declared_encoding()?, budget)?;
    options.warn(source.warning.take());
    Ok(source)
}

impl Formula {
    /// Like [`Formula::read`], with the limits and the input encoding of `options`.
    ///
    /// ```
    /// use courcelle::{Formula, Options};
    ///
    /// let formula = Formula::read_with("examples/formulas/vertex-cover.mso", &Options::new().input_encoding("utf-8"))?;
    /// assert_eq!(formula.free_variables().count(), 1);
    /// # Ok::<(), courcelle::Error>(())
    /// ```
    pub fn read_with(path: impl AsRef<Path>, options: &Options) -> Result<Self, Error> {
        let path = path.as_ref();
        options.run(|budget| Self::from_source(&read_text(path, options, budget)?))
    }
}

/// Files that add to a structure, and views of it. After a failed read, the lines before the fault may have been added.
///
/// ```
/// use courcelle::{Evaluator, Formula, Objective, Options, Structure};
///
/// let folder = tempfile::tempdir()?;
/// let [graph, labels, weights] = [("g", "a b\nb c"), ("l", "Red(a). Red(c)."), ("w", "a 5\nc 2")].map(|(name, text)| {
///     std::fs::write(folder.path().join(name), text).expect("the folder is writable");
///     folder.path().join(name)
/// });
/// let options = Options::new();
/// let mut path = Structure::read_with(graph, Some("edges"), &options)?;
/// path.read_labels(labels, &options)?;
/// path.read_weights(weights, &options)?;
/// let red = Formula::parse("free X; forall x. X(x) -> Red(x)")?;
/// assert_eq!(Evaluator::new(&path, &red).maximize(&Objective::new())?.map(|best| best.value), Some(7));
/// path.clear_weights();
/// assert_eq!(Evaluator::new(&path, &red).maximize(&Objective::new())?.map(|best| best.value), Some(2));
/// assert_eq!(path.incidence_with(&options)?.element_count(), 5);
/// assert!(path.to_dot(&options)?.contains("n1 -- n2") && Structure::formats().any(|name| name == "edges"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
impl Structure {
    /// The names of the file formats.
    pub fn formats() -> impl Iterator<Item = &'static str> {
        Format::names()
    }

    /// Like [`Structure::read`], with the limits and the input encoding of `options`, and perhaps a named format.
    pub fn read_with(path: impl AsRef<Path>, format: Option<&str>, options: &Options) -> Result<Self, Error> {
        let (path, format) = (path.as_ref(), format.map(Format::named).transpose()?);
        let structure = options.run(|budget| Self::load(path, format, options.declared_encoding()?, budget))?;
        options.warn(structure.warnings.iter().cloned());
        Ok(structure)
    }

    fn extend_from(
        &mut self,
        path: &Path,
        options: &Options,
        add: fn(&mut Self, &Source, &Budget) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let known = self.warnings.len();
        options.run(|budget| {
            let mut source = Source::read(path, options.declared_encoding()?, budget)?;
            self.warnings.extend(source.warning.take());
            let added = add(self, &source, budget);
            options.warn(self.warnings[known..].iter().cloned());
            added
        })
    }

    /// Adds the facts of a `.facts` file, which may speak only of elements that exist.
    pub fn read_labels(&mut self, path: impl AsRef<Path>, options: &Options) -> Result<(), Error> {
        self.extend_from(path.as_ref(), options, Self::add_labels)
    }

    /// Reads an element and its weight from each line. They replace those of the graph file.
    pub fn read_weights(&mut self, path: impl AsRef<Path>, options: &Options) -> Result<(), Error> {
        self.extend_from(path.as_ref(), options, Self::add_weights)
    }

    /// Gives an element a decimal weight, such as `0.5`.
    ///
    /// ```
    /// let mut edge = courcelle::Structure::parse("a b")?;
    /// assert!(edge.set_weight("a", "0.5").is_ok() && edge.set_weight("c", "1").is_err());
    /// # Ok::<(), courcelle::Error>(())
    /// ```
    pub fn set_weight(&mut self, element: &str, weight: &str) -> Result<(), Error> {
        self.weigh(element, weight)
    }

    /// Lets every element weigh one.
    pub fn clear_weights(&mut self) {
        self.drop_weights();
    }

    /// Like [`Structure::incidence`], within the limits of `options`.
    pub fn incidence_with(&self, options: &Options) -> Result<Self, Error> {
        let larger = options.run(|budget| self.incidence_within(budget))?;
        options.warn(larger.warnings.iter().filter(|warning| !self.warnings.contains(warning)).cloned());
        Ok(larger)
    }

    /// The number of elements.
    pub fn element_count(&self) -> usize {
        self.len()
    }

    /// The Gaifman graph for Graphviz: two elements are joined when a tuple holds both.
    pub fn to_dot(&self, options: &Options) -> Result<String, Error> {
        options.run(|budget| {
            Ok(dot::graph(&self.gaifman_graph(budget)?, |vertex| self.name(Element::of_vertex(vertex)).into_owned()))
        })
    }
}

impl Network {
    /// The structure with the vertices as elements, and the relation `E`.
    pub fn build(&self, options: &Options) -> Result<Structure, Error> {
        Ok(self.with_elements(false, options)?.0)
    }

    /// Its [incidence structure](Structure::incidence), and the numbers of the edges as they follow the vertices there.
    pub fn incidence(&self, options: &Options) -> Result<(Structure, Vec<usize>), Error> {
        self.with_elements(true, options)
    }

    fn with_elements(&self, of_edges: bool, options: &Options) -> Result<(Structure, Vec<usize>), Error> {
        let built = options.run(|budget| self.structure(of_edges, budget))?;
        options.warn(built.0.warnings.iter().cloned());
        Ok(built)
    }
}

impl Instance {
    /// Parses the text of a `.cqa` file.
    ///
    /// ```
    /// let instance = courcelle::Instance::parse("R(a, b). q(City) :- R(_, City).")?;
    /// assert_eq!(instance.columns(), Some(&["City".to_string()][..]));
    /// assert!(instance.files().is_empty());
    /// # Ok::<(), courcelle::Error>(())
    /// ```
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::builder().text(text).build()
    }

    /// The names of the query's columns, of which a Boolean query has none; `None` if there is no query.
    pub fn columns(&self) -> Option<&[String]> {
        self.query.as_ref().map(|query| &query.columns[..])
    }

    /// Whether a column of the query shows an aggregate, so that its values are [ranges](crate::Range).
    pub fn is_range(&self, column: usize) -> bool {
        self.query.as_ref().is_some_and(|query| column < query.columns.len() && query.is_range(column))
    }

    /// The type that all sources of a column of the query agree on. [`SourceType`] has an example.
    pub fn source_type(&self, column: usize) -> Option<SourceType> {
        let sources = self.query.as_ref()?.sources.get(column)?.iter();
        sources.map(|own| self.database.tables[own.table].declared[own.index]).reduce(Declared::with)?.for_showing()
    }

    /// Each table that was read, with the names and the types of its columns.
    ///
    /// ```
    /// let instance = courcelle::Instance::parse("relation R(id). R(1).")?;
    /// assert_eq!(instance.tables().collect::<Vec<_>>(), [("R", vec![("id".to_string(), None)])]);
    /// # Ok::<(), courcelle::Error>(())
    /// ```
    pub fn tables(&self) -> impl Iterator<Item = (&str, Vec<(String, Option<SourceType>)>)> {
        self.database.tables.iter().filter(|table| !table.is_unread).map(|table| {
            let columns = (0..table.arity).map(|own| (table.column_name(own), table.declared[own].for_showing()));
            (&*table.name, columns.collect())
        })
    }

    /// Every file that was read.
    pub fn files(&self) -> &[PathBuf] {
        &self.paths
    }
}

impl InstanceBuilder {
    /// Reads everything, and checks the constraints and the query against the data.
    pub fn build(&self) -> Result<Instance, Error> {
        self.build_with(&Options::new())
    }

    /// Like [`InstanceBuilder::build`], within the limits of `options`. Their input encoding replaces the builder's.
    ///
    /// ```
    /// let one_thread = courcelle::Options::new().threads(1);
    /// assert_eq!(courcelle::Instance::builder().text("R(a).").build_with(&one_thread)?.fact_count(), 1);
    /// # Ok::<(), courcelle::Error>(())
    /// ```
    pub fn build_with(&self, options: &Options) -> Result<Instance, Error> {
        let encoded = options.encoding_label().map(|label| self.clone().encoding(label));
        let instance = options.run(|budget| encoded.as_ref().unwrap_or(self).build_within(budget))?;
        options.warn(instance.warnings.iter().cloned());
        Ok(instance)
    }
}
