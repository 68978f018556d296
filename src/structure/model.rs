//! A finite structure: named elements and named relations.

use std::borrow::Cow;
use std::path::Path;

use encoding_rs::Encoding;

use super::{Graph, Relation, facts, graph_file, incidence};
use crate::base::{Budget, Error, Interner, Result, counted};
use crate::syntax::Source;
use crate::syntax::literal::canonical_number;

/// A finite relational structure, such as a graph.
///
/// ```
/// let mut path = courcelle::Structure::new();
/// path.add_edge("a", "b")?;
/// path.add_fact("Start", ["a"])?;
/// assert_eq!(path.elements().collect::<Vec<_>>(), ["a", "b"]);
/// # Ok::<(), courcelle::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Structure {
    /// The first elements are called `1`, `2`, ... and need no stored name.
    numbered: u32,
    names: Interner<u8>,
    relation_names: Interner<u8>,
    relations: Vec<Relation>,
}

/// Elements are named as values are: trimmed, and `5.0` is `5`.
fn canonical(name: &str) -> &str {
    canonical_number(name.trim()).unwrap_or(name.trim())
}

impl Structure {
    /// A structure with no elements.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads a `.facts` file, a PACE or DIMACS graph, or an edge list.
    pub fn read(path: impl AsRef<Path>) -> std::result::Result<Self, Error> {
        Ok(Self::load(path.as_ref(), None, &Budget::default())?.0)
    }

    /// Parses the text of any file that [`Structure::read`] takes.
    pub fn parse(text: &str) -> std::result::Result<Self, Error> {
        Self::from_source(&Source::new("<structure>", text), &Budget::default())
    }

    /// The structure, and a warning if the file is empty or its encoding was guessed.
    pub(crate) fn load(
        path: &Path,
        encoding: Option<&'static Encoding>,
        budget: &Budget,
    ) -> Result<(Self, Option<String>)> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        if matches!(&*extension, "gr" | "col" | "clq" | "dimacs") {
            return Ok((graph_file::read_numbered(&Source::read_ascii(path, budget)?, budget)?, None));
        }
        let source = Source::read(path, encoding, budget)?;
        let structure = match &*extension {
            "facts" => facts::read(&source, budget)?,
            "edges" => graph_file::read_edge_list(&source, budget)?,
            "mso" => return Err(Error::input(format!("{} is a formula, where a structure is expected", source.name))),
            _ => Self::from_source(&source, budget)?,
        };
        let empty =
            source.text.trim().is_empty().then(|| format!("{} is empty, so the structure has no element", source.name));
        Ok((structure, source.warning.or(empty)))
    }

    fn from_source(source: &Source, budget: &Budget) -> Result<Self> {
        if graph_file::has_header(source) {
            graph_file::read_numbered(source, budget)
        } else if facts::starts_like_facts(&source.text) {
            facts::read(source, budget)
        } else {
            graph_file::read_edge_list(source, budget)
        }
    }

    /// Adds an element, unless it is there already.
    pub fn add_element(&mut self, name: &str) {
        self.intern(name);
    }

    /// Adds a tuple, with any elements that are new. Fails if the relation has another arity.
    pub fn add_fact<'a>(
        &mut self,
        relation: &str,
        elements: impl IntoIterator<Item = &'a str>,
    ) -> std::result::Result<(), Error> {
        let names: Vec<&str> = elements.into_iter().collect();
        let index = self.declare(relation, names.len())?;
        let tuple: Vec<u32> = names.into_iter().map(|name| self.intern(name)).collect();
        self.relations[index].push(&tuple);
        Ok(())
    }

    /// Adds both directions of an edge to the relation `E`.
    pub fn add_edge(&mut self, first: &str, second: &str) -> std::result::Result<(), Error> {
        self.add_fact("E", [first, second])?;
        self.add_fact("E", [second, first])
    }

    /// The structure with an element `u-v` for each edge of `E`, and the
    /// relations `Vertex`, `Edge` and `Inc(vertex, edge)`, so that formulas can
    /// speak of sets of edges.
    pub fn incidence(&self) -> std::result::Result<Self, Error> {
        incidence::extend(self)
    }

    /// The names of the elements.
    pub fn elements(&self) -> impl Iterator<Item = String> {
        (0..self.len() as u32).map(|element| self.name(element).into_owned())
    }

    pub(crate) fn numbered(size: usize) -> Self {
        Self { numbered: size as u32, ..Self::default() }
    }

    pub(crate) fn len(&self) -> usize {
        self.numbered as usize + self.names.len()
    }

    pub(crate) fn name(&self, element: u32) -> Cow<'_, str> {
        match element.checked_sub(self.numbered) {
            Some(index) => self.names.text(index).into(),
            None => (element + 1).to_string().into(),
        }
    }

    fn find_numbered(&self, name: &str) -> Option<u32> {
        let number: u32 = canonical_number(name)?.parse().ok()?;
        (1..=self.numbered).contains(&number).then(|| number - 1)
    }

    pub(crate) fn find(&self, name: &str) -> Option<u32> {
        let name = canonical(name);
        self.find_numbered(name).or_else(|| Some(self.numbered + self.names.find(name.as_bytes())?))
    }

    pub(crate) fn intern(&mut self, name: &str) -> u32 {
        let name = canonical(name);
        self.find_numbered(name).unwrap_or_else(|| self.numbered + self.names.intern(name.as_bytes()))
    }

    /// The index of the relation, which is made if it is new.
    pub(crate) fn declare(&mut self, name: &str, arity: usize) -> Result<usize> {
        let index = self.relation_names.intern(name.as_bytes()) as usize;
        if index == self.relations.len() {
            self.relations.push(Relation::new(arity));
        }
        match self.relations[index].arity() {
            known if known == arity => Ok(index),
            known => Err(Error::input(format!("`{name}` has {}, but {arity} here", counted(known, "argument")))),
        }
    }

    pub(crate) fn relation_mut(&mut self, index: usize) -> &mut Relation {
        &mut self.relations[index]
    }

    pub(crate) fn insert_relation(&mut self, name: &str, relation: Relation) -> Result<()> {
        if !self.relation_names.insert(name.as_bytes()) {
            return Err(Error::input(format!("the structure already has a relation `{name}`")));
        }
        self.relations.push(relation);
        Ok(())
    }

    pub(crate) fn relation(&self, name: &str) -> Option<&Relation> {
        self.relation_names.find(name.as_bytes()).map(|index| &self.relations[index as usize])
    }

    pub(crate) fn relations(&self) -> impl Iterator<Item = (&str, &Relation)> {
        (0..).zip(&self.relations).map(|(index, relation)| (self.relation_names.text(index), relation))
    }

    pub(crate) fn gaifman_graph(&self, budget: &Budget) -> Result<Graph> {
        Graph::gaifman(self.len(), self.relations.iter(), budget)
    }

    /// Adds the facts of a file that may only speak of existing elements.
    pub(crate) fn add_labels(&mut self, source: &Source, budget: &Budget) -> Result<()> {
        facts::read_into(self, source, false, budget)
    }
}

/// Prints the structure as a `.facts` file.
impl std::fmt::Display for Structure {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        facts::write(self, out)
    }
}
