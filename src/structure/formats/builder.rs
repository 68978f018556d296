//! What every reader of a graph file fills in.

use std::sync::Arc;

use super::attributes::Attributes;
use super::format::FormatInput;
use crate::base::{Result, counted};
use crate::structure::edges::Edges;
use crate::structure::weights::Weights;
use crate::structure::{Line, Relation, Structure};

/// What a vertex costs at the least, once the graph is decomposed.
const BYTES_PER_VERTEX: usize = 64;

pub(super) struct GraphBuilder<'a> {
    pub input: FormatInput<'a>,
    pub edges: Edges,
    pub vertex_weights: Weights,
    pub attributes: Attributes,
    /// Unary relations that the format itself names.
    pub sets: Vec<(&'static str, Vec<u32>)>,
    pub warnings: Vec<String>,
}

/// Fails unless `found` things are as many as the header declares.
pub(super) fn check_count(header: &Line<'_>, declared: usize, found: usize, noun: &str) -> Result<()> {
    if found == declared {
        return Ok(());
    }
    Err(header.error(format!("the header declares {}, but the file has {found}", counted(declared, noun))))
}

impl<'a> GraphBuilder<'a> {
    pub fn new(input: FormatInput<'a>) -> Self {
        Self {
            input,
            edges: Edges::default(),
            vertex_weights: Weights::default(),
            attributes: Attributes::default(),
            sets: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// Fails at once if a declared number of vertices cannot fit in memory.
    pub fn expect_vertices(&self, count: usize) -> Result<()> {
        self.input.budget.reserve(count.saturating_mul(BYTES_PER_VERTEX))
    }

    /// `weight` is a slice of the source.
    #[inline]
    pub fn add_edge(&mut self, ends: [u32; 2], is_arc: bool, weight: Option<&str>) -> Result<()> {
        if let Some(text) = weight {
            self.edges.weights.read(self.edges.len(), text, self.input.source, text);
        }
        self.edges.ends.push(ends);
        self.edges.is_arc.push(is_arc);
        self.input.budget.tick(self.edges.len())
    }

    /// `weight` is a slice of the source.
    pub fn weigh_vertex(&mut self, vertex: u32, weight: &str) {
        self.vertex_weights.read(vertex as usize, weight, self.input.source, weight);
    }

    pub fn add_to_set(&mut self, name: &'static str, vertices: impl IntoIterator<Item = u32>) {
        match self.sets.iter_mut().find(|set| set.0 == name) {
            Some((_, members)) => members.extend(vertices),
            None => self.sets.push((name, vertices.into_iter().collect())),
        }
    }

    /// The two sides of a bipartite graph whose first `left` vertices are one of them.
    pub fn add_sides(&mut self, left: usize, all: usize) {
        self.add_to_set("Left", 0..left as u32);
        self.add_to_set("Right", left as u32..all as u32);
    }

    pub fn warn(&mut self, span: &str, message: impl Into<String>) {
        self.warnings.push(self.input.source.error(span, message).to_string());
    }

    /// Adds all that was read to a structure that holds just the vertices.
    pub fn finish(mut self, mut structure: Structure) -> Result<Structure> {
        self.expect_vertices(structure.len())?;
        self.input.budget.reserve(16 * self.edges.len())?;
        structure.insert_relation("E", self.edges.relation())?;
        for (name, members) in self.sets {
            structure.insert_relation(name, Relation::from_tuples(1, members.into_iter().map(|vertex| [vertex])))?;
        }
        structure.warnings.append(&mut self.warnings);
        self.attributes.add_relations(&mut structure, &self.input.source.name, self.input.budget)?;
        structure.weights = self.vertex_weights;
        structure.listed = (!self.edges.are_plain()).then(|| Arc::new(self.edges));
        Ok(structure)
    }
}
