//! What a delimited file leaves unsaid: its delimiter, and where its header is.

use csv::{Reader, ReaderBuilder};

use super::header::{MAX_TITLE_LINES, SAMPLE_ROWS};
use super::quotes;

const SAMPLE_BYTES: usize = 1 << 20;

#[derive(Clone, Copy)]
pub(super) struct Dialect {
    pub delimiter: u8,
    /// Records with content above the header.
    pub titles: usize,
}

pub(super) fn reader(text: &str, delimiter: u8, is_quoted: bool) -> Reader<&[u8]> {
    ReaderBuilder::new()
        .delimiter(delimiter)
        .quoting(is_quoted)
        .has_headers(false)
        .flexible(true)
        .buffer_capacity(1 << 16)
        .from_reader(text.as_bytes())
}

#[inline]
pub(super) fn are_blank(cells: impl IntoIterator<Item = impl AsRef<str>>) -> bool {
    // The first byte mostly tells, and much faster.
    let is_blank =
        |cell: &str| !cell.bytes().next().is_some_and(|first| first.is_ascii_graphic()) && cell.trim_start().is_empty();
    cells.into_iter().all(|cell| is_blank(cell.as_ref()))
}

/// Whole lines from the start of a text.
pub(super) fn start_of(text: &str) -> &str {
    let start = &text[..text.floor_char_boundary(SAMPLE_BYTES)];
    if start.len() == text.len() { start } else { start.rfind(['\n', '\r']).map_or(start, |end| &start[..end]) }
}

/// The first records that have content, without the comments among them.
pub(super) fn sample(text: &str, delimiter: u8, is_quoted: bool) -> Vec<Vec<String>> {
    let start = start_of(text);
    let sound = if is_quoted { quotes::scan(start, delimiter, false).text } else { start.into() };
    let records = reader(&sound, delimiter, is_quoted).into_records().flatten().filter(|record| !are_blank(record));
    let records = records.enumerate().filter(|(index, record)| *index == 0 || !record[0].starts_with("# "));
    records.take(SAMPLE_ROWS).map(|(_, record)| record.iter().map(str::to_string).collect()).collect()
}

/// How many titles precede the header, and the share of records that fit the header, in thousandths.
fn fit(sample: &[Vec<String>]) -> (usize, usize) {
    // A title has text in its first cell alone.
    let titles = sample.iter().take_while(|record| are_blank(&record[1..])).count();
    let Some((header, rows)) = sample[titles..].split_first() else {
        return (0, usize::from(sample.iter().all(|record| record.len() > 1)));
    };
    let fitting = 1 + rows.iter().filter(|row| row.len() == header.len()).count();
    let is_plausible = titles <= MAX_TITLE_LINES && fitting > 1 && 2 * fitting > rows.len() + 1;
    if titles > 0 && !is_plausible { (0, 0) } else { (titles, 1000 * fitting / sample.len()) }
}

/// A spreadsheet's first line `sep=;`, and its length.
pub(super) fn declared_delimiter(text: &str) -> Option<(u8, usize)> {
    let line = start_of(text).split(['\n', '\r']).next()?;
    let [sign] = line.trim_matches('"').strip_prefix("sep=")?.as_bytes().try_into().ok()?;
    Some((sign, line.len()))
}

/// `usual` is the delimiter that the file's name suggests; `given` overrides all.
pub(super) fn detect(text: &str, usual: u8, given: Option<u8>) -> Dialect {
    // Blanks part the cells only as R writes them, between quoted names.
    let first_line = start_of(text).trim_start().split(['\n', '\r']).next().unwrap_or("");
    let blank = (first_line.starts_with('"') && first_line.contains("\" \"")).then_some(b' ');
    // The last of equally good ones wins.
    let others = [b'|', b',', b';', b'\t'].into_iter().filter(|&other| other != usual);
    let candidates = given.map_or_else(|| blank.into_iter().chain(others).chain([usual]).collect(), |only| vec![only]);
    let quotings = |delimiter| [false, true].into_iter().filter(move |&is_quoted| is_quoted || delimiter == b'\t');
    let fits = candidates.into_iter().flat_map(|delimiter| {
        quotings(delimiter).map(move |is_quoted| (delimiter, fit(&sample(text, delimiter, is_quoted))))
    });
    let (delimiter, (titles, _)) = fits.max_by_key(|&(_, (_, share))| share).expect("there is a candidate");
    Dialect { delimiter, titles }
}
