//! `courcelle cqa`: the commands that describe an instance.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::output::{Outcome, Output, aligned};
use super::{dot, files};
use crate::base::{counted, grouped_digits};
use crate::cqa::{Pipeline, Representation, Violations, violations};
use crate::database::{Constraint, Database, Instance};
use crate::logic::Formula;
use crate::syntax::literal::printable;

/// An indented line with the fact's file, line and values.
pub(super) fn cite(database: &Database, fact: u32) -> String {
    let (file, line) = database.origin(fact);
    format!("  {}:{line}: {}", printable(file), database.spell(fact))
}

pub(super) fn list_files(paths: &[PathBuf], output: &mut Output<'_>) -> Outcome {
    output.array("files", paths.iter().map(|path| path.display().to_string()))?;
    paths.iter().try_for_each(|path| output.line(format_args!("Wrote {}", printable(&path.display().to_string()))))
}

pub(super) fn conflicts(instance: &Instance, most_examples: usize, output: &mut Output<'_>) -> Outcome {
    let (database, found) = (&instance.database, violations(instance, most_examples, output.budget)?);
    let row_as_json = |&fact: &u32| json!({"file": database.origin(fact).0, "line": database.origin(fact).1, "fact": database.spell(fact)});
    let as_json = |(constraint, own): (&Constraint, &Violations)| {
        let examples: Value =
            own.examples.iter().map(|example| example.iter().map(row_as_json).collect::<Value>()).collect();
        json!({"constraint": constraint.text, "rows": own.rows.to_string(), "examples": examples})
    };
    output.array("constraints", instance.constraints.iter().zip(&found).map(as_json))?;
    let violated = found.iter().filter(|own| own.rows > 0).count();
    output.line(format_args!(
        "The {} violate {violated} of {}.",
        counted(database.fact_count(), "row"),
        counted(found.len(), "constraint")
    ))?;
    for (constraint, own) in instance.constraints.iter().zip(&found) {
        output.line(format_args!("\n{}: violated by {}", printable(&constraint.text), counted(own.rows, "row")))?;
        for (index, example) in own.examples.indexed() {
            if index > 0 {
                output.line("  --")?;
            }
            example.iter().try_for_each(|&fact| output.line(cite(database, fact)))?;
        }
    }
    Ok(())
}

pub(super) fn encode(
    instance: &Instance,
    pipeline: &Pipeline<'_>,
    folder: Option<&Path>,
    as_latex: bool,
    output: &mut Output<'_>,
) -> Outcome {
    let (structure, sentence) = pipeline.encode()?;
    if as_latex {
        return output.document("formula", &Formula::parse(&sentence)?.to_latex());
    }
    let Some(folder) = folder else {
        output.line("% The structure")?;
        output.document("structure", &structure.to_string())?;
        output.line("\n% The formula")?;
        return output.document("formula", &sentence);
    };
    let contents = [(folder.join("structure.facts"), structure.to_string()), (folder.join("formula.mso"), sentence)];
    files::write_all(&contents, &instance.paths)?;
    list_files(&contents.map(|file| file.0), output)
}

pub(super) fn width(pipeline: &Pipeline<'_>, output: &mut Output<'_>) -> Outcome {
    let mut rows = vec![["graph", "lower", "upper", "vertices", "edges", "components"].map(String::from).to_vec()];
    for (representation, widths) in Representation::ALL.into_iter().zip(pipeline.widths()?) {
        let (name, mut entry) = (representation.name(), json!({"lower": widths.lower, "upper": widths.upper}));
        let mut row = vec![name.to_string(), widths.lower.to_string(), widths.upper.to_string()];
        match widths.size {
            Ok(sizes) => {
                rows[0][3..].iter().zip(sizes).for_each(|(key, size)| entry[key] = json!(size));
                row.extend(sizes.map(grouped_digits));
            }
            Err(reason) => output.warn(format!("the bounds for `{name}` are the trivial ones: {reason}")),
        }
        row.resize(rows[0].len(), "-".into());
        rows.push(row);
        output.key(name, entry)?;
    }
    output.line("Bounds on the treewidth of each graph, before any reduction:")?;
    aligned(&rows).try_for_each(|line| output.line(line))
}

pub(super) fn graph(pipeline: &Pipeline<'_>, kind: Representation, output: &mut Output<'_>) -> Outcome {
    let (graph, names) = pipeline.graph(kind)?;
    output.document("dot", &dot::graph(&graph, |vertex| names.name(vertex).into_owned()))
}
