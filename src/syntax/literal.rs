//! Values and names as they are written: bare, as numbers, or in quotes.

use std::borrow::Cow;

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::take_while;
use nom::character::complete::{char, digit1, one_of};
use nom::combinator::{opt, recognize};

use super::token::{self, Parsed, invalid, is_capitalised, skip, span_between};
use crate::base::printable;

/// A name or value, with the text that spells it.
#[derive(Clone, Debug)]
pub(crate) struct Word<'a> {
    pub span: &'a str,
    pub text: Cow<'a, str>,
}

impl<'a> Word<'a> {
    fn bare(span: &'a str) -> Self {
        Self { span, text: span.into() }
    }

    pub fn is_quoted(&self) -> bool {
        self.span.starts_with(['"', '\''])
    }

    /// In argument position, whether this is a variable rather than a value.
    pub fn is_variable(&self) -> bool {
        is_capitalised(self.span) || self.span.starts_with('_')
    }
}

/// The name of a relation or column.
pub(crate) fn label(input: &str) -> Parsed<'_, Word<'_>> {
    alt((token::name.map(Word::bare), quoted)).parse(input)
}

/// A value or a variable.
pub(crate) fn word(input: &str) -> Parsed<'_, Word<'_>> {
    let input = skip(input);
    // The full stop after `3.` ends the statement, so a fraction needs a digit.
    let numeral = recognize((opt(char('-')), digit1, opt((char('.'), digit1)), take_while(token::is_name_letter)));
    alt((numeral.map(Word::bare), label)).parse(input)
}

fn quoted(input: &str) -> Parsed<'_, Word<'_>> {
    let start = skip(input);
    let (mut rest, quote) = one_of("\"'").parse(start)?;
    let mut text = Cow::Borrowed("");
    loop {
        let (plain, tail) = rest.split_at(rest.find([quote, '\\', '\n']).unwrap_or(rest.len()));
        text += plain;
        if let Some(rest) = tail.strip_prefix(quote) {
            return Ok((rest, Word { span: span_between(start, rest), text }));
        }
        if !tail.starts_with('\\') {
            return Err(invalid(span_between(start, tail), "this quotation is not closed on its line"));
        }
        let (after, letter) = escape(&tail[1..]).ok_or_else(|| {
            invalid(&tail[..1], r#"unknown escape; the escapes are \\, \", \', \n, \r, \t and \u{1f}"#)
        })?;
        text.to_mut().push(letter);
        rest = after;
    }
}

fn escape(input: &str) -> Option<(&str, char)> {
    let letter = match input.chars().next()? {
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        same @ ('\\' | '"' | '\'') => same,
        _ => {
            let (digits, rest) = input.strip_prefix("u{")?.split_once('}')?;
            return Some((rest, char::from_u32(u32::from_str_radix(digits, 16).ok()?)?));
        }
    };
    Some((&input[1..], letter))
}

/// If `text` is a plain decimal without leading zeros, its shortest spelling.
#[inline]
pub(crate) fn canonical_number(text: &str) -> Option<&str> {
    let unsigned = text.strip_prefix('-').unwrap_or(text).as_bytes();
    let whole = unsigned.iter().take_while(|byte| byte.is_ascii_digit()).count();
    if whole == 0 || (whole > 1 && unsigned[0] == b'0') {
        return None;
    }
    let shortest = match &unsigned[whole..] {
        [] => text,
        [b'.', fraction @ ..] if !fraction.is_empty() && fraction.iter().all(u8::is_ascii_digit) => {
            text.trim_end_matches('0').trim_end_matches('.')
        }
        _ => return None,
    };
    Some(if shortest == "-0" { "0" } else { shortest })
}

pub(crate) fn in_quotes(text: &str) -> String {
    format!("\"{}\"", printable(&text.replace('\\', "\\\\").replace('"', "\\\"")))
}

/// A spelling that `word` reads back as this value.
pub(crate) fn spell_value(text: &str) -> Cow<'_, str> {
    let is_bare =
        word(text).is_ok_and(|(_, word)| word.span.len() == text.len() && !word.is_quoted() && !word.is_variable());
    if is_bare { text.into() } else { in_quotes(text).into() }
}

/// A spelling that `label` reads back as this name.
pub(crate) fn spell_label(text: &str) -> Cow<'_, str> {
    let is_bare = token::name(text).is_ok_and(|(_, name)| name.len() == text.len());
    if is_bare { text.into() } else { in_quotes(text).into() }
}

/// `R(a, "New York")`.
pub(crate) fn spell_fact(relation: &str, values: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut out = String::with_capacity(64) + &spell_label(relation) + "(";
    for (index, value) in values.into_iter().enumerate() {
        out.push_str(if index == 0 { "" } else { ", " });
        out.push_str(&spell_value(value.as_ref()));
    }
    out + ")"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_plain_decimals_without_leading_zeros() {
        for (text, number) in [("5.0", "5"), ("100", "100"), ("100.00", "100"), ("-0.0", "0"), ("-1.50", "-1.5")] {
            assert_eq!(canonical_number(text), Some(number));
        }
        for text in ["01907", "1e3", "+5", ".5", "5.", "1,5", "-", "", "1.2.3", "٣"] {
            assert_eq!(canonical_number(text), None, "{text}");
        }
    }

    crate::testing::seeded! {
        cases = 2000;
        fn any_text_is_spelled_so_that_it_reads_back(text in "\\PC{0,6}|[-a-cA0-9_.\"'\\\\\n\r\x1b #%]{0,6}") {
            let spelling = spell_value(&text);
            let (rest, read) = word(&spelling).unwrap();
            assert_eq!((rest, &*read.text, read.is_variable()), ("", &*text, false));
            assert_eq!(label(&spell_label(&text)).unwrap().1.text, text);
        }
    }
}
