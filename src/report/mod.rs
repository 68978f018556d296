//! Pictures: Graphviz text, and one self-contained HTML page with no script and nothing to fetch.

pub(crate) mod dot;
mod graph_picture;
mod html;
mod range_bars;
mod tree_picture;

use self::graph_picture::{ChosenEdge, Mark, Vertex};
use self::html::{Page, escaped, shortened};
use crate::base::{Budget, ErrorKind, Map, Result, Set, counted, grouped_digits};
use crate::cqa::Pipeline;
use crate::cqa::excerpt::excerpt;
use crate::database::{FactId, Preference};
use crate::decomposition::TreeDecomposition;
use crate::evaluator::{Mode, Task};
use crate::logic::Formula;
use crate::structure::{Element, Graph, Structure};
use crate::tables::TableSizes;

const MOST_PIECES: usize = 12;
const LARGEST_PIECE: usize = 64;
const MOST_TABLE_ROWS: usize = 100;
/// The run that colours a decomposition is only an illustration, so it may not take long.
const ILLUSTRATION_ROWS: usize = 100_000;

/// The decomposition that a run used, and the tables that it had there.
#[derive(Debug)]
pub(crate) struct Trace {
    tree: TreeDecomposition,
    sizes: TableSizes,
}

impl Trace {
    pub fn of(task: Task<'_>) -> Option<Self> {
        Some(Self { tree: task.tree?, sizes: task.stats })
    }
}

/// Values of variables, to be marked in the picture.
pub(crate) struct Highlight<'a> {
    pub caption: String,
    /// Each with its sorted elements.
    pub variables: Vec<(&'a str, Vec<Element>)>,
}

/// Each sorted list of vertices as a picture of its own.
fn pictures(
    graph: &Graph,
    pieces: &[Vec<u32>],
    vertex: impl Fn(u32) -> Vertex,
    chosen: &Map<[u32; 2], ChosenEdge>,
) -> String {
    let picture = |piece: &Vec<u32>| {
        graph_picture::draw(
            &graph.induced(piece),
            &piece.iter().map(|&member| vertex(member)).collect::<Vec<_>>(),
            |from, to| chosen.get(&[from, to].map(|end| piece[end as usize])),
        )
    };
    format!("<div class=\"pieces\">{}</div>", pieces.iter().map(picture).collect::<String>())
}

fn add_decomposition(page: &mut Page, trace: Option<&Trace>, structure: &Structure, subject: &str) {
    if let Some(Trace { tree, sizes }) = trace.filter(|trace| trace.tree.len() > 0) {
        let (picture, shown) = tree_picture::draw(tree, &sizes.rows_by_element, |element| {
            structure.name(Element::of_vertex(element)).into_owned()
        });
        let (bags, rows) = (counted(tree.len(), "bag"), counted(sizes.largest_table, "row"));
        let part = if shown < tree.len() {
            format!(" The {shown} bags around the largest tables are shown.")
        } else {
            String::new()
        };
        let note = format!(
            "{subject} has {bags} and width {}; its largest table has {rows}. A box gives the rows of its bag's table, or a dash if none was measured.{part}",
            tree.width()
        );
        page.section("Tree decomposition", &note, &picture);
    }
}

pub(crate) fn of_formula(
    headline: &str,
    structure: &Structure,
    formula: &Formula,
    highlight: Option<Highlight<'_>>,
    trace: Option<&Trace>,
    budget: &Budget,
) -> Result<String> {
    let mut page = Page::new(headline);
    if let Some(highlight) = &highlight {
        page.add(&format!("<p><code>{}</code></p>", escaped(&shortened(&highlight.caption, 2_000))));
    }
    let variables = highlight.map_or(Vec::new(), |highlight| highlight.variables);
    let holder = |element: u32| {
        variables.iter().position(|variable| variable.1.binary_search(&Element::of_vertex(element)).is_ok())
    };
    let (mut graph, mut chosen) = (structure.gaifman_graph(budget)?, Map::default());
    if let Some(edges) = &structure.edge_elements {
        graph = Graph::from_cliques(edges.first as usize, edges.ends.iter().map(|edge| &edge.0[..]), budget)?;
        for (element, &([a, b], _)) in (edges.first..).zip(&edges.ends) {
            let title = || structure.name(Element::of_vertex(element)).into_owned();
            chosen.extend(holder(element).map(|set| ([a.min(b), a.max(b)], ChosenEdge { title: title(), set })));
        }
    }
    let chosen_ends: Set<u32> = chosen.keys().flatten().copied().collect();
    let pieces = graph.excerpt(
        |element| holder(element).is_some() || chosen_ends.contains(&element),
        MOST_PIECES,
        LARGEST_PIECE,
    );
    let vertex = |element: u32| {
        let name = structure.name(Element::of_vertex(element)).into_owned();
        Vertex {
            label: name.clone(),
            title: name,
            mark: holder(element).map_or(Mark::Plain, Mark::Chosen),
            is_ringed: false,
        }
    };
    let legend = graph_picture::legend(
        variables.iter().enumerate().map(|(index, variable)| (Mark::Chosen(index), false, variable.0)),
    );
    let shown = grouped_digits(pieces.iter().map(Vec::len).sum::<usize>());
    let note = match structure.edge_elements {
        Some(_) => format!(
            "Showing {shown} of the {} vertices. A line is an edge, or all edges with those ends.",
            grouped_digits(graph.len())
        ),
        None => {
            format!("Showing {shown} of {}. Two are joined when a tuple holds both.", counted(graph.len(), "element"))
        }
    };
    page.section("Structure", &note, &(legend + &pictures(&graph, &pieces, vertex, &chosen)));
    add_decomposition(&mut page, trace, structure, "The decomposition");
    page.code_section("Formula", "With its definitions expanded.", &formula.to_string());
    Ok(page.finish())
}

/// A repair to be marked in the picture.
#[derive(Clone, Copy)]
pub(crate) struct Marks<'a> {
    /// Sorted.
    pub kept: &'a [FactId],
    /// Otherwise it is a counterexample.
    pub is_cleaning: bool,
}

/// The `table` starts with its header.
pub(crate) fn of_instance(
    headline: &str,
    table: &[Vec<String>],
    repair: Option<Marks<'_>>,
    pipeline: &Pipeline<'_>,
) -> Result<String> {
    let (instance, budget) = (pipeline.instance, pipeline.budget);
    let (database, mut page) = (&instance.database, Page::new(headline));
    let statements: Vec<&str> = instance
        .constraints
        .iter()
        .map(|constraint| &*constraint.text)
        .chain(instance.query_texts.iter().map(|text| &**text))
        .collect();
    page.code(&statements.join("\n"));
    if table.len() > 1 {
        let is_range = |column| instance.is_range(column) && !repair.is_some_and(|repair| repair.is_cleaning);
        page.table(
            table,
            MOST_TABLE_ROWS,
            &range_bars::of_table(&table[..table.len().min(MOST_TABLE_ROWS + 1)], is_range),
        );
    }
    let excerpt = excerpt(pipeline, MOST_PIECES, LARGEST_PIECE)?;
    let vertex = |index: u32| {
        let fact = excerpt.facts[index as usize];
        let mark = repair.map_or(Mark::Plain, |repair| {
            if repair.kept.binary_search(&fact).is_ok() { Mark::Chosen(0) } else { Mark::Dropped }
        });
        let ((file, line), spelling) = (database.origin(fact), database.spell(fact));
        let label = if spelling.chars().count() <= graph_picture::LONGEST_LABEL {
            spelling.clone()
        } else {
            format!("{}:{line}", database.locate(fact).0.name)
        };
        Vertex {
            label,
            title: format!("{spelling} ({file}, line {line})"),
            mark,
            is_ringed: excerpt.is_matched[index as usize],
        }
    };
    let is_cleaning = repair.is_some_and(|repair| repair.is_cleaning);
    let [kept, dropped] = if is_cleaning { ["kept", "removed"] } else { ["kept by the counterexample", "dropped"] };
    let marks =
        [(Mark::Chosen(0), false, kept), (Mark::Dropped, false, dropped)].into_iter().filter(|_| repair.is_some());
    let legend = graph_picture::legend(marks.chain(
        instance.query.iter().filter(|query| query.program.is_none()).map(|_| (Mark::Plain, true, "matches the query")),
    ));
    let pieces = excerpt.conflict_graph.excerpt(|index| excerpt.is_matched[index as usize], usize::MAX, usize::MAX);
    let note = format!(
        "Conflicts involve {} of {}. Showing {}, those near the query first; point at one for its values.",
        grouped_digits(excerpt.facts_in_conflict),
        counted(database.fact_count(), "fact"),
        counted(excerpt.facts.len(), "fact"),
    );
    page.section(
        "Conflict graph",
        &note,
        &(legend + &pictures(&excerpt.conflict_graph, &pieces, vertex, &Map::default())),
    );
    let formula = Formula::parse(&excerpt.sentence)?;
    let mut task = Task::new(&excerpt.structure, &formula, None, Mode::default(), budget);
    (task.run.records_sizes, task.run.most_rows) = (true, ILLUSTRATION_ROWS);
    match task.check(false) {
        Ok(_) => add_decomposition(
            &mut page,
            Trace::of(task).as_ref(),
            &excerpt.structure,
            "For the facts shown, the compact encoding's decomposition",
        ),
        Err(error) if error.kind() == ErrorKind::Limit && budget.check().is_ok() => {
            page.section("Tree decomposition", &format!("Not drawn: {error}."), "")
        }
        Err(error) => return Err(error),
    }
    let note = match pipeline.program() {
        _ if !matches!(instance.preference, Preference::Subset) => {
            "The compact encoding for the facts shown, without their weights or priorities; `cqa encode` has those."
        }
        Some(_) => "The compact encoding's repairs, for the facts shown. The query's gates are left out.",
        None => "The sentence of the compact encoding, for the facts shown.",
    };
    page.code_section("Formula", note, &excerpt.sentence);
    Ok(page.finish())
}
