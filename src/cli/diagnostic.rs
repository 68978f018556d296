//! Errors on standard error, with the marked source.

use std::fmt::{self, Display};
use std::io::IsTerminal;

use miette::{
    Diagnostic, GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteError, MietteSpanContents, SourceCode,
    SourceSpan, SpanContents,
};

use super::output::remark;
use crate::base::{Error, Place};
use crate::syntax::literal::printable;

/// One line of a file, which knows its own number.
#[derive(Debug)]
struct Excerpt(Place);

impl Excerpt {
    fn new(place: &Place) -> Self {
        let (text, mark) = (&place.excerpt, &place.mark);
        let [before, marked, after] = [&text[..mark.start], &text[mark.clone()], &text[mark.end..]]
            .map(|part| printable(&part.replace('\t', " ")).into_owned());
        // The blank gives a mark at the end of the line something to point at.
        let (mark, excerpt) = (before.len()..before.len() + marked.len(), format!("{before}{marked}{after} "));
        Self(Place { file: printable(&place.file).into_owned(), excerpt, mark, ..*place })
    }
}

impl SourceCode for Excerpt {
    fn read_span<'a>(
        &'a self,
        _: &SourceSpan,
        _: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let Place { file, line, column, excerpt, .. } = &self.0;
        Ok(Box::new(MietteSpanContents::new_named(
            file.clone(),
            excerpt.as_bytes(),
            (0, excerpt.len()).into(),
            line - 1,
            column - 1,
            1,
        )))
    }
}

#[derive(Debug)]
struct Shown<'a> {
    error: &'a Error,
    excerpt: Option<Excerpt>,
}

impl Display for Shown<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "error: {}", printable(self.error.message()))
    }
}

impl std::error::Error for Shown<'_> {}

impl Diagnostic for Shown<'_> {
    fn help(&self) -> Option<Box<dyn Display + '_>> {
        Some(Box::new(printable(self.error.help()?)))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(self.excerpt.as_ref()?)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(std::iter::once(LabeledSpan::underline(self.excerpt.as_ref()?.0.mark.clone()))))
    }
}

pub(super) fn print_error(error: &Error) {
    let has_colour = std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    let theme = if has_colour { GraphicalTheme::unicode() } else { GraphicalTheme::none() };
    let mut text = String::new();
    let shown = Shown { error, excerpt: error.place().map(Excerpt::new) };
    match GraphicalReportHandler::new_themed(theme).with_wrap_lines(false).render_report(&mut text, &shown) {
        Ok(()) => remark(text.trim_matches('\n')),
        Err(_) => remark(&format!("error: {}", printable(&error.to_string()))),
    }
}
