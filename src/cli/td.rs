//! `courcelle td`.

use std::path::Path;

use serde_json::json;

use super::arguments::TdCommand;
use super::dot;
use super::output::{Outcome, Output};
use crate::base::{Result, counted};
use crate::decomposition::{Effort, decompose, read_td, write_td};
use crate::structure::Structure;
use crate::syntax::Source;

/// Without `--time`, the search assumes a formula like that of dominating sets.
const TYPICAL_GROWTH: f64 = 3.0;

pub(super) fn read_structure(path: &Path, output: &mut Output<'_>) -> Result<Structure> {
    let (structure, warning) = Structure::load(path, output.common.encoding()?, output.budget)?;
    warning.into_iter().for_each(|warning| output.warn(warning));
    Ok(structure)
}

pub(super) fn run(command: &TdCommand, output: &mut Output<'_>) -> Outcome {
    let (TdCommand::Compute { graph: path, .. } | TdCommand::Validate { graph: path, .. }) = command;
    let (structure, budget) = (read_structure(path, output)?, output.budget);
    let graph = structure.gaifman_graph(budget)?;
    let (tree, lower) = match command {
        TdCommand::Compute { time, dot, .. } => {
            let found = decompose(&graph, time.map_or(Effort::thorough(TYPICAL_GROWTH), Effort::Timed), budget)?;
            if *dot {
                output
                    .document("dot", &dot::decomposition(&found.tree, |vertex| structure.name(vertex).into_owned()))?;
            } else {
                output.document("td", &write_td(&found.tree, graph.len()))?;
            }
            output.key("lower", found.lower)?;
            (found.tree, Some(found.lower))
        }
        TdCommand::Validate { td, .. } => {
            let tree = read_td(&Source::read_ascii(td, budget)?, &graph, budget)?;
            output.line(format_args!(
                "The decomposition is valid: width {}, {}.",
                tree.width(),
                counted(tree.len(), "bag")
            ))?;
            output.key("valid", true)?;
            (tree, None)
        }
    };
    output.key("width", tree.width())?;
    let sizes = json!({"vertices": graph.len(), "edges": graph.edge_count(), "bags": tree.len(), "width": tree.width(), "lower_bound": lower});
    output.statistics(sizes, None)
}
