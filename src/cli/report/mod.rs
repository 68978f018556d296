//! `--report`: one self-contained HTML page, with no script and nothing to fetch.

mod graph_picture;
mod html;
mod tree_picture;

use self::graph_picture::{Mark, Vertex};
use self::html::{Page, escaped, shortened};
use super::mso::values_as_text;
use crate::base::{Budget, ErrorKind, Result, counted, grouped_digits};
use crate::cqa::Pipeline;
use crate::database::Instance;
use crate::evaluator::{Mode, Task, Values};
use crate::logic::Formula;
use crate::structure::Graph;

const MOST_PIECES: usize = 12;
const LARGEST_PIECE: usize = 64;
const MOST_TABLE_ROWS: usize = 100;
/// The run that colours a decomposition is only an illustration, so it may not take long.
const ILLUSTRATION_ROWS: usize = 100_000;

/// What a `cqa` command found.
#[derive(Default)]
pub(super) struct Conclusion {
    pub sentence: String,
    /// Printable lines that follow the sentence.
    pub details: Vec<String>,
    /// With its header. Where it only repeats the sentence, it serves CSV alone.
    pub table: Vec<Vec<String>>,
    pub shows_table: bool,
    /// The sorted facts of a counterexample.
    pub repair: Option<Vec<u32>>,
}

/// Each sorted list of vertices as a picture of its own.
fn pictures(graph: &Graph, pieces: &[Vec<u32>], vertex: impl Fn(u32) -> Vertex) -> String {
    let picture = |piece: &Vec<u32>| {
        graph_picture::draw(&graph.induced(piece), &piece.iter().map(|&member| vertex(member)).collect::<Vec<_>>())
    };
    format!("<div class=\"pieces\">{}</div>", pieces.iter().map(picture).collect::<String>())
}

fn add_decomposition(page: &mut Page, task: &Task<'_>, subject: &str) {
    if let Some(tree) = task.tree.as_ref().filter(|tree| tree.len() > 0) {
        let (picture, shown) =
            tree_picture::draw(tree, &task.stats.rows_by_element, |element| task.structure.name(element).into_owned());
        let (bags, rows) = (counted(tree.len(), "bag"), counted(task.stats.largest_table, "row"));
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

pub(super) fn of_formula(sentence: &str, values: Option<&Values>, task: &Task<'_>) -> Result<String> {
    let (structure, mut page) = (task.structure, Page::new(sentence));
    if let Some(values) = values {
        page.add(&format!("<p><code>{}</code></p>", escaped(&shortened(&values_as_text(structure, values), 2_000))));
    }
    let variables = values.map_or(&[][..], Vec::as_slice);
    let holder = |element: u32| variables.iter().position(|variable| variable.2.binary_search(&element).is_ok());
    let graph = structure.gaifman_graph(task.run.budget)?;
    let pieces = graph.excerpt(|element| holder(element).is_some(), MOST_PIECES, LARGEST_PIECE);
    let vertex = |element: u32| {
        let name = structure.name(element).into_owned();
        Vertex {
            label: name.clone(),
            title: name,
            mark: holder(element).map_or(Mark::Plain, Mark::Chosen),
            is_ringed: false,
        }
    };
    let legend = graph_picture::legend(
        variables.iter().enumerate().map(|(index, variable)| (Mark::Chosen(index), false, &*variable.0)),
    );
    let shown = grouped_digits(pieces.iter().map(Vec::len).sum::<usize>());
    let note =
        format!("Showing {shown} of {}. Two are joined when a tuple holds both.", counted(structure.len(), "element"));
    page.section("Structure", &note, &(legend + &pictures(&graph, &pieces, vertex)));
    add_decomposition(&mut page, task, "The decomposition");
    page.code_section("Formula", "With its definitions expanded.", &task.formula.to_string());
    Ok(page.finish())
}

pub(super) fn of_instance(
    conclusion: &Conclusion,
    instance: &Instance,
    pipeline: &Pipeline<'_>,
    budget: &Budget,
) -> Result<String> {
    let (database, mut page) = (&instance.database, Page::new(&conclusion.sentence));
    let statements: Vec<&str> = instance
        .constraints
        .iter()
        .map(|constraint| &*constraint.text)
        .chain(instance.query_texts.iter().map(|text| &**text))
        .collect();
    page.code(&statements.join("\n"));
    if conclusion.shows_table && conclusion.table.len() > 1 {
        page.table(&conclusion.table, MOST_TABLE_ROWS);
    }
    let excerpt = pipeline.excerpt(MOST_PIECES, LARGEST_PIECE)?;
    let vertex = |index: u32| {
        let fact = excerpt.facts[index as usize];
        let mark = conclusion.repair.as_ref().map_or(Mark::Plain, |kept| {
            if kept.binary_search(&fact).is_ok() { Mark::Chosen(0) } else { Mark::Dropped }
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
    let marks = [(Mark::Chosen(0), false, "kept by the counterexample"), (Mark::Dropped, false, "dropped")]
        .into_iter()
        .filter(|_| conclusion.repair.is_some());
    let legend =
        graph_picture::legend(marks.chain(instance.query.as_ref().map(|_| (Mark::Plain, true, "matches the query"))));
    let pieces = excerpt.conflict_graph.excerpt(|index| excerpt.is_matched[index as usize], usize::MAX, usize::MAX);
    let note = format!(
        "Conflicts involve {} of {}. Showing {}, those near the query first; point at one for its values.",
        grouped_digits(excerpt.facts_in_conflict),
        counted(database.fact_count(), "fact"),
        counted(excerpt.facts.len(), "fact"),
    );
    page.section("Conflict graph", &note, &(legend + &pictures(&excerpt.conflict_graph, &pieces, vertex)));
    let formula = Formula::parse(&excerpt.sentence)?;
    let mut task = Task::new(&excerpt.structure, &formula, None, Mode::default(), budget);
    (task.run.records_sizes, task.run.most_rows) = (true, ILLUSTRATION_ROWS);
    match task.check(false) {
        Ok(_) => add_decomposition(&mut page, &task, "For the facts shown, the compact encoding's decomposition"),
        Err(error) if error.kind() == ErrorKind::Limit && budget.check().is_ok() => {
            page.section("Tree decomposition", &format!("Not drawn: {error}."), "")
        }
        Err(error) => return Err(error),
    }
    page.code_section("Formula", "The sentence of the compact encoding, for the facts shown.", &excerpt.sentence);
    Ok(page.finish())
}
