//! A named text, and errors that point into it.

use std::path::Path;

use encoding_rs::Encoding;
use nom::Offset;

use super::bytes::{name_of, read_bytes};
use super::decode::{Decoded, decode, unify_line_ends};
use super::token::{Fault, Parsed};
use crate::base::{Budget, Error, Place, Result};
use crate::shared::without_passwords;

/// Characters kept on each side of a mark in a long line.
const EXCERPT_MARGIN: usize = 70;

#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub name: String,
    pub text: String,
    /// Set when the encoding had to be guessed.
    pub warning: Option<String>,
}

/// A stretch of a source. Finding its line takes a pass over the text, so that waits until there is an error.
#[derive(Clone, Copy)]
pub(crate) struct Span<'a> {
    pub source: &'a Source,
    pub text: &'a str,
}

impl Span<'_> {
    pub fn locate(self, error: Error) -> Error {
        error.at(self.source.place(self.text))
    }
}

impl Source {
    pub fn span<'a>(&'a self, text: &'a str) -> Span<'a> {
        Span { source: self, text }
    }

    pub fn new(name: &str, text: &str) -> Self {
        let text = unify_line_ends(text.trim_start_matches('\u{feff}').to_string());
        Self { name: name.to_string(), text, warning: None }
    }

    pub fn read(path: &Path, encoding: Option<&'static Encoding>, budget: &Budget) -> Result<Self> {
        Ok(Self::with_raw_line_ends(name_of(path), read_bytes(path, budget)?, encoding)?.with_unified_line_ends())
    }

    /// The start of a file as text, however damaged, to tell what kind of file it is.
    pub fn start_of(bytes: &[u8], encoding: Option<&'static Encoding>) -> String {
        unify_line_ends(decode(bytes[..bytes.len().min(1 << 20)].to_vec(), encoding).text)
    }

    pub fn with_unified_line_ends(self) -> Self {
        Self { text: unify_line_ends(self.text), ..self }
    }

    /// For formats in which a carriage return can be data.
    pub fn with_raw_line_ends(name: String, bytes: Vec<u8>, encoding: Option<&'static Encoding>) -> Result<Self> {
        let Decoded { text, encoding, is_guess, is_damaged } = decode(bytes, encoding);
        let mut source = Self { name, text, warning: None };
        if is_damaged || memchr::memchr(0, source.text.as_bytes()).is_some() {
            source = source.with_unified_line_ends();
        }
        if let Some(offset) = memchr::memchr(0, source.text.as_bytes()) {
            let error = source.error(&source.text[offset..=offset], "this is not a text file: it holds a zero byte");
            return Err(error.with_help("save it as text, in UTF-8 or UTF-16"));
        }
        if is_damaged {
            let offset = source.text.find('\u{fffd}').unwrap_or(0);
            let error =
                source.error(&source.text[offset..offset], format!("these bytes are not valid {}", encoding.name()));
            return Err(error.with_help("save the whole file in one encoding, or name it with --input-encoding"));
        }
        if is_guess {
            let (file, encoding) = (&source.name, encoding.name());
            source.warning =
                Some(format!("{file} is not UTF-8 and was read as {encoding}; --input-encoding names another"));
        }
        Ok(source)
    }

    /// For formats whose data is ASCII, where odd bytes can only spoil a comment.
    pub fn read_ascii(path: &Path, budget: &Budget) -> Result<Self> {
        let text = unify_line_ends(decode(read_bytes(path, budget)?, None).text);
        Ok(Self { name: name_of(path), text, warning: None })
    }

    /// Where `span`, a slice of this text, stands.
    pub fn place(&self, span: &str) -> Place {
        let offset = self.text.as_str().offset(span);
        let before = &self.text[..offset];
        let head = &before[before.rfind('\n').map_or(0, |newline| newline + 1)..];
        let tail = self.text[offset..].split('\n').next().unwrap_or("");
        let line = without_passwords(&self.text[offset - head.len()..offset + tail.len()]);
        let (head, tail) = line.split_at(head.len());
        let kept_head = &head[head.floor_char_boundary(head.len().saturating_sub(EXCERPT_MARGIN))..];
        let kept_tail = &tail[..tail.floor_char_boundary(2 * EXCERPT_MARGIN)];
        Place {
            file: self.name.clone(),
            line: before.bytes().filter(|&byte| byte == b'\n').count() + 1,
            column: head.chars().count() + 1,
            excerpt: format!("{kept_head}{kept_tail}"),
            mark: kept_head.len()..kept_head.len() + span.len().min(kept_tail.len()),
        }
    }

    pub fn error(&self, span: &str, message: impl Into<String>) -> Error {
        Error::input(message).at(self.place(span))
    }

    /// The empty span after the last visible character.
    pub fn end(&self) -> &str {
        let end = self.text.trim_end().len();
        &self.text[end..end]
    }

    /// Turns the outcome of a parser over this text into a `Result`.
    pub fn accept<'a, T>(&'a self, parsed: Parsed<'a, T>) -> Result<(&'a str, T)> {
        parsed.map_err(|failure| match failure {
            nom::Err::Error(fault) | nom::Err::Failure(fault) => self.explain(&fault),
            nom::Err::Incomplete(_) => self.error(self.end(), "the text ends too early"),
        })
    }

    fn explain(&self, fault: &Fault<'_>) -> Error {
        let (span, message) = fault.describe();
        self.error(if span.is_empty() { self.end() } else { span }, message)
    }
}
