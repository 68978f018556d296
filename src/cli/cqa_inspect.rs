//! `courcelle cqa`: the commands that describe an instance.

use std::path::{Path, PathBuf};

use courcelle::{Conflict, Fact, Formula, Instance, Repairs};
use serde_json::{Value, json};

use super::failure::Outcome;
use super::files;
use super::output::{Output, aligned};
use crate::shared::{counted, grouped_digits, printable};

/// An indented line with the fact's file, line and values.
pub(super) fn cite(fact: Fact<'_>) -> String {
    let (file, line) = fact.origin();
    format!("  {}:{line}: {fact}", printable(file))
}

pub(super) fn row_as_json(fact: &Fact<'_>) -> Value {
    json!({"file": fact.origin().0, "line": fact.origin().1, "fact": fact.to_string()})
}

pub(super) fn list_files(paths: &[PathBuf], output: &mut Output<'_>) -> Outcome {
    output.array("files", paths.iter().map(|path| path.display().to_string()))?;
    paths.iter().try_for_each(|path| output.line(format_args!("Wrote {}", printable(&path.display().to_string()))))
}

pub(super) fn conflicts(instance: &Instance, found: &[Conflict<'_>], output: &mut Output<'_>) -> Outcome {
    let as_json = |own: &Conflict<'_>| {
        let examples: Value =
            own.examples.iter().map(|example| example.iter().map(row_as_json).collect::<Value>()).collect();
        json!({"constraint": own.constraint, "rows": own.rows.to_string(), "examples": examples})
    };
    output.array("constraints", found.iter().map(as_json))?;
    let violated = found.iter().filter(|own| own.rows > 0).count();
    output.line(format_args!(
        "The {} violate {violated} of {}.",
        counted(instance.fact_count(), "row"),
        counted(found.len(), "constraint")
    ))?;
    for own in found {
        output.line(format_args!("\n{}: violated by {}", printable(own.constraint), counted(own.rows, "row")))?;
        for (index, example) in own.examples.iter().enumerate() {
            if index > 0 {
                output.line("  --")?;
            }
            example.iter().try_for_each(|&fact| output.line(cite(fact)))?;
        }
    }
    Ok(())
}

pub(super) fn encode(
    instance: &Instance,
    repairs: &Repairs<'_>,
    folder: Option<&Path>,
    as_latex: bool,
    output: &mut Output<'_>,
) -> Outcome {
    let (structure, sentence) = repairs.encode()?;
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
    files::write_all(&contents, instance.files())?;
    list_files(&contents.map(|file| file.0), output)
}

pub(super) fn width(repairs: &Repairs<'_>, output: &mut Output<'_>) -> Outcome {
    let mut rows = vec![["graph", "lower", "upper", "vertices", "edges", "components"].map(String::from).to_vec()];
    for widths in repairs.widths()? {
        let (name, mut entry) = (widths.graph.name(), json!({"lower": widths.lower, "upper": widths.upper}));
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
