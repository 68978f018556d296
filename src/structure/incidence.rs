//! Edges as elements, for formulas over sets of edges.

use super::edges::{EdgeElements, Link, sorted};
use super::weights::Weight;
use super::{Element, Relation, Structure};
use crate::base::{Budget, Error, Result, Set, counted};

/// The relations that the incidence structure may add.
pub(super) const RELATIONS: [&str; 5] = ["Vertex", "Edge", "Inc", "Tail", "Head"];

/// Trying each hyphen of a name as the one between the ends is quadratic.
const MOST_HYPHENS: usize = 64;

impl Structure {
    /// The structure with an element `u-v` for each edge of `E`, and the
    /// relations `Vertex`, `Edge` and `Inc(vertex, edge)`, so that formulas can
    /// speak of sets of edges. The arcs of a directed graph file also get
    /// `Tail` and `Head`. If the file weighs its edges, these elements have
    /// those weights, and a vertex without a weight weighs zero.
    pub fn incidence(&self) -> std::result::Result<Self, Error> {
        self.incidence_within(&Budget::default())
    }

    /// The element that a user means by a name. The edge `u-v` answers to `v-u` too.
    pub(crate) fn element_called(&self, name: &str) -> Option<Element> {
        let reversed = |(at, _): (usize, &str)| {
            let (edges, (first, second)) = (self.edge_elements.as_ref()?, (&name[..at], &name[at + 1..]));
            let edge = self.find(&format!("{second}-{first}"))?;
            let ends = [self.find(second)?.vertex(), self.find(first)?.vertex()];
            (edges.ends.get(edge.vertex().checked_sub(edges.first)? as usize) == Some(&(ends, false))).then_some(edge)
        };
        self.find(name).or_else(|| name.match_indices('-').take(MOST_HYPHENS).find_map(reversed))
    }

    /// Like `element_called`, for a name that has no place in a file.
    pub(crate) fn required_element(&self, name: &str) -> Result<Element> {
        self.element_called(name).ok_or_else(|| Error::input(format!("the structure has no element `{name}`")))
    }

    /// Whether the incidence structure would have a relation of this name.
    pub(crate) fn would_gain(&self, relation: &str) -> bool {
        RELATIONS[..3].contains(&relation) && self.relation("E").is_some()
    }

    pub(crate) fn incidence_within(&self, budget: &Budget) -> Result<Self> {
        extend(self, budget)
    }
}

/// The edges that become elements, in the order of their ends.
fn distinct_links(graph: &Structure, adjacency: &Relation, warnings: &mut Vec<String>) -> Vec<Link> {
    let mut links = graph.listed.as_ref().map_or(Vec::new(), |edges| edges.links());
    if let Some(edges) = graph.listed.as_ref().filter(|edges| !edges.repeats_are_parallel) {
        let mut repeats = 0;
        links.sort_unstable();
        links.dedup_by(|later, kept| {
            let is_same = (later.ends, later.is_arc, later.weight) == (kept.ends, kept.is_arc, kept.weight);
            // Listing an edge from both its ends is a convention, and no repeat.
            repeats += usize::from(is_same && edges.ends[later.position] == edges.ends[kept.position]);
            is_same
        });
        if repeats > 0 {
            warnings.push(format!(
                "an edge that is listed again with the same weight stays one element; the file has {}",
                counted(repeats, "such repeat")
            ));
        }
    }
    // Whatever else `E` holds was added later, or comes from a file that says no more of its edges.
    let listed: Set<[u32; 2]> = links.iter().map(|link| sorted(link.ends)).collect();
    let mut others: Vec<[u32; 2]> =
        adjacency.tuples().map(|pair| sorted([pair[0], pair[1]])).filter(|ends| !listed.contains(ends)).collect();
    others.sort_unstable();
    others.dedup();
    links.extend(others.into_iter().map(|ends| Link { ends, is_arc: false, weight: Weight::Absent, position: 0 }));
    links.sort_unstable_by_key(|link| (sorted(link.ends), link.ends, link.position));
    links
}

/// Adds the elements `u-v`, `u-v#2`, ... in the order of `links`.
fn add_elements(structure: &mut Structure, links: &[Link], budget: &Budget) -> Result<()> {
    for parallel in links.chunk_by(|a, b| a.ends == b.ends) {
        let [first, second] = parallel[0].ends.map(Element::of_vertex);
        for copy in 1..=parallel.len() {
            budget.tick(structure.len())?;
            let mut name = format!("{}-{}", structure.name(first), structure.name(second));
            if copy > 1 {
                name += &format!("#{copy}");
            }
            while structure.find(&name).is_some() {
                name.push('\'');
            }
            structure.intern(&name);
        }
    }
    Ok(())
}

fn add_weights(structure: &mut Structure, graph: &Structure, links: &[Link]) {
    let (Some(edges), weights) = (&graph.listed, &mut structure.weights) else { return };
    if edges.weights.is_empty() {
        if edges.have_attributes {
            weights.warning = Some("no attribute of the edges is named `weight`, so each edge weighs 1".into());
        }
        return;
    }
    for vertex in (0..graph.len()).filter(|&vertex| graph.weights.get(vertex) == Weight::Absent) {
        weights.set(vertex, Weight::ZERO);
    }
    (graph.len()..).zip(links).for_each(|(element, link)| weights.set(element, link.weight));
    weights.first_fault = weights.first_fault.take().or_else(|| edges.weights.first_fault.clone());
    let missing = links.iter().filter(|link| link.weight == Weight::Absent).count();
    if missing > 0 {
        weights.warning =
            Some(format!("the graph has no weight for {}, and such an edge weighs 1", counted(missing, "edge")));
    }
}

fn extend(graph: &Structure, budget: &Budget) -> Result<Structure> {
    let adjacency = graph.relation("E").filter(|relation| relation.arity() == 2);
    let adjacency = adjacency.ok_or_else(|| Error::input("the incidence structure needs a binary relation `E`"))?;
    budget.reserve(adjacency.len() * size_of::<Link>())?;
    let mut structure = graph.clone();
    structure.listed = None;
    let links = distinct_links(graph, adjacency, &mut structure.warnings);
    add_elements(&mut structure, &links, budget)?;
    add_weights(&mut structure, graph, &links);
    let elements = || (graph.len() as u32..).zip(&links);
    let mut twins = elements().zip(&links[links.len().min(1)..]).filter(|((_, a), b)| sorted(a.ends) == sorted(b.ends));
    if let Some(((edge, _), _)) = twins.next() {
        let [first, second] = [edge, edge + 1].map(|edge| structure.name(Element::of_vertex(edge)));
        let warning =
            format!("parallel edges and opposite arcs are separate elements, such as `{first}` and `{second}`");
        structure.warnings.push(warning);
    }
    let ends_of_arcs = |end: usize| {
        Relation::from_tuples(2, elements().filter(|(_, link)| link.is_arc).map(|(edge, link)| [link.ends[end], edge]))
    };
    let mut relations = vec![
        Relation::from_tuples(1, (0..graph.len() as u32).map(|vertex| [vertex])),
        Relation::from_tuples(1, elements().map(|(edge, _)| [edge])),
        Relation::from_tuples(2, elements().flat_map(|(edge, link)| link.ends.map(|end| [end, edge]))),
    ];
    if links.iter().any(|link| link.is_arc) {
        relations.extend([0, 1].map(ends_of_arcs));
    }
    let ends = links.iter().map(|link| (link.ends, link.is_arc)).collect();
    let positions = links.iter().map(|link| link.position).collect();
    structure.edge_elements = Some(EdgeElements { first: graph.len() as u32, ends, positions }.into());
    RELATIONS.into_iter().zip(relations).try_for_each(|(name, relation)| structure.insert_relation(name, relation))?;
    Ok(structure)
}
