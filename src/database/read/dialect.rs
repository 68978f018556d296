//! What a delimited file leaves unsaid: its delimiter, where its header is, and whether its quotes close.

use std::borrow::Cow;

use csv::{Reader, ReaderBuilder, StringRecord};

use crate::base::Result;
use crate::syntax::Source;

const SAMPLE_RECORDS: usize = 100;
const MAX_TITLE_LINES: usize = 10;

#[derive(Clone, Copy)]
pub(super) struct Dialect {
    pub delimiter: u8,
    /// Records with content above the header.
    pub titles: usize,
    /// Whether the first of them is a spreadsheet's `sep=;`.
    pub is_declared: bool,
}

pub(super) fn reader(text: &str, delimiter: u8) -> Reader<&[u8]> {
    ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .buffer_capacity(1 << 16)
        .from_reader(text.as_bytes())
}

#[inline]
pub(super) fn are_blank(cells: impl IntoIterator<Item = impl AsRef<str>>) -> bool {
    cells.into_iter().all(|cell| cell.as_ref().trim_start().is_empty())
}

/// How many titles precede the header, and the share of records that fit the header, in thousandths.
fn fit(text: &str, delimiter: u8) -> (usize, usize) {
    let mut reader = reader(text, delimiter);
    let sample: Vec<StringRecord> =
        reader.records().flatten().filter(|record| !are_blank(record)).take(SAMPLE_RECORDS).collect();
    // A title has text in its first cell alone.
    let is_title = |record: &&StringRecord| record.iter().skip(1).all(|cell| cell.trim().is_empty());
    let titles = sample.iter().take_while(is_title).count();
    let Some((header, rows)) = sample[titles..].split_first() else {
        return (0, usize::from(sample.iter().all(|record| record.len() > 1)));
    };
    let fitting = 1 + rows.iter().filter(|row| row.len() == header.len()).count();
    let is_plausible = titles <= MAX_TITLE_LINES && fitting > 1 && 2 * fitting > rows.len() + 1;
    if titles > 0 && !is_plausible { (0, 0) } else { (titles, 1000 * fitting / sample.len()) }
}

/// `usual` is the delimiter that the file's name suggests; `given` overrides all.
pub(super) fn detect(text: &str, usual: u8, given: Option<u8>) -> Dialect {
    let first_line = text.lines().next().unwrap_or("").trim_matches('"');
    let declared = first_line.strip_prefix("sep=").and_then(|sign| <[u8; 1]>::try_from(sign.as_bytes()).ok());
    let sample = &text[..text.floor_char_boundary(1 << 20)];
    let body = if declared.is_some() { sample.split_once('\n').map_or("", |parts| parts.1) } else { sample };
    let candidates = match given.or(declared.map(|[sign]| sign)) {
        Some(delimiter) => vec![delimiter],
        // The last of equally good ones wins.
        None => vec![b'|', b',', b';', b'\t', usual],
    };
    let fits = candidates.into_iter().map(|delimiter| (delimiter, fit(&tightened_sample(body, delimiter), delimiter)));
    let (delimiter, (titles, _)) = fits.max_by_key(|&(_, (_, share))| share).expect("there is a candidate");
    Dialect { delimiter, titles: titles + usize::from(declared.is_some()), is_declared: declared.is_some() }
}

fn tightened_sample(text: &str, delimiter: u8) -> Cow<'_, str> {
    scan_quotes(text, delimiter).0
}

/// The text without blanks before opening quotes, and the offset of the first quote that is out of place.
fn scan_quotes(text: &str, delimiter: u8) -> (Cow<'_, str>, Option<usize>) {
    let bytes = text.as_bytes();
    let ends_cell = |byte: Option<&u8>| byte.is_none_or(|&byte| byte == delimiter || byte == b'\n');
    let (mut tight, mut copied, mut next, mut fault) = (String::new(), 0, 0, None);
    while let Some(open) = memchr::memchr(b'"', &bytes[next..]).map(|offset| next + offset) {
        next = open + 1;
        let start = text[..open].trim_end_matches(' ').len();
        if !ends_cell(bytes[..start].last()) {
            continue;
        }
        if start < open {
            tight.push_str(&text[copied..start]);
            copied = open;
        }
        let is_closed = loop {
            let Some(close) = memchr::memchr(b'"', &bytes[next..]).map(|offset| next + offset) else { break false };
            next = close + 1;
            if bytes.get(next) != Some(&b'"') {
                break ends_cell(text[next..].trim_start_matches(' ').as_bytes().first());
            }
            next += 1;
        };
        if !is_closed {
            fault.get_or_insert(open);
        }
    }
    (if copied == 0 { text.into() } else { (tight + &text[copied..]).into() }, fault)
}

/// The `csv` crate never fails: it reads an unclosed quote to the end of the
/// file, and a quote after a blank as text. This mends the second and reports the first.
pub(super) fn with_sound_quotes(source: &Source, delimiter: u8) -> Result<Option<String>> {
    match scan_quotes(&source.text, delimiter) {
        (_, Some(open)) => {
            let error = source.error(&source.text[open..=open], "this quote is not closed at the end of its cell");
            Err(error.with_help("enclose the whole cell in quotes, and double each quote within it"))
        }
        (Cow::Owned(tight), None) => Ok(Some(tight)),
        (Cow::Borrowed(_), None) => Ok(None),
    }
}
