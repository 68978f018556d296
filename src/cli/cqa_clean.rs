//! `courcelle cqa clean`.

use courcelle::{Cleaning, Fact, Grounds, Instance, Removal, Repairs};
use serde_json::{Value, json};

use super::cqa_arguments::Destinations;
use super::cqa_files::RepairFiles;
use super::failure::Outcome;
use super::output::Output;
use super::{cqa_inspect, files};
use crate::shared::{counted, grouped_digits, printable};

/// Plain output explains this many rows, unless all are asked for.
const MOST_SHOWN: usize = 20;

fn headline(cleaning: &Cleaning<'_>, rows: usize) -> String {
    let (removed, cost) = (counted(rows, "row"), cleaning.cost());
    match (rows, cleaning.is_optimal()) {
        (0, _) => "The database is consistent, so no row is removed.".into(),
        (_, true) if cost == rows.to_string() => format!("A best repair removes {removed}."),
        (_, true) => format!("A best repair removes {removed}, at a cost of {cost}."),
        (_, false) => format!(
            "The search was stopped. Its best result removes {removed}, at a cost of {cost}; no repair costs less than {}.",
            cleaning.lower_bound()
        ),
    }
}

fn explanation(row: &Removal<'_>) -> String {
    let cite = |fact: &Fact<'_>| cqa_inspect::cite(*fact).trim_start().to_string();
    let others = row.others.iter().map(cite).collect::<Vec<_>>().join(" and ");
    let why = match row.grounds {
        Grounds::Conflict => format!("conflicts with {others}"),
        Grounds::Dependant => format!("goes with {others}"),
        Grounds::Duplicate => format!("repeats {others}"),
        Grounds::Dangling => "refers to no row".into(),
        _ => "violates it alone".into(),
    };
    let mark = if row.is_forced == Some(false) { " (another best repair keeps it)" } else { "" };
    format!(
        "  {}:{}: {}{mark}\n    {}: {why}",
        printable(row.origin.0),
        row.origin.1,
        row.fact,
        printable(row.constraint)
    )
}

fn as_json(row: Removal<'_>) -> Value {
    let mut entry = json!({
        "file": row.origin.0,
        "line": row.origin.1,
        "fact": row.fact.to_string(),
        "constraint": row.constraint,
        "reason": row.grounds.to_string(),
        "others": row.others.iter().map(cqa_inspect::row_as_json).collect::<Value>(),
    });
    row.is_forced.into_iter().for_each(|is_forced| entry["forced"] = is_forced.into());
    entry
}

pub(super) fn run(instance: &Instance, repairs: &Repairs<'_>, to: &Destinations, output: &mut Output<'_>) -> Outcome {
    to.report.iter().try_for_each(|path| files::refuse_inputs(path, instance.files()))?;
    let compares = to.explain || to.out.is_some() || to.report.is_some();
    let cleaning = if compares { repairs.clean_and_compare() } else { repairs.clean() }?;
    let mut written = Vec::new();
    if let Some(folder) = &to.out {
        let mut tables = RepairFiles::new(folder, cleaning.repair(), to.verbatim)?;
        tables.add_beside("removed", cleaning.removals_to_csv(to.verbatim));
        written = tables.write(instance, output)?;
    }
    let rows = cleaning.removals().count();
    let headline = headline(&cleaning, rows);
    if let Some(path) = &to.report {
        files::write_all(&[(path.clone(), repairs.cleaning_report(&headline, &cleaning)?)], instance.files())?;
    }
    output.key("cost", cleaning.cost())?;
    output.key("optimal", cleaning.is_optimal())?;
    output.key("lower_bound", cleaning.lower_bound())?;
    output.array("removed", cleaning.repair().dropped().map(|fact| fact.to_string()))?;
    if to.explain {
        output.array("reasons", cleaning.removals().map(as_json))?;
    }
    let shown = if to.explain && !output.is_json { rows } else { MOST_SHOWN };
    output.line(&headline)?;
    cleaning.removals().take(shown).try_for_each(|row| output.line(explanation(&row)))?;
    if rows > shown {
        output
            .line(format_args!("  ... and {} more; --explain or --out gives them all", grouped_digits(rows - shown)))?;
    }
    if to.out.is_some() {
        cqa_inspect::list_files(&written, output)?;
    }
    output.stop = cleaning.limit().cloned();
    Ok(())
}
