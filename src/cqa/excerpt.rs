//! A part of an instance that is small enough to draw.

use super::engine::compact;
use super::matches::fact_of;
use super::pipeline::Pipeline;
use super::problem::Problem;
use super::settle::without_assured_references;
use super::views::{Representation, boolean_whole, graph_of};
use crate::base::Result;
use crate::database::FactId;
use crate::structure::{Graph, Structure};

pub(crate) struct Excerpt {
    /// Sorted. The graph's vertices and the structure's first elements are these facts.
    pub facts: Vec<FactId>,
    pub facts_in_conflict: usize,
    pub is_matched: Vec<bool>,
    pub conflict_graph: Graph,
    pub structure: Structure,
    pub sentence: String,
}

/// Pieces of the conflict graph, those that the query touches first, and their compact encoding.
/// A program is left out, as its gates reach beyond the pieces.
pub(crate) fn excerpt(pipeline: &Pipeline<'_>, most_pieces: usize, largest_piece: usize) -> Result<Excerpt> {
    let mut whole = match pipeline.program() {
        Some(_) => Problem::new(pipeline.instance, pipeline.budget)?,
        None => boolean_whole(pipeline)?,
    };
    // Most rows that refer to others are in no trouble, and would crowd out those that are.
    whole.conflicts = without_assured_references(whole.conflicts);
    whole.conflicts.merits = Default::default();
    whole.simplify_rules(pipeline.budget)?;
    let (conflicts, is_matched, is_contested) = (&whole.conflicts, whole.matched(), whole.conflicts.contested());
    // Tying each member to one rival keeps the components, at a cost that is linear in a group.
    let ties = conflicts.groups.indexed().flat_map(|(group, classes)| {
        conflicts
            .members(group)
            .map(move |(class, node)| [node, conflicts.classes[classes[usize::from(class == classes[0])]][0]])
    });
    let references = &conflicts.references;
    let to_first = |own: u32| references.members(own).skip(1).map(move |node| [references.referrers[own][0], node]);
    let ties: Vec<[u32; 2]> = ties.chain(references.ids().flat_map(to_first)).collect();
    let skeleton = Graph::from_cliques(
        whole.len(),
        ties.iter().map(|tie| &tie[..]).chain(conflicts.edges.iter()),
        pipeline.budget,
    )?;
    let mut facts = skeleton.excerpt(|fact| is_matched[fact as usize], most_pieces, largest_piece).concat();
    facts.retain(|&fact| is_contested[fact as usize] || is_matched[fact as usize]);
    facts.sort_unstable();
    let part = whole.restricted(&conflicts.incidence(), &facts);
    let facts: Vec<FactId> = facts.into_iter().map(fact_of).collect();
    let encoded = compact::encode(&part, pipeline.joiner)?;
    Ok(Excerpt {
        facts_in_conflict: is_contested.iter().filter(|&&is_contested| is_contested).count(),
        is_matched: part.matched(),
        conflict_graph: graph_of(pipeline, &part, Representation::Conflict)?,
        sentence: encoded.sentence(),
        structure: encoded.into_structure(Some((&pipeline.instance.database, &facts)))?,
        facts,
    })
}
