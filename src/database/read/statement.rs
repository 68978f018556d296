//! The parser of `.cqa` files; `grammar/cqa.ebnf` is their grammar.

use nom::Parser;
use nom::branch::alt;
use nom::combinator::{eof, not, opt, peek};

use crate::syntax::literal::{Word, label, word};
use crate::syntax::token::{
    Comparator, Parsed, any_symbol, bracketed, commas, comparator, expect, skip, span_between, symbol,
};

pub(crate) struct Argument<'a> {
    pub column: Option<Word<'a>>,
    pub term: Word<'a>,
}

pub(crate) struct Application<'a> {
    pub relation: Word<'a>,
    pub arguments: Vec<Argument<'a>>,
}

pub(crate) enum Condition<'a> {
    Atom(Application<'a>),
    Comparison(Word<'a>, Comparator, Word<'a>),
}

pub(crate) enum Statement<'a> {
    Load { relation: Word<'a>, path: Word<'a> },
    Relation { name: Word<'a>, columns: Vec<Word<'a>> },
    Text { relation: Word<'a>, columns: Vec<Word<'a>> },
    Fact(Application<'a>),
    Key { relation: Word<'a>, columns: Vec<Word<'a>> },
    Dependency { relation: Word<'a>, from: Vec<Word<'a>>, to: Vec<Word<'a>> },
    Denial(Vec<Condition<'a>>),
    Rule { head: Application<'a>, body: Vec<Condition<'a>> },
}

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
    let atom = (label, arguments).map(|(relation, arguments)| Condition::Atom(Application { relation, arguments }));
    let comparison = (word, expect("`(` or a comparison", comparator), expect("a value or a variable", word))
        .map(|(left, comparator, right)| Condition::Comparison(left, comparator, right));
    alt((atom, comparison)).parse(input)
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
        "key" => columns(rest).map(|(rest, columns)| (rest, Statement::Key { relation, columns })),
        _ => {
            let arrow = any_symbol(&["->", "→"]);
            let from = opt((not(arrow), commas("a column", word)))
                .map(|from| from.map_or(Vec::new(), |((), columns)| columns));
            let (rest, (_, from, _, to)) =
                (expect("`:`", symbol(":")), from, expect("`,` or `->`", arrow), commas("a column", word))
                    .parse(rest)?;
            Ok((rest, Statement::Dependency { relation, from, to }))
        }
    }
}

/// A statement and its text. In a command-line argument, which `is_inline`, the last full stop is optional.
pub(crate) fn statement(input: &str, is_inline: bool) -> Parsed<'_, (&str, Statement<'_>)> {
    let (rest, statement) =
        expect("a statement", alt((declaration, fact_or_rule, body.map(Statement::Denial))))(input)?;
    let text = span_between(input, rest);
    if is_inline && peek(eof::<_, ()>).parse(skip(rest)).is_ok() {
        return Ok((rest, (text, statement)));
    }
    let (rest, _) = expect("a full stop", symbol("."))(rest)?;
    Ok((rest, (text, statement)))
}
