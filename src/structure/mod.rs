//! Finite structures, their file formats, and the Gaifman graph.

mod facts;
mod graph;
mod graph_file;
mod incidence;
mod lines;
mod model;
mod relation;
mod weights;

pub(crate) use graph::Graph;
pub(crate) use lines::{Line, data_lines};
pub use model::Structure;
pub(crate) use relation::Relation;
pub(crate) use weights::read_weights;
