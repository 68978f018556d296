//! Finite structures, their file formats, and the Gaifman graph.

mod edges;
mod element;
mod facts;
mod formats;
mod graph;
mod incidence;
mod lines;
mod model;
mod numbering;
mod relation;
mod scaling;
mod spellings;
mod weighing;
mod weights;

pub(crate) use element::Element;
pub(crate) use formats::Format;
pub use formats::Network;
pub(crate) use graph::Graph;
pub(crate) use lines::{Line, data_lines};
pub use model::Structure;
pub(crate) use numbering::Numbering;
pub(crate) use relation::Relation;
pub(crate) use scaling::{MAX_OBJECTIVE, Scaled, objective_too_large};
