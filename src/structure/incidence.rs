//! Edges as elements, for formulas over sets of edges.

use super::{Relation, Structure};
use crate::base::{Error, Result};

pub(super) fn extend(graph: &Structure) -> Result<Structure> {
    let adjacency = graph.relation("E").filter(|relation| relation.arity() == 2);
    let adjacency = adjacency.ok_or_else(|| Error::input("the incidence structure needs a binary relation `E`"))?;
    let mut ends: Vec<[u32; 2]> = adjacency.tuples().map(|pair| [pair[0].min(pair[1]), pair[0].max(pair[1])]).collect();
    ends.sort_unstable();
    ends.dedup();
    let mut structure = graph.clone();
    let (mut edges, mut incidences) = (Relation::new(1), Relation::new(2));
    for [first, second] in ends {
        let mut name = format!("{}-{}", graph.name(first), graph.name(second));
        while structure.find(&name).is_some() {
            name.push('\'');
        }
        let edge = structure.intern(&name);
        edges.push(&[edge]);
        incidences.push(&[first, edge]);
        incidences.push(&[second, edge]);
    }
    structure.insert_relation("Vertex", Relation::from_tuples(1, (0..graph.len() as u32).map(|vertex| [vertex])))?;
    structure.insert_relation("Edge", edges)?;
    structure.insert_relation("Inc", incidences)?;
    Ok(structure)
}
