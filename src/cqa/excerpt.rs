//! A part of an instance that is small enough to draw.

use super::engine::compact;
use super::pipeline::Pipeline;
use super::width::Representation;
use crate::base::Result;
use crate::structure::{Graph, Structure};

pub(crate) struct Excerpt {
    /// Sorted. The graph's vertices and the structure's first elements are these facts.
    pub facts: Vec<u32>,
    pub facts_in_conflict: usize,
    pub is_matched: Vec<bool>,
    pub conflict_graph: Graph,
    pub structure: Structure,
    pub sentence: String,
}

impl Pipeline<'_> {
    /// Pieces of the conflict graph, those that the query touches first, and their compact encoding.
    pub fn excerpt(&self, most_pieces: usize, largest_piece: usize) -> Result<Excerpt> {
        let mut whole = self.boolean_whole()?;
        whole.simplify_rules(self.budget)?;
        let (conflicts, is_matched, is_contested) = (&whole.conflicts, whole.matched(), whole.conflicts.contested());
        // Tying each member to one rival keeps the components, at a cost that is linear in a group.
        let ties = conflicts.groups.indexed().flat_map(|(group, classes)| {
            conflicts
                .members(group)
                .map(move |(class, node)| [node, conflicts.classes[classes[usize::from(class == classes[0])]][0]])
        });
        let ties: Vec<[u32; 2]> = ties.collect();
        let skeleton = Graph::from_cliques(
            whole.len(),
            ties.iter().map(|tie| &tie[..]).chain(conflicts.edges.iter()),
            self.budget,
        )?;
        let mut facts = skeleton.excerpt(|fact| is_matched[fact as usize], most_pieces, largest_piece).concat();
        facts.retain(|&fact| is_contested[fact as usize] || is_matched[fact as usize]);
        facts.sort_unstable();
        let part = whole.restricted(&conflicts.incidence(), &facts);
        let encoded = compact::encode(&part, self.joiner)?;
        Ok(Excerpt {
            facts_in_conflict: is_contested.iter().filter(|&&is_contested| is_contested).count(),
            is_matched: part.matched(),
            conflict_graph: self.graph_of(&part, Representation::Conflict)?,
            sentence: encoded.sentence(),
            structure: encoded.into_structure(Some((&self.instance.database, &facts)))?,
            facts,
        })
    }
}
