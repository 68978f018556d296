//! HoloClean's denial constraints, one on each line; `grammar/dcs.ebnf` is their grammar.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{is_not, take_till};
use nom::character::complete::char;
use nom::combinator::{eof, opt};
use nom::multi::separated_list1;
use nom::sequence::delimited;

use super::draft::{Draft, Operand};
use crate::base::{Error, Result};
use crate::database::{Constraint, ConstraintKind, Database};
use crate::syntax::Source;
use crate::syntax::token::{Comparator, Parsed, expect, invalid, name, symbol};

enum Side<'a> {
    /// A row's name and a column.
    Cell(&'a str, &'a str),
    Constant(&'a str),
}

enum Part<'a> {
    Row(&'a str),
    Predicate(Side<'a>, Comparator, Side<'a>),
}

fn side(input: &str) -> Parsed<'_, Side<'_>> {
    let quoted = |quote| {
        delimited(char(quote), take_till(move |letter| letter == quote), expect("a closing quote", char(quote)))
    };
    let column = alt((quoted('"'), is_not(",)").map(str::trim)));
    let cell = (name, char('.'), expect("a column", column)).map(|(row, _, column)| Side::Cell(row, column));
    expect(
        "`t1.COLUMN` or a constant in quotes",
        alt((quoted('"').map(Side::Constant), quoted('\'').map(Side::Constant), cell)),
    )(input.trim_start())
}

fn part(input: &str) -> Parsed<'_, Part<'_>> {
    let (rest, (word, bracket)) =
        (expect("a row such as `t1`, or a predicate", name), opt(symbol("("))).parse(input)?;
    let comparator = match &*word.to_uppercase() {
        _ if bracket.is_none() => return Ok((rest, Part::Row(word))),
        "EQ" => Comparator::Equal,
        "IQ" => Comparator::Unequal,
        "LT" => Comparator::Less,
        "GT" => Comparator::Greater,
        "LTE" => Comparator::AtMost,
        "GTE" => Comparator::AtLeast,
        _ => {
            return Err(invalid(
                word,
                format!("unknown operator `{word}`; the operators are EQ, IQ, LT, GT, LTE and GTE"),
            ));
        }
    };
    let (rest, (left, _, right, _)) =
        (side, expect("`,`", symbol(",")), side, expect("`)`", symbol(")"))).parse(rest)?;
    Ok((rest, Part::Predicate(left, comparator, right)))
}

fn line(input: &str) -> Parsed<'_, Vec<Part<'_>>> {
    let (rest, parts) = separated_list1(symbol("&"), part).parse(input)?;
    let (rest, _) = expect("`&` or the end of the line", eof)(crate::syntax::token::skip(rest))?;
    Ok((rest, parts))
}

fn sides<'t, 's>(parts: &'t [Part<'s>]) -> impl Iterator<Item = &'t Side<'s>> + Clone {
    parts
        .iter()
        .filter_map(|part| if let Part::Predicate(left, _, right) = part { Some([left, right]) } else { None })
        .flatten()
}

/// The format names no table, so it is the only one that has all the columns.
fn table_with_columns(database: &Database, parts: &[Part<'_>]) -> Result<usize> {
    let columns = sides(parts).filter_map(|side| if let Side::Cell(_, column) = side { Some(column) } else { None });
    let missing =
        |table: usize| columns.clone().filter(|column| database.tables[table].column_named(column).is_err()).count();
    let best = (0..database.tables.len())
        .min_by_key(|&table| missing(table))
        .ok_or_else(|| Error::input("there is no table to constrain"))?;
    match (best + 1..database.tables.len()).find(|&other| missing(other) == 0) {
        Some(other) => {
            let (first, second) = (&database.tables[best].name, &database.tables[other].name);
            Err(Error::input(format!("this constraint fits both `{first}` and `{second}`"))
                .with_help("name the table, as in --dcs TABLE=FILE"))
        }
        None => Ok(best),
    }
}

pub(crate) fn read(
    source: &Source,
    table: Option<usize>,
    database: &mut Database,
    warnings: &mut Vec<String>,
) -> Result<Vec<Constraint>> {
    let mut constraints = Vec::new();
    for text in source.text.lines().map(str::trim).filter(|text| !text.is_empty() && !text.starts_with('#')) {
        let at = |span| move |error: Error| error.at(source.place(span));
        let (_, parts) = source.accept(line(text))?;
        let table = table.map_or_else(|| table_with_columns(database, &parts), Ok).map_err(at(text))?;
        let mut draft = Draft::default();
        draft.is_distinct = true;
        let mut rows = Vec::new();
        for part in &parts {
            if let Part::Row(row) = *part {
                if rows.contains(&row) {
                    return Err(source.error(row, format!("the row `{row}` is declared twice")));
                }
                draft.add_atom(table).map_err(at(row))?;
                rows.push(row);
            }
        }
        if rows.is_empty() || rows.len() == parts.len() {
            return Err(
                source.error(text, "a constraint has rows and predicates, as in `t1&t2&EQ(t1.A,t2.A)&IQ(t1.B,t2.B)`")
            );
        }
        for part in &parts {
            let Part::Predicate(left, comparator, right) = part else { continue };
            let [left, right] = [left, right].map(|side| match *side {
                Side::Constant(text) => Ok(Operand::Constant(text.to_string())),
                Side::Cell(row, column) => {
                    let atom = rows.iter().position(|&known| known == row);
                    let atom =
                        atom.ok_or_else(|| source.error(row, format!("the row `{row}` is not declared on this line")))?;
                    Ok(draft.cell(atom, database.tables[table].column_named(column).map_err(at(column))?))
                }
            });
            draft.comparisons.push((left?, *comparator, right?));
        }
        let body = draft.finish(database, warnings).map_err(at(text))?.body;
        constraints.push(Constraint { kind: ConstraintKind::Denial(body), text: text.to_string() });
    }
    Ok(constraints)
}
