//! The parser of `.cqa` files; `grammar/cqa.ebnf` is their grammar.

use nom::Parser;
use nom::branch::alt;
use nom::combinator::{eof, not, opt, peek};
use nom::sequence::terminated;

use super::statement::{Application, Argument, Condition, Statement};
use super::{holoclean, pasted};
use crate::base::{Error, Result};
use crate::database::preference::{Criterion, Semantics};
use crate::syntax::Source;
use crate::syntax::literal::{label, word};
use crate::syntax::token::{
    Parsed, any_symbol, bracketed, commas, comparator, expect, is_name_letter, skip, span_between, symbol,
};

fn argument(input: &str) -> Parsed<'_, Argument<'_>> {
    let (rest, first) = word(input)?;
    match symbol(":")(rest) {
        Ok((rest, _)) => expect("a value or a variable", word)(rest)
            .map(|(rest, term)| (rest, Argument { column: Some(first), term })),
        Err(_) => Ok((rest, Argument { column: None, term: first })),
    }
}

fn arguments(input: &str) -> Parsed<'_, Vec<Argument<'_>>> {
    bracketed("a value or a variable", argument)(input)
}

fn condition(input: &str) -> Parsed<'_, Condition<'_>> {
    let atom = || (label, arguments).map(|(relation, arguments)| Application { relation, arguments });
    // Before a bracket or a comparison, `not` is an ordinary name.
    let negation = (any_symbol(&["not", "NOT", "!", "¬", "\\+"]), atom()).map(|(_, atom)| Condition::Negation(atom));
    let comparison = (word, expect("`(` or a comparison", comparator), expect("a value or a variable", word))
        .map(|(left, comparator, right)| Condition::Comparison(left, comparator, right));
    alt((atom().map(Condition::Atom), negation, comparison)).parse(input)
}

fn body(input: &str) -> Parsed<'_, Vec<Condition<'_>>> {
    (symbol(":-"), commas("an atom or a comparison", condition)).map(|(_, body)| body).parse(input)
}

fn fact_or_rule(input: &str) -> Parsed<'_, Statement<'_>> {
    let (rest, (relation, arguments)) = (label, opt(arguments)).parse(input)?;
    let (rest, body) =
        if arguments.is_some() { opt(body).parse(rest)? } else { expect("`(` or `:-`", body.map(Some))(rest)? };
    let head = Application { relation, arguments: arguments.unwrap_or_default() };
    Ok((
        rest,
        match body {
            Some(body) => Statement::Rule { head, body },
            None => Statement::Fact(head),
        },
    ))
}

/// A statement that starts with a keyword and a relation. Before a bracket, the keywords are ordinary names.
fn declaration(input: &str) -> Parsed<'_, Statement<'_>> {
    let (rest, (keyword, relation)) = (any_symbol(&["load", "relation", "text", "key", "fd"]), label).parse(input)?;
    let mut columns = expect("`(`", bracketed("a column", word));
    match keyword {
        "load" => {
            let (rest, (_, path)) =
                (expect("`from`", symbol("from")), expect("a path in quotes", label)).parse(rest)?;
            Ok((rest, Statement::Load { relation, path }))
        }
        "relation" => columns(rest).map(|(rest, columns)| (rest, Statement::Relation { name: relation, columns })),
        "text" => columns(rest).map(|(rest, columns)| (rest, Statement::Text { relation, columns })),
        "key" => columns(rest).map(|(rest, columns)| (rest, Statement::Key { relation: Some(relation), columns })),
        _ => {
            let arrow = any_symbol(&["->", "→"]);
            let from = opt((not(arrow), commas("a column", word)))
                .map(|from| from.map_or(Vec::new(), |((), columns)| columns));
            let (rest, (_, from, _, to)) =
                (expect("`:`", symbol(":")), from, expect("`,` or `->`", arrow), commas("a column", word))
                    .parse(rest)?;
            Ok((rest, Statement::Dependency { relation: Some(relation), from, to }))
        }
    }
}

fn foreign_key(input: &str) -> Parsed<'_, Statement<'_>> {
    let columns = || (symbol("("), commas("a column", word), expect("`,` or `)`", symbol(")"))).map(|parts| parts.1);
    let (rest, (_, _, relation, from, _, target, to)) = (
        symbol("foreign"),
        symbol("key"),
        label,
        expect("`(`", columns()),
        expect("`references`", symbol("references")),
        expect("a relation", label),
        opt(columns()),
    )
        .parse(input)?;
    Ok((rest, Statement::Foreign { relation: Some(relation), from, target, to: to.unwrap_or_default() }))
}

/// Before a bracket or an arrow, these keywords too are ordinary names.
fn preference(input: &str) -> Parsed<'_, Statement<'_>> {
    let (rest, keyword) = terminated(any_symbol(&["semantics", "weight", "priority"]), peek(label)).parse(input)?;
    if keyword == "semantics" {
        let (rest, name) = expect("`subset` or `cardinality`", any_symbol(&["subset", "cardinality"]))(rest)?;
        return Ok((
            rest,
            Statement::Semantics(if name == "subset" { Semantics::Subset } else { Semantics::Cardinality }),
        ));
    }
    let criterion = if keyword == "weight" { Criterion::Weight } else { Criterion::Priority };
    let (rest, (relation, _, column, _)) =
        (label, expect("`(`", symbol("(")), expect("a column", word), expect("`)`", symbol(")"))).parse(rest)?;
    Ok((rest, Statement::Criterion { criterion, relation, column }))
}

/// Where statements stand.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Setting {
    File,
    /// An argument, in which the last full stop is optional.
    Inline,
    /// An argument that holds only constraints, which a line end or `;` may end too.
    Constraints,
}

/// The pasted forms come second, so that they take no text that has a meaning already: `unique(a).` is a fact.
fn any_statement(input: &str, setting: Setting) -> Parsed<'_, Statement<'_>> {
    let own = expect(
        "a statement",
        alt((declaration, foreign_key, preference, fact_or_rule, body.map(Statement::Denial))),
    )(input);
    if own.as_ref().is_ok_and(|parsed| setting != Setting::Constraints || parsed.1.is_constraint()) {
        return own;
    }
    match alt((pasted::constraint, holoclean::denial.map(Statement::RowDenial))).parse(input) {
        Err(nom::Err::Error(_)) => own,
        other => other,
    }
}

/// A statement and its text.
fn statement(input: &str, setting: Setting) -> Parsed<'_, (&str, Statement<'_>)> {
    let (rest, statement) = any_statement(input, setting)?;
    let (text, gap) = (span_between(input, rest), &rest[..rest.len() - skip(rest).len()]);
    let (rest, _) = match setting {
        Setting::Inline | Setting::Constraints if skip(rest).is_empty() => (rest, ""),
        Setting::Constraints if gap.contains('\n') && symbol(".")(rest).is_err() => (rest, ""),
        Setting::Constraints => expect("a full stop", any_symbol(&[".", ";"]))(rest)?,
        _ => expect("a full stop", symbol("."))(rest)?,
    };
    Ok((rest, (text, statement)))
}

/// Tells statements from a table, for an input whose name does not.
pub(crate) fn starts_like_statements(text: &str) -> bool {
    let mut lines = skip(text).lines().map(str::trim_end).take(2);
    let is_faulty_one = |line: &str| line.ends_with(").") && fact_or_rule(line).is_ok() || line.starts_with(":-");
    skip(text).is_empty()
        || lines.any(is_faulty_one)
        || statement(text, Setting::File).is_ok()
        || declaration(text).is_ok()
}

/// Datalog rules always have `:-`, and never start like this.
pub(crate) fn is_sql(text: &str) -> bool {
    let starts_with_comment = ["--", "/*"].iter().any(|sign| text.trim_start().starts_with(sign));
    let first: String = text
        .trim_start_matches(|letter: char| letter.is_whitespace() || letter == '(')
        .chars()
        .take_while(|letter| letter.is_alphanumeric())
        .collect();
    let is_rule = statement(text, Setting::Inline).is_ok_and(|parsed| matches!(parsed.1.1, Statement::Rule { .. }));
    !is_rule
        && (starts_with_comment
            || ["select", "with", "insert", "update", "delete", "create", "drop", "values"]
                .contains(&&*first.to_lowercase()))
}

/// For a fault within `zip-code` or `Zip Code`, the advice to quote it.
fn with_quoting_hint(error: Error) -> Error {
    let Some(place) = error.place().filter(|_| error.message().starts_with("expected")) else { return error };
    let (before, after) = place.excerpt.split_at(place.mark.start);
    let is_part = |letter: char| is_name_letter(letter) || letter == '-';
    let head = &before[before.trim_end_matches(' ').trim_end_matches(is_part).len()..];
    let tail = after[..after.len() - after.trim_start_matches(is_part).len()].trim_end_matches('-');
    let is_in_brackets = before.matches('(').count() > before.matches(')').count() || before.contains(':');
    let (help, is_split) = match tail.starts_with('-') {
        true => ("a hyphen", !head.ends_with(' ')),
        false => ("a blank", head.ends_with(' ') && is_in_brackets && !tail.is_empty()),
    };
    let help = format!("a name with {help} goes in quotes: \"{head}{tail}\"");
    if is_split && head.starts_with(char::is_alphabetic) { error.with_help(help) } else { error }
}

/// Calls `visit` with each statement and its text.
pub(crate) fn each_statement<'a>(
    source: &'a Source,
    setting: Setting,
    mut visit: impl FnMut(&'a str, Statement<'a>) -> Result<()>,
) -> Result<()> {
    let mut input = skip(&source.text);
    while !input.is_empty() {
        let (rest, (text, statement)) = source.accept(statement(input, setting)).map_err(with_quoting_hint)?;
        if setting == Setting::Constraints && !statement.is_constraint() {
            return Err(source.error(text, "expected a constraint: `key R(a)`, `fd R: a -> b` or `:- ...`"));
        }
        visit(text, statement)?;
        input = skip(rest);
    }
    Ok(())
}

fn starts_like_holoclean(line: &str) -> bool {
    let first = line.split(['(', '&']).next().unwrap_or("").trim().to_uppercase();
    !line.contains([' ', '(']) && !line.contains("->") || ["EQ", "IQ", "LT", "GT", "LTE", "GTE"].contains(&&*first)
}

/// The constraints of a `--dcs` file, one on each line, in HoloClean's format or any other.
pub(crate) fn constraint_lines(source: &Source) -> impl Iterator<Item = Result<(&str, Statement<'_>)>> {
    let line = |text| {
        let (rest, statement) = match holoclean::any_denial.map(Statement::RowDenial).parse(text) {
            Ok(parsed) => parsed,
            Err(fault) if starts_like_holoclean(text) => return Err(fault),
            Err(fault) => {
                Some(any_statement(text, Setting::Constraints)?).filter(|own| own.1.is_constraint()).ok_or(fault)?
            }
        };
        let (rest, _) = opt(any_symbol(&[".", ";"])).parse(rest)?;
        expect("`&` or the end of the line", eof)(skip(rest)).map(|(rest, _)| (rest, statement))
    };
    let lines = source.text.lines().map(str::trim).filter(|text| !text.is_empty() && !text.starts_with('#'));
    lines.map(move |text| Ok((text, source.accept(line(text)).map_err(with_quoting_hint)?.1)))
}
