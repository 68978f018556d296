//! A graph that a program gives, with all that a GraphML file could say of it.

use super::attributes::Attributes;
use crate::base::{Budget, Error, Result};
use crate::structure::Structure;
use crate::structure::edges::Edges;
use crate::structure::weights::{NO_NUMBER, Weight, Weights};

/// A graph with directions, parallel edges, weights and attributes, from which to make a [`Structure`].
///
/// Vertices and edges are numbered from zero, as they are added. A weight is a decimal such as `2` or `0.5`; one that is
/// none stops only the tasks that need it. Attributes give unary relations, as those of a graph file do.
///
/// ```
/// use courcelle::{Evaluator, Formula, Network, Objective, Options};
///
/// let mut roads = Network::new();
/// let [oslo, riga] = ["oslo", "riga"].map(|name| roads.add_vertex(name, None, [("coast", "true")]));
/// roads.add_edge([oslo, riga], false, Some("8.5"), [("by", "sea")]);
/// roads.add_edge([oslo, riga], false, Some("2"), [("by", "air")]);
/// assert_eq!(roads.build(&Options::new())?.element_count(), 2);
///
/// let (structure, edges) = roads.incidence(&Options::new())?;
/// let ferries = Formula::parse("free X; forall e. X(e) <-> by_sea(e)")?;
/// let total = Evaluator::new(&structure, &ferries).maximize(&Objective::new())?.expect("there is one such set");
/// assert_eq!((&*total.decimal, edges), ("8.5", vec![0, 1]));
/// # Ok::<(), courcelle::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Network {
    /// Only its elements, and their weights.
    vertices: Structure,
    edges: Edges,
    /// Of vertices and of edges: the number of one, an attribute and its value.
    attributes: [Vec<(usize, String, String)>; 2],
    has_stray_end: bool,
}

fn weigh(weights: &mut Weights, index: usize, text: &str, owner: impl Fn() -> String) {
    let weight = Weight::parse(text);
    if weight == Weight::Unusable && weights.first_fault.is_none() {
        weights.first_fault = Some(Error::input(format!("{} has the weight `{text}`; {NO_NUMBER}", owner())));
    }
    weights.set(index, weight);
}

impl Network {
    /// With no vertices.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives its number, which is its place among the elements too. A name that is empty or taken gets `#` and that number.
    pub fn add_vertex<'a>(
        &mut self,
        name: &str,
        weight: Option<&str>,
        attributes: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> usize {
        let (vertex, mut own) = (self.vertices.len(), name.trim().to_string());
        while own.is_empty() || self.vertices.intern_spelled(&own) as usize != vertex {
            own += &format!("#{vertex}");
        }
        weight
            .into_iter()
            .for_each(|text| weigh(&mut self.vertices.weights, vertex, text, || format!("the vertex `{own}`")));
        self.attributes[0].extend(attributes.into_iter().map(|(name, value)| (vertex, name.into(), value.into())));
        vertex
    }

    /// Adds an edge, or an arc from the first end to the second. An end that is no vertex yet makes building fail.
    pub fn add_edge<'a>(
        &mut self,
        ends: [usize; 2],
        is_arc: bool,
        weight: Option<&str>,
        attributes: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) {
        if ends.iter().any(|&end| end >= self.vertices.len()) {
            self.has_stray_end = true;
            return;
        }
        let (edge, ends) = (self.edges.len(), ends.map(|end| end as u32));
        let name = |end: usize| self.vertices.name(crate::structure::Element::of_vertex(ends[end]));
        weight.into_iter().for_each(|text| {
            weigh(&mut self.edges.weights, edge, text, || format!("the edge `{}-{}`", name(0), name(1)))
        });
        self.edges.ends.push(ends);
        self.edges.is_arc.push(is_arc);
        self.attributes[1].extend(attributes.into_iter().map(|(name, value)| (edge, name.into(), value.into())));
    }

    /// With the number of each edge that is an element, in their order.
    pub(crate) fn structure(&self, has_edge_elements: bool, budget: &Budget) -> Result<(Structure, Vec<usize>)> {
        if self.has_stray_end {
            return Err(Error::input("an edge has an end that is no vertex"));
        }
        budget.reserve(32 * self.edges.len())?;
        let (mut structure, mut attributes) = (self.vertices.clone(), Attributes::default());
        structure.insert_relation("E", self.edges.relation())?;
        structure.listed = Some(Edges { repeats_are_parallel: true, ..self.edges.clone() }.into());
        self.attributes[0].iter().for_each(|(vertex, name, value)| attributes.add(name, *vertex as u32, value));
        let mut order = Vec::new();
        if has_edge_elements {
            structure = structure.incidence_within(budget)?;
            order.clone_from(&structure.edge_elements.as_ref().expect("they were just made").positions);
            let mut elements = vec![0; order.len()];
            order.iter().zip(self.vertices.len() as u32..).for_each(|(&edge, element)| elements[edge] = element);
            self.attributes[1].iter().for_each(|(edge, name, value)| attributes.add(name, elements[*edge], value));
        }
        attributes.add_relations(&mut structure, "the graph", budget)?;
        Ok((structure, order))
    }
}
