//! Line-based formats: PACE, DIMACS, edge lists and weights.

use nom::Parser;
use nom::character::complete::u64 as whole_number;
use nom::combinator::all_consuming;

use crate::base::{Error, Result, grouped_digits};
use crate::syntax::Source;

/// The most vertices, edges or bags that a header may declare.
const MAX_DECLARED: usize = 1_000_000_000;

/// A line that is read field by field.
pub(crate) struct Line<'a> {
    source: &'a Source,
    pub text: &'a str,
    rest: &'a str,
}

/// The lines that are neither blank nor comments. `#` and `%` start a comment, and `c` too if asked.
pub(crate) fn data_lines(source: &Source, has_c_comments: bool) -> impl Iterator<Item = Line<'_>> {
    let is_data = move |text: &&str| {
        !(text.is_empty() || text.starts_with(['#', '%']) || (has_c_comments && text.starts_with('c')))
    };
    source.text.split('\n').map(str::trim).filter(is_data).map(move |text| Line { source, text, rest: text })
}

impl<'a> Line<'a> {
    pub fn error(&self, message: impl Into<String>) -> Error {
        self.source.error(self.text, message)
    }

    pub fn is_finished(&self) -> bool {
        self.rest.is_empty()
    }

    /// The next field. Blanks, commas and semicolons separate fields, except in double quotes.
    pub fn field(&mut self, wanted: &str) -> Result<&'a str> {
        let is_separator = |letter: char| letter.is_whitespace() || letter == ',' || letter == ';';
        let (field, rest) = match self.rest.strip_prefix('"') {
            Some(inside) => {
                inside.split_once('"').ok_or_else(|| self.source.error(self.rest, "this quotation is not closed"))?
            }
            None => self.rest.split_at(self.rest.find(is_separator).unwrap_or(self.rest.len())),
        };
        if field.is_empty() {
            return Err(self.source.error(field, format!("{wanted} is missing")));
        }
        self.rest = rest.trim_start_matches(is_separator);
        Ok(field)
    }

    /// Passes over the next field if it is `word`.
    pub fn skip_word(&mut self, word: &str) -> bool {
        let rest = self.rest.strip_prefix(word).filter(|rest| rest.is_empty() || rest.starts_with(char::is_whitespace));
        self.rest = rest.map_or(self.rest, str::trim_start);
        rest.is_some()
    }

    fn number(&mut self, wanted: &str) -> Result<(&'a str, u64)> {
        // Nearly every field is digits and then one blank, which needs no search for separators.
        if let Ok((rest, number)) = whole_number::<_, ()>(self.rest)
            && matches!(rest.as_bytes(), [] | [b' ', b'0'..=b'9', ..])
        {
            let field = &self.rest[..self.rest.len() - rest.len()];
            self.rest = rest.get(1..).unwrap_or(rest);
            return Ok((field, number));
        }
        let field = self.field(wanted)?;
        match all_consuming(whole_number::<_, ()>).parse(field) {
            Ok((_, number)) => Ok((field, number)),
            Err(_) => Err(self.source.error(field, format!("expected {wanted}, found `{field}`"))),
        }
    }

    /// A count in a header.
    pub fn size(&mut self, wanted: &str) -> Result<usize> {
        let (field, size) = self.number(wanted)?;
        usize::try_from(size).ok().filter(|&size| size <= MAX_DECLARED).ok_or_else(|| {
            self.source.error(field, format!("{wanted} is above the limit of {}", grouped_digits(MAX_DECLARED)))
        })
    }

    /// One of `count` things that the file numbers from one, as an index from zero.
    pub fn index(&mut self, wanted: &str, count: usize) -> Result<u32> {
        match self.number(wanted)? {
            (_, number) if (1..=count as u64).contains(&number) => Ok(number as u32 - 1),
            (field, _) => Err(self.source.error(field, format!("expected {wanted} from 1 to {count}, found {field}"))),
        }
    }

    pub fn finish(&self, after: &str) -> Result<()> {
        if self.is_finished() {
            Ok(())
        } else {
            Err(self.source.error(self.rest, format!("unexpected text after {after}")))
        }
    }
}
