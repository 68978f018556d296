//! Errors on standard error, with the marked source.

use std::fmt::{self, Display};
use std::io::IsTerminal;

use courcelle::Place;
use miette::{
    Diagnostic, GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteError, MietteSpanContents, SourceCode,
    SourceSpan, SpanContents,
};

use super::failure::Failure;
use super::stderr::remark;
use crate::shared::{printable, without_passwords};

/// One line of a file, which knows its own number.
#[derive(Debug)]
struct MarkedLine(Place);

impl MarkedLine {
    fn new(place: &Place) -> Self {
        let (text, mark) = (&place.excerpt, &place.mark);
        let [before, marked, after] = [&text[..mark.start], &text[mark.clone()], &text[mark.end..]]
            .map(|part| printable(&part.replace('\t', " ")).into_owned());
        let mut shown = place.clone();
        shown.file = printable(&place.file).into_owned();
        shown.mark = before.len()..before.len() + marked.len();
        // The blank gives a mark at the end of the line something to point at.
        shown.excerpt = format!("{before}{marked}{after} ");
        Self(shown)
    }
}

impl SourceCode for MarkedLine {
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
    message: &'a str,
    help: Option<&'a str>,
    excerpt: Option<MarkedLine>,
}

impl Display for Shown<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "error: {}", printable(self.message))
    }
}

impl std::error::Error for Shown<'_> {}

impl Diagnostic for Shown<'_> {
    fn help(&self) -> Option<Box<dyn Display + '_>> {
        Some(Box::new(printable(self.help?)))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(self.excerpt.as_ref()?)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(std::iter::once(LabeledSpan::underline(self.excerpt.as_ref()?.0.mark.clone()))))
    }
}

/// Prints the failure, and gives the exit status.
pub(super) fn report(failure: &Failure) -> u8 {
    match failure {
        Failure::Library(error) => {
            print(&Shown { message: error.message(), help: error.help(), excerpt: error.place().map(MarkedLine::new) })
        }
        Failure::Usage { message, help } => {
            print(&Shown { message: &without_passwords(message), help: *help, excerpt: None })
        }
        Failure::ClosedPipe => {}
    }
    failure.exit_status()
}

fn print(shown: &Shown<'_>) {
    let has_colour = std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    let theme = if has_colour { GraphicalTheme::unicode() } else { GraphicalTheme::none() };
    let mut text = String::new();
    match GraphicalReportHandler::new_themed(theme).with_wrap_lines(false).render_report(&mut text, shown) {
        Ok(()) => remark(text.trim_matches('\n')),
        Err(_) => remark(&shown.to_string()),
    }
}
