//! Tree decompositions of structures, and their files.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::Options;
use crate::base::{Budget, Error, ErrorKind, counted};
use crate::cqa::Statistics;
use crate::decomposition::{Effort, TreeDecomposition, decompose, read_td, validate, write_td};
use crate::report::dot;
use crate::structure::{Element, Graph, Numbering, Structure};
use crate::syntax::Source;
use crate::syntax::literal::spell_value;

/// A tree decomposition of a structure's Gaifman graph. Give it to [`crate::Evaluator::decomposition`].
///
/// ```
/// use courcelle::{Decomposition, Evaluator, Formula, Options, Structure};
///
/// let (square, options) = (Structure::parse("a b\nb c\nc d\nd a")?, Options::new());
/// let found = Decomposition::compute(&square, None, &options)?;
/// assert_eq!((found.width(), found.lower_bound()), (2, Some(2)));
///
/// let again = Decomposition::parse(&found.to_pace(&square)?, &square, &options)?;
/// assert_eq!(again.bag_count(), found.bags(&square)?.count());
/// assert!(again.validate(&Structure::parse("a b\nb c\nc d\nd a\na c\nb d")?, &options).is_err());
///
/// let (with_edges, edge_sets) = (square.incidence()?, Formula::parse("free M; forall e in M. Edge(e)")?);
/// let evaluator = Evaluator::new(&with_edges, &edge_sets).decomposition(again.extended(&with_edges, &options)?);
/// assert_eq!(evaluator.count()?.to_u128(), Some(16));
/// # Ok::<(), courcelle::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Decomposition {
    tree: Arc<TreeDecomposition>,
    elements: usize,
    lower_bound: Option<usize>,
}

/// In a file, elements that are named `1` to `n` keep their numbers.
fn read_tree(
    source: &Source,
    structure: &Structure,
    graph: &Graph,
    options: &Options,
    budget: &Budget,
) -> Result<TreeDecomposition, Error> {
    let Numbering::Shuffled(numbers) = Numbering::of(structure) else { return read_td(source, graph, budget) };
    let mut elements = vec![0; numbers.len()];
    (0..).zip(&numbers).for_each(|(element, &number)| elements[number as usize] = element);
    let invalid = match read_td(source, &graph.renumbered(&numbers), budget) {
        Err(error) if error.kind() == ErrorKind::Input => error,
        read => return read.map(|tree| tree.renumbered(&elements)),
    };
    // Version 0.1 numbered these elements as it does any others, and its files are still about.
    let tree = read_td(source, graph, budget)
        .map_err(|error| if error.kind() == ErrorKind::Input { invalid } else { error })?;
    options.warn([format!(
        "{} is valid only with the vertices numbered in order of first appearance, and not by their names; \
         `td compute` writes one that other tools accept",
        source.name
    )]);
    Ok(tree)
}

impl Decomposition {
    fn of_graph(
        structure: &Structure,
        options: &Options,
        make: impl FnOnce(&Graph, &Budget) -> Result<(TreeDecomposition, Option<usize>), Error> + Send,
    ) -> Result<Self, Error> {
        options.run(|budget| {
            let graph = structure.gaifman_graph(budget)?;
            let counters = [("elements", graph.len() as u64), ("edges", graph.edge_count() as u64)].into();
            options.record(Statistics { counters, ..Statistics::default() });
            let (tree, lower_bound) = make(&graph, budget)?;
            Ok(Self { tree: Arc::new(tree), elements: graph.len(), lower_bound })
        })
    }

    /// Searches for the least width: for the given `time`, or else as long as the width seems to justify.
    pub fn compute(structure: &Structure, time: Option<Duration>, options: &Options) -> Result<Self, Error> {
        Self::of_graph(structure, options, |graph, budget| {
            let mut warnings = Vec::new();
            let supplied = TreeDecomposition::supplied_with(structure, &mut warnings, budget)?;
            options.warn(warnings);
            let found = decompose(graph, time.map_or(Effort::Narrow, Effort::Timed), budget)?;
            // The file's own is of the graph as it was read, to which labels or edge elements may have been added.
            let covers_all = structure.decomposition.as_ref().is_some_and(|own| own.1 == graph.len());
            let is_better = |tree: &TreeDecomposition| {
                covers_all && tree.width() < found.tree.width() && validate(graph, tree).is_ok()
            };
            Ok((supplied.filter(is_better).unwrap_or(found.tree), Some(found.lower)))
        })
    }

    /// Reads a PACE `.td` file, and fails unless it decomposes the structure.
    ///
    /// ```
    /// use courcelle::{Decomposition, Options, Structure};
    ///
    /// let mut graph = Structure::read("examples/graphs/petersen.gr")?;
    /// let file = tempfile::NamedTempFile::new()?;
    /// std::fs::write(&file, Decomposition::compute(&graph, None, &Options::new())?.to_pace(&graph)?)?;
    /// assert_eq!(Decomposition::read(&file, &graph, &Options::new())?.width(), 4);
    /// graph.add_element("11");
    /// assert!(Decomposition::read(&file, &graph, &Options::new()).is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn read(path: impl AsRef<Path>, structure: &Structure, options: &Options) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::of_graph(structure, options, |graph, budget| {
            Ok((read_tree(&Source::read_ascii(path, budget)?, structure, graph, options, budget)?, None))
        })
    }

    /// Like [`Decomposition::read`], from a text.
    pub fn parse(text: &str, structure: &Structure, options: &Options) -> Result<Self, Error> {
        let source = Source::new("<decomposition>", text);
        Self::of_graph(structure, options, |graph, budget| {
            Ok((read_tree(&source, structure, graph, options, budget)?, None))
        })
    }

    /// Fails unless it decomposes the structure.
    pub fn validate(&self, structure: &Structure, options: &Options) -> Result<(), Error> {
        options.run(|budget| self.tree_for(structure, budget).map(drop))
    }

    pub(super) fn tree_for(&self, structure: &Structure, budget: &Budget) -> Result<&TreeDecomposition, Error> {
        self.check_size(structure)?;
        validate(&structure.gaifman_graph(budget)?, &self.tree).map_err(|error| error.prefixed("the decomposition"))?;
        Ok(&self.tree)
    }

    fn check_size(&self, structure: &Structure) -> Result<(), Error> {
        if structure.len() == self.elements {
            return Ok(());
        }
        let (own, other) = (counted(self.elements, "element"), counted(structure.len(), "element"));
        Err(Error::input(format!("the decomposition is of {own}, and the structure has {other}")))
    }

    /// One of a structure that starts with the same elements and has more, such as the incidence structure.
    pub fn extended(&self, larger: &Structure, options: &Options) -> Result<Self, Error> {
        if larger.len() < self.elements {
            self.check_size(larger)?;
        }
        Self::of_graph(larger, options, |graph, _| Ok((self.tree.extended(graph), None)))
    }

    /// One less than the size of the largest bag.
    pub fn width(&self) -> usize {
        self.tree.width()
    }

    /// After a search, a width that no decomposition is below.
    pub fn lower_bound(&self) -> Option<usize> {
        self.lower_bound
    }

    /// The number of bags.
    pub fn bag_count(&self) -> usize {
        self.tree.len()
    }

    /// The names in each bag, and the position of its parent unless it is a root.
    pub fn bags<'a>(
        &'a self,
        structure: &'a Structure,
    ) -> Result<impl Iterator<Item = (Vec<String>, Option<usize>)>, Error> {
        self.check_size(structure)?;
        let names =
            |bag: &[u32]| bag.iter().map(|&vertex| structure.name(Element::of_vertex(vertex)).into_owned()).collect();
        let parents =
            self.tree.parent.iter().map(|&parent| Some(parent as usize).filter(|&parent| parent < self.tree.len()));
        Ok(self.tree.bags.iter().map(names).zip(parents))
    }

    /// The PACE `.td` file. Where names are no numbers, comments at its end tell which vertex is which.
    pub fn to_pace(&self, structure: &Structure) -> Result<String, Error> {
        self.check_size(structure)?;
        Ok(match Numbering::of(structure) {
            Numbering::InOrder => write_td(&self.tree, self.elements),
            Numbering::Shuffled(numbers) => {
                write_td(&TreeDecomposition::clone(&self.tree).renumbered(&numbers), self.elements)
            }
            Numbering::ByAppearance => {
                let comment = |(number, name): (u64, String)| format!("c vertex {number} is {}\n", spell_value(&name));
                write_td(&self.tree, self.elements) + &(1..).zip(structure.elements()).map(comment).collect::<String>()
            }
        })
    }

    /// The tree for Graphviz.
    pub fn to_dot(&self, structure: &Structure) -> Result<String, Error> {
        self.check_size(structure)?;
        Ok(dot::decomposition(&self.tree, |vertex| structure.name(Element::of_vertex(vertex)).into_owned()))
    }
}
