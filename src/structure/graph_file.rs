//! Graph files: PACE `.gr`, DIMACS and edge lists. Each gives a symmetric relation `E`.

use super::{Line, Relation, Structure, data_lines};
use crate::base::{Budget, Result, counted};
use crate::syntax::Source;

/// What a vertex costs at the least, once the graph is decomposed.
const BYTES_PER_VERTEX: usize = 64;

pub(super) fn has_header(source: &Source) -> bool {
    data_lines(source, true)
        .next()
        .is_some_and(|mut line| line.skip_word("p") && line.text.split_whitespace().count() > 2)
}

fn add_edge(edges: &mut Relation, first: u32, second: u32) {
    edges.push(&[first, second]);
    edges.push(&[second, first]);
}

/// Whether the file is DIMACS, its vertex count and its edge count.
fn read_header(header: &mut Line<'_>) -> Result<(bool, usize, usize)> {
    if !header.skip_word("p") {
        return Err(header.error("expected the header `p tw VERTICES EDGES` before any edge"));
    }
    let is_dimacs = match header.field("the kind of problem")? {
        "tw" | "td" | "ds" | "vc" => false,
        "edge" | "edges" | "col" => true,
        other => return Err(header.error(format!("expected `p tw` or `p edge`, found `p {other}`"))),
    };
    let sizes = (is_dimacs, header.size("the number of vertices")?, header.size("the number of edges")?);
    header.finish("the header")?;
    Ok(sizes)
}

pub(super) fn read_numbered(source: &Source, budget: &Budget) -> Result<Structure> {
    let mut lines = data_lines(source, true);
    let mut header =
        lines.next().ok_or_else(|| source.error(source.end(), "the header `p tw VERTICES EDGES` is missing"))?;
    let (is_dimacs, vertices, declared) = read_header(&mut header)?;
    budget.reserve(vertices * BYTES_PER_VERTEX)?;
    let mut edges = Relation::new(2);
    for (turn, mut line) in lines.enumerate() {
        budget.tick(turn)?;
        if line.skip_word("p") {
            return Err(line.error("this is a second header"));
        }
        if is_dimacs && !line.skip_word("e") {
            return Err(line
                .error("expected an edge `e FROM TO`")
                .with_help("vertex weights go in a file for --weights"));
        }
        add_edge(&mut edges, line.index("a vertex", vertices)?, line.index("a second vertex", vertices)?);
        line.finish("the edge")?;
    }
    let found = edges.len() / 2;
    // Published DIMACS files disagree on whether the two directions of an edge count twice.
    if found != declared && !(is_dimacs && (found == 2 * declared || 2 * found == declared)) {
        return Err(
            header.error(format!("the header declares {}, but the file has {found}", counted(declared, "edge")))
        );
    }
    let mut structure = Structure::numbered(vertices);
    structure.insert_relation("E", edges)?;
    Ok(structure)
}

/// Two names on a line are an edge, and one alone is a vertex.
pub(super) fn read_edge_list(source: &Source, budget: &Budget) -> Result<Structure> {
    let (mut structure, mut edges) = (Structure::new(), Relation::new(2));
    for (turn, mut line) in data_lines(source, false).enumerate() {
        budget.tick(turn)?;
        let first = line.field("a vertex")?;
        let second = if line.is_finished() { None } else { Some(line.field("a second vertex")?) };
        line.finish("the edge")
            .map_err(|error| error.with_help("an edge list has two names a line; quote a name with blanks"))?;
        let names = (first.to_lowercase(), second.unwrap_or("").to_lowercase());
        if turn == 0 && matches!((&*names.0, &*names.1), ("source", "target") | ("from", "to") | ("src", "dst")) {
            return Err(line
                .error("this looks like a header, and an edge list has none")
                .with_help("put `#` before it"));
        }
        let first = structure.intern(first);
        if let Some(second) = second {
            add_edge(&mut edges, first, structure.intern(second));
        }
    }
    structure.insert_relation("E", edges)?;
    Ok(structure)
}
