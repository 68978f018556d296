//! An instance as graphs and as a structure, before any reduction, and bounds on their treewidth.

use super::clean::clean;
use super::engine::encoded::Encoded;
use super::engine::hypergraph::{Hypergraph, MAX_EDGES};
use super::engine::{compact, paper};
use super::matches::fact_of;
use super::pipeline::Pipeline;
use super::problem::Problem;
use super::strategy::Encoding;
use super::verdicts::wired_problem;
use crate::base::{ErrorKind, Result};
use crate::database::{FactId, Value};
use crate::decomposition::{Effort, decompose};
use crate::structure::{Graph, Structure};

/// A graph that stands for an instance. The vertices of each begin with the facts.
///
/// ```
/// assert_eq!(courcelle::Representation::ALL[0].name(), "conflict");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Representation {
    /// Facts are joined when they share a conflict.
    Conflict,
    /// Facts are joined when they share a conflict or a solution of the query.
    Hypergraph,
    /// The Gaifman graph of [`Encoding::Paper`].
    Gaifman,
    /// The Gaifman graph of [`Encoding::Compact`].
    Compact,
}

impl Representation {
    /// Each of them once.
    pub const ALL: &[Self] = &[Self::Conflict, Self::Hypergraph, Self::Gaifman, Self::Compact];

    /// Its name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Conflict => "conflict",
            Self::Hypergraph => "hypergraph",
            Self::Gaifman => "gaifman",
            Self::Compact => "compact",
        }
    }
}

/// Bounds on the treewidth of one graph of an instance, from [`crate::Repairs::widths`].
///
/// ```
/// let instance = courcelle::Instance::parse("key R(1). R(a, b). R(a, c). R(a, d).")?;
/// let triangle = &courcelle::Repairs::new(&instance).widths()?[0];
/// assert_eq!((triangle.lower, triangle.upper, &triangle.size), (2, 2, &Ok([3, 3, 1])));
/// # Ok::<(), courcelle::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Widths {
    /// Which graph it is.
    pub graph: Representation,
    /// No decomposition is narrower.
    pub lower: usize,
    /// Some decomposition is this narrow.
    pub upper: usize,
    /// Vertices, edges and components; or why the graph was not built, so that the bounds are the trivial ones.
    pub size: std::result::Result<[usize; 3], String>,
}

/// The unreduced problem, with the gates of a program.
fn whole(pipeline: &Pipeline<'_>) -> Result<Problem> {
    let problem = Problem::new(pipeline.instance, pipeline.budget)?;
    if pipeline.program().is_some() { wired_problem(pipeline, problem, &mut Default::default()) } else { Ok(problem) }
}

/// The unreduced problem, with the head's variables read as existential.
pub(super) fn boolean_whole(pipeline: &Pipeline<'_>) -> Result<Problem> {
    let mut problem = whole(pipeline)?;
    let admits_null = pipeline.instance.query.as_ref().is_none_or(|query| query.admits_null);
    for rule in &mut problem.rules {
        rule.head.clear();
        rule.atoms.iter_mut().for_each(|atom| atom.retain(|_, row| admits_null || !row.contains(&Value::NULL)));
    }
    Ok(problem)
}

pub(super) fn graph_of(pipeline: &Pipeline<'_>, problem: &Problem, representation: Representation) -> Result<Graph> {
    let gaifman = |encoded: Encoded| encoded.into_structure(None)?.gaifman_graph(pipeline.budget);
    let primal =
        |problem: &Problem| Hypergraph::new(problem, false, MAX_EDGES, pipeline.joiner)?.primal_graph(pipeline.budget);
    match representation {
        Representation::Conflict => primal(&problem.without_query()),
        Representation::Hypergraph => primal(problem),
        Representation::Gaifman => gaifman(paper::encode(problem, 2, 4 * MAX_EDGES, pipeline.joiner)?),
        Representation::Compact => gaifman(compact::encode(problem, pipeline.joiner)?),
    }
}

/// The graph, and a structure that names its vertices.
pub(crate) fn graph(pipeline: &Pipeline<'_>, representation: Representation) -> Result<(Graph, Structure)> {
    let problem = boolean_whole(pipeline)?;
    // The compact encoding's elements begin with the facts, which are all the vertices of the other graphs.
    let facts: Vec<FactId> = problem.nodes().map(fact_of).collect();
    let names =
        compact::encode(&problem, pipeline.joiner)?.into_structure(Some((&pipeline.instance.database, &facts)))?;
    Ok((graph_of(pipeline, &problem, representation)?, names))
}

/// The bounds for each of `Representation::ALL`.
pub(crate) fn widths(pipeline: &Pipeline<'_>) -> Result<Vec<Widths>> {
    let problem = boolean_whole(pipeline)?;
    let largest_clique = problem.conflicts.groups.longest().max(problem.conflicts.edges.longest());
    let mut all: Vec<Widths> = Vec::new();
    for &representation in Representation::ALL {
        // All but the compact graph contain the conflict graph.
        let inherited = all.first().map_or(largest_clique.saturating_sub(1), |conflict| conflict.lower);
        let lower = if representation == Representation::Compact { 0 } else { inherited };
        all.push(match graph_of(pipeline, &problem, representation) {
            Ok(graph) => {
                let found =
                    decompose(&graph, Effort::Proportional { growth: 8.0, most_work: 40_000_000 }, pipeline.budget)?;
                Widths {
                    graph: representation,
                    lower: found.lower.max(lower),
                    upper: found.tree.width(),
                    size: Ok([graph.len(), graph.edge_count(), graph.components().len()]),
                }
            }
            Err(error) if error.kind() == ErrorKind::Limit && representation != Representation::Compact => {
                pipeline.budget.check()?;
                Widths {
                    graph: representation,
                    lower,
                    upper: problem.len().saturating_sub(1),
                    size: Err(error.message().to_string()),
                }
            }
            Err(error) => return Err(error),
        });
    }
    all[0].upper = all[..3].iter().map(|widths| widths.upper).min().unwrap_or(0);
    Ok(all)
}

/// The structure, and the sentence that holds in it exactly when the query is certain.
pub(crate) fn encode(pipeline: &Pipeline<'_>) -> Result<(Structure, String)> {
    pipeline.require_boolean("an encoding")?;
    let problem = whole(pipeline)?;
    let mut encoded = match pipeline.strategy.encoding {
        Encoding::Compact => compact::encode(&problem, pipeline.joiner)?,
        _ => paper::encode(&problem, pipeline.instance.conflict_arity(), paper::MAX_TUPLES, pipeline.joiner)?,
    };
    if problem.conflicts.merits.has_weights() {
        let least = clean(pipeline, false, &mut Default::default())?;
        least.stop.map_or_else(|| encoded.bound_cost(&problem.conflicts.merits.weights, least.cost), Err)?;
    }
    let (sentence, facts) = (encoded.sentence(), problem.nodes().map(fact_of).collect::<Vec<_>>());
    Ok((encoded.into_structure(Some((&pipeline.instance.database, &facts)))?, sentence))
}
