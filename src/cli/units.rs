//! Values of options: sizes, durations, delimiters and objectives.

use std::time::Duration;

use nom::Parser;
use nom::character::complete::i64 as whole_number;
use nom::combinator::opt;

use crate::syntax::token::{Parsed, any_symbol, name, skip, symbol};

/// `512M`, `1.5G`, `2GiB`; all in powers of 1,024.
pub(super) fn size(text: &str) -> Result<u64, String> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let units = ["", "k", "m", "g", "t"];
    let power =
        units.iter().position(|known| *known == unit.to_lowercase().trim_end_matches('b').trim_end_matches('i'));
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number > 0.0 => Ok((number * 1024f64.powi(power as i32)) as u64),
        _ => Err("expected a size such as 512M or 2G".into()),
    }
}

pub(super) fn seconds(text: &str) -> Result<Duration, String> {
    let duration =
        text.trim_end_matches('s').parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or_else(|| "expected a number of seconds, such as 30 or 0.5".into())
}

pub(super) fn delimiter(text: &str) -> Result<char, String> {
    if matches!(text, "tab" | "\\t") {
        Ok('\t')
    } else {
        text.parse().map_err(|_| "expected one character, or `tab`".into())
    }
}

/// Free variables with their coefficients.
#[derive(Clone, Debug)]
pub(super) struct Terms(pub Vec<(String, i64)>);

fn term(input: &str) -> Parsed<'_, (Option<&str>, (String, i64))> {
    let (rest, sign) = opt(any_symbol(&["+", "-"])).parse(input)?;
    let (rest, (factor, _, variable)) = (opt(whole_number), opt(symbol("*")), name).parse(skip(rest))?;
    let primes = rest.len() - rest.trim_start_matches('\'').len();
    let factor = factor.unwrap_or(1).saturating_mul(if sign == Some("-") { -1 } else { 1 });
    Ok((&rest[primes..], (sign, (format!("{variable}{}", &rest[..primes]), factor))))
}

/// `X`, or `2*X - Y`.
pub(super) fn objective(text: &str) -> Result<Terms, String> {
    match nom::multi::many1(term).parse(text) {
        Ok((rest, terms)) if rest.trim().is_empty() && terms[1..].iter().all(|term| term.0.is_some()) => {
            Ok(Terms(terms.into_iter().map(|term| term.1).collect()))
        }
        _ => Err("expected a sum of free variables with whole coefficients, such as `2*X - Y`".into()),
    }
}
