//! Constraints as people paste them from SQL and from discovery tools; `grammar/pasted.ebnf` is their grammar.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag_no_case, take_till1};
use nom::character::complete::{char, satisfy};
use nom::combinator::{consumed, fail, not, opt, peek, recognize};
use nom::multi::{many0_count, separated_list1};
use nom::sequence::{delimited, preceded, terminated};

use super::row_denial::{RowDenial, WrittenSide};
use super::statement::Statement;
use crate::syntax::literal::{Word, label, word};
use crate::syntax::token::{
    Comparator, Fault, Parsed, any_symbol, bracketed, commas, comparator, expect, invalid, is_name_letter, name, skip,
    symbol,
};

const BRACKETS: [(char, char); 3] = [('(', ')'), ('{', '}'), ('[', ']')];

/// A whole word, in any case.
fn keyword<'a>(spelling: &'static str) -> impl Fn(&'a str) -> Parsed<'a, &'a str> + Copy {
    move |input| terminated(tag_no_case(spelling), not(satisfy(is_name_letter))).parse(skip(input))
}

/// A name in MySQL's or SQL Server's quotes.
fn sql_quoted(input: &str) -> Parsed<'_, Word<'_>> {
    let within = |open, close| delimited(char(open), take_till1(move |letter| letter == close), char(close));
    alt((within('`', '`'), within('[', ']'))).map(|span: &str| Word { span, text: span.into() }).parse(skip(input))
}

fn column(input: &str) -> Parsed<'_, Word<'_>> {
    alt((sql_quoted, word)).parse(input)
}

fn dotted(input: &str) -> Parsed<'_, Vec<Word<'_>>> {
    separated_list1(char('.'), alt((sql_quoted, label))).parse(input)
}

/// Of `public.staff`, the text is the last part, and the span is the whole.
fn table(input: &str) -> Parsed<'_, Word<'_>> {
    let (rest, (span, mut parts)) = consumed(dotted).parse(skip(input))?;
    Ok((rest, Word { span, text: parts.pop().expect("the list is not empty").text }))
}

pub(super) fn schema_of<'a>(table: &Word<'a>) -> Option<Word<'a>> {
    dotted(table.span).ok()?.1.into_iter().nth_back(1)
}

/// `ALTER TABLE staff ADD CONSTRAINT name`, of which each half may be left out. Gives the table.
fn introduction(input: &str) -> Parsed<'_, Option<Word<'_>>> {
    let altered =
        (keyword("alter"), keyword("table"), opt(keyword("only")), table, keyword("add")).map(|parts| parts.3);
    terminated(opt(altered), opt((keyword("constraint"), table))).parse(input)
}

/// What a database would do on a deletion makes no difference to which subsets are consistent, so it is skipped.
fn foreign_key(input: &str) -> Parsed<'_, Statement<'_>> {
    let either = |first, second| alt((keyword(first), keyword(second)));
    let action = alt((
        either("cascade", "restrict"),
        preceded(keyword("no"), keyword("action")),
        preceded(keyword("set"), either("null", "default")),
    ));
    let clause = alt((
        recognize((keyword("on"), either("delete", "update"), action)),
        recognize((keyword("match"), keyword("simple"))),
        recognize((opt(keyword("not")), either("deferrable", "valid"))),
        recognize((keyword("initially"), either("deferred", "immediate"))),
    ));
    let columns = || delimited(symbol("("), commas("a column", column), symbol(")"));
    let (rest, (altered, _, _, own, from, _, target, to, _)) = (
        introduction,
        keyword("foreign"),
        keyword("key"),
        opt(table),
        columns(),
        expect("`REFERENCES`", keyword("references")),
        table,
        opt(columns()),
        many0_count(clause),
    )
        .parse(input)?;
    Ok((rest, Statement::Foreign { relation: altered.or(own), from, target, to: to.unwrap_or_default() }))
}

fn key(input: &str) -> Parsed<'_, Statement<'_>> {
    let kind = alt((
        preceded(keyword("primary"), keyword("key")),
        terminated(keyword("unique"), opt(keyword("key"))),
        keyword("key"),
    ));
    let own = preceded(opt((keyword("on"), peek(table))), table);
    let (rest, (altered, _, own, columns)) =
        (introduction, kind, opt(own), bracketed("a column", column)).parse(input)?;
    Ok((rest, Statement::Key { relation: altered.or(own), columns }))
}

/// `FD staff: zip -> city`, in which the first two words may be left out.
fn dependency(input: &str) -> Parsed<'_, Statement<'_>> {
    let arrow = any_symbol(&["-->", "->", "→"]);
    let introduction = (keyword("fd"), not(alt((symbol(","), arrow))), opt(symbol(":")));
    let from = separated_list1(symbol(","), column);
    let (rest, (_, relation, from, _, to)) =
        (opt(introduction), opt(terminated(table, symbol(":"))), from, arrow, commas("a column", column))
            .parse(input)?;
    Ok((rest, Statement::Dependency { relation, from, to }))
}

/// `t`, `t0` or `t'`.
fn row_name(input: &str) -> Parsed<'_, &str> {
    recognize((name, many0_count(satisfy(|letter| "'′".contains(letter))))).parse(skip(input))
}

/// `∀t, s ∈ staff:`, which gives the table.
fn quantifier(input: &str) -> Parsed<'_, Option<&str>> {
    let all = || alt((symbol("∀"), keyword("forall")));
    let rows = separated_list1(symbol(","), preceded(opt(all()), row_name));
    let range = opt(preceded(alt((symbol("∈"), keyword("in"))), name));
    (all(), rows, range, opt(any_symbol(&[":", ",", "."]))).map(|parts| parts.2).parse(input)
}

/// Each offset of `text` that is outside quotes, with the depth of brackets before its character.
fn outside_quotes(text: &str) -> impl Iterator<Item = (usize, isize)> {
    let (mut quote, mut depth, mut last) = (None, 0, ' ');
    text.char_indices().filter_map(move |(at, letter)| {
        // The prime of `t'` opens nothing.
        let opens = letter == '"' || (letter == '\'' && !is_name_letter(last) && last != '\'');
        let (before, was_quoted) = (depth, quote.is_some());
        last = letter;
        match quote {
            Some(open) => quote = quote.filter(|_| open != letter),
            None if opens => quote = Some(letter),
            None if BRACKETS.iter().any(|pair| pair.0 == letter) => depth += 1,
            None if BRACKETS.iter().any(|pair| pair.1 == letter) => depth -= 1,
            None => {}
        }
        (!was_quoted).then_some((at, before))
    })
}

/// The inside of the bracket that `text` starts with, and the text after it.
fn inside_bracket(text: &str) -> Option<(&str, &str)> {
    let &(_, close) = BRACKETS.iter().find(|pair| text.starts_with(pair.0))?;
    let (end, _) = outside_quotes(text).find(|&(at, depth)| depth == 1 && text[at..].starts_with(close))?;
    Some((text[1..end].trim(), &text[end + 1..]))
}

/// Splits at the first place, outside quotes and brackets, where `separator` matches.
fn split_at<'a, T>(
    text: &'a str,
    mut separator: impl FnMut(&'a str) -> Parsed<'a, T>,
) -> Option<(&'a str, T, &'a str)> {
    let is_start = |at: usize| {
        let is_within_word =
            text[..at].ends_with(|last| is_name_letter(last) || last == '.') && text[at..].starts_with(is_name_letter);
        !is_within_word && !text[at..].starts_with(|first: char| first.is_whitespace() || "%#".contains(first))
    };
    let mut places = outside_quotes(text).filter(|&(at, depth)| depth == 0 && is_start(at));
    places.find_map(|(at, _)| separator(&text[at..]).ok().map(|(rest, found)| (text[..at].trim(), found, rest.trim())))
}

fn unquoted(text: &str) -> Option<&str> {
    let quote = text.chars().next().filter(|first| "\"'`".contains(*first))?;
    text[1..].strip_suffix(quote).filter(|inside| !inside.contains(quote))
}

fn side(text: &str) -> Result<WrittenSide<'_>, nom::Err<Fault<'_>>> {
    let cell = row_name(text).ok().and_then(|(rest, row)| {
        let column = rest.strip_prefix('.').or(rest.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')))?.trim();
        Some(WrittenSide::Cell(row, unquoted(column).unwrap_or(column)))
    });
    let is_one_word = !text.is_empty() && text.chars().all(|letter| is_name_letter(letter) || "+-./:".contains(letter));
    let has_arithmetic =
        || text.contains(|letter: char| letter.is_alphabetic() && !"eE".contains(letter)) && text.contains('.');
    let bare = (is_one_word && !has_arithmetic()).then_some(WrittenSide::Bare(text));
    cell.or(unquoted(text).map(WrittenSide::Quoted))
        .or(bare)
        .ok_or_else(|| invalid(text, "expected `ROW.COLUMN` or a constant"))
}

fn add_predicates<'a>(
    mut text: &'a str,
    predicates: &mut Vec<(WrittenSide<'a>, Comparator, WrittenSide<'a>)>,
) -> Parsed<'a, ()> {
    if let Some((_, sign, _)) = split_at(text, |rest| alt((any_symbol(&["||", "∨"]), keyword("or"))).parse(rest)) {
        return Err(invalid(sign, "a denial constraint has no `or`; write one constraint for each case"));
    }
    loop {
        let and = |rest| alt((any_symbol(&["∧", "&&", "&", "^", "/\\"]), keyword("and"))).parse(rest);
        let (part, rest) = split_at(text, and).map_or((text, None), |(part, _, rest)| (part, Some(rest)));
        let part = inside_bracket(part).filter(|parts| parts.1.is_empty()).map_or(part, |parts| parts.0);
        let (left, sign, right) = split_at(part, comparator)
            .ok_or_else(|| invalid(part, "expected a comparison such as `t.zip == s.zip`"))?;
        predicates.push((side(left)?, sign, side(right)?));
        let Some(rest) = rest else { return Ok((text, ())) };
        text = rest;
    }
}

/// `!(t.zip == s.zip and t.city != s.city)`.
fn denial(input: &str) -> Parsed<'_, Statement<'_>> {
    let negation = alt((any_symbol(&["!", "¬", "~"]), keyword("not")));
    let (rest, (table, sign, _)) = (opt(quantifier), negation, peek(any_symbol(&["(", "{", "["]))).parse(input)?;
    let rest = skip(rest);
    // `not(a).` is a fact.
    if sign.eq_ignore_ascii_case("not")
        && !rest.lines().take(2).any(|line| line.contains(['=', '<', '>', '≠', '≤', '≥']))
    {
        return fail().parse(input);
    }
    let (body, rest) = inside_bracket(rest).ok_or_else(|| invalid(&rest[..1], "this bracket is not closed"))?;
    let mut denial = RowDenial { rows: Vec::new(), table: table.flatten(), predicates: Vec::new() };
    add_predicates(body, &mut denial.predicates)?;
    let mut rows = Vec::new();
    for (row, _) in denial.cells() {
        rows.extend((!rows.contains(&row)).then_some(row));
    }
    if rows.is_empty() {
        return Err(invalid(body, "a constraint speaks of rows, as in `!(t.zip == s.zip and t.city != s.city)`"));
    }
    Ok((rest, Statement::RowDenial(RowDenial { rows, ..denial })))
}

pub(super) fn constraint(input: &str) -> Parsed<'_, Statement<'_>> {
    alt((denial, key, foreign_key, dependency)).parse(input)
}
