//! The one error type.

use std::fmt;
use std::ops::Range;

use crate::shared::without_passwords;

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Why an operation gave no answer.
///
/// ```
/// assert_eq!(courcelle::Formula::parse("forall").unwrap_err().kind(), courcelle::ErrorKind::Input);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input or the request is at fault.
    Input,
    /// A limit on time, memory or size stopped the run.
    Limit,
    /// A result failed its own check. This is a defect of the library.
    Internal,
    /// [`crate::Monitor::cancel`] stopped the run.
    Cancelled,
}

/// A failure, with its place in the input where it has one.
///
/// ```
/// use courcelle::{ErrorKind, Formula};
///
/// let error = Formula::parse("forall x. E(x, y)").unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Input);
/// assert_eq!(error.line_and_column(), Some((1, 16)));
/// assert!(error.message().contains("`y` is unbound") && error.help().is_none());
/// ```
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    help: Option<String>,
    place: Option<Place>,
}

/// A marked stretch of one line of input.
///
/// ```
/// let error = courcelle::Formula::parse("forall x. E(x, y)").unwrap_err();
/// let place = error.place().expect("the fault is in the text");
/// assert_eq!(&place.excerpt[place.mark.clone()], "y");
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Place {
    /// Its path, or a name such as `<formula>` for a text.
    pub file: String,
    /// From 1.
    pub line: usize,
    /// In characters, from 1.
    pub column: usize,
    /// The line, or the part of a long line around the mark.
    pub excerpt: String,
    /// Bytes of `excerpt`.
    pub mark: Range<usize>,
}

impl Error {
    fn new(kind: ErrorKind, message: String) -> Self {
        Self(Box::new(Details { kind, message: without_passwords(&message).into(), help: None, place: None }))
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message.into())
    }

    pub(crate) fn limit(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Limit, message.into())
    }

    pub(crate) fn cancelled(message: String) -> Self {
        Self::new(ErrorKind::Cancelled, message)
    }

    pub(crate) fn internal(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Internal, message.into()).with_help("this is a defect in courcelle; please report it")
    }

    pub(crate) fn with_help(self, help: impl Into<String>) -> Self {
        self.with_optional_help(Some(help.into()))
    }

    pub(crate) fn with_optional_help(mut self, help: Option<String>) -> Self {
        self.0.help = help;
        self
    }

    /// Sets the place, unless a more exact one is known.
    pub(crate) fn at(mut self, place: Place) -> Self {
        self.0.place.get_or_insert(place);
        self
    }

    pub(crate) fn prefixed(mut self, context: impl fmt::Display) -> Self {
        self.0.message = format!("{}: {}", without_passwords(&context.to_string()), self.0.message);
        self
    }

    /// Where the fault is, with the text around it.
    pub fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }

    /// What went wrong, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Whether the input or a limit is the cause.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What to try.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// Where in its file or text the fault is, both from 1.
    pub fn line_and_column(&self) -> Option<(usize, usize)> {
        self.place().map(|place| (place.line, place.column))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(Place { file, line, column, .. }) = self.place() {
            write!(out, "{file}:{line}:{column}: ")?;
        }
        out.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {}
