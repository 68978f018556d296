//! Standard output: sentences and tables, or one JSON object that is written key by key.

use std::fmt::Display;
use std::io::{self, BufWriter, Stdout, Write};

use courcelle::{Error, Monitor, Options};
use serde_json::{Value, json};
use unicode_width::UnicodeWidthStr;

use super::common_arguments::Common;
use super::failure::Outcome;
use super::stderr::{remark, stop_progress};
use crate::shared::{counted, grouped_digits, printable};

/// Longer counts are abbreviated in sentences.
const LONGEST_COUNT: usize = 60;

/// The digits of a count for reading: with separators, and without its middle if it is very long.
pub(super) fn abbreviated(digits: &str) -> String {
    match digits.len() {
        ..=LONGEST_COUNT => grouped_digits(digits),
        length => format!("{}...{} ({} digits)", &digits[..12], &digits[length - 12..], grouped_digits(length)),
    }
}

/// The lines of an aligned table whose first row is its header.
pub(super) fn aligned(rows: &[Vec<String>]) -> impl Iterator<Item = String> {
    let width_of = |column: usize| rows.iter().map(|row| printable(&row[column]).width()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows[0].len()).map(width_of).collect();
    let rule = widths.iter().map(|&width| "-".repeat(width)).collect::<Vec<_>>().join("  ");
    let mut lines = rows.iter().map(move |row| {
        let padded = row
            .iter()
            .map(|cell| printable(cell))
            .zip(&widths)
            .map(|(cell, width)| format!("{cell}{}", " ".repeat(width + 2 - cell.width())));
        padded.collect::<String>().trim_end().to_string()
    });
    lines.next().into_iter().chain([rule]).chain(lines)
}

pub(super) struct Output<'a> {
    pub monitor: &'a Monitor,
    /// Those of the monitor.
    pub options: Options,
    pub is_json: bool,
    /// A limit that has left the result short of its aim, to be reported once the result is out.
    pub stop: Option<Error>,
    shows_statistics: bool,
    out: BufWriter<Stdout>,
    has_keys: bool,
    warnings: Vec<String>,
}

impl<'a> Output<'a> {
    pub fn new(common: &Common, monitor: &'a Monitor) -> Self {
        Self {
            monitor,
            options: monitor.options(),
            is_json: common.json,
            stop: None,
            shows_statistics: common.stats,
            out: BufWriter::with_capacity(1 << 16, io::stdout()),
            has_keys: false,
            warnings: Vec::new(),
        }
    }

    /// Tells what the library has found doubtful so far.
    pub fn relay_warnings(&mut self) {
        self.monitor.take_warnings().into_iter().for_each(|warning| self.warn(warning));
    }

    pub fn warn(&mut self, warning: String) {
        remark(&format!("warning: {}", printable(&warning)));
        self.warnings.push(warning);
    }

    pub fn warn_of_defused(&mut self, cells: usize) {
        if cells > 0 {
            let cells = counted(cells, "cell");
            self.warn(format!(
                "an apostrophe keeps a spreadsheet from running {cells} as a formula; --verbatim leaves it out"
            ));
        }
    }

    /// A line of plain output. Users' text in it must already be printable.
    pub fn line(&mut self, text: impl Display) -> Outcome {
        if !self.is_json {
            stop_progress();
            writeln!(self.out, "{text}")?;
        }
        Ok(())
    }

    fn begin_key(&mut self, key: &str) -> Outcome {
        stop_progress();
        let before = if std::mem::replace(&mut self.has_keys, true) { ", " } else { "{" };
        Ok(write!(self.out, "{before}\"{key}\": ")?)
    }

    /// A key of the JSON object.
    pub fn key(&mut self, key: &str, value: impl Into<Value>) -> Outcome {
        if self.is_json {
            self.begin_key(key)?;
            serde_json::to_writer(&mut self.out, &value.into())?;
        }
        Ok(())
    }

    /// A key whose number is a plain decimal, which is written with all its digits.
    pub fn number(&mut self, key: &str, decimal: Option<&str>) -> Outcome {
        if self.is_json {
            self.begin_key(key)?;
            self.out.write_all(decimal.unwrap_or("null").as_bytes())?;
        }
        Ok(())
    }

    /// A key whose array is written as its items come. A limit ends the array, and leaves the object well formed.
    pub fn array(&mut self, key: &str, items: impl Iterator<Item = impl Into<Value>>) -> Outcome {
        self.write_array(key, items, |out, item| Ok(serde_json::to_writer(out, &item.into())?))
    }

    /// Like [`Output::array`], for items that are JSON already.
    pub fn array_of_json(&mut self, key: &str, items: impl Iterator<Item = String>) -> Outcome {
        self.write_array(key, items, |out, item| Ok(out.write_all(item.as_bytes())?))
    }

    fn write_array<T>(
        &mut self,
        key: &str,
        items: impl Iterator<Item = T>,
        write: impl Fn(&mut BufWriter<Stdout>, T) -> Outcome,
    ) -> Outcome {
        if !self.is_json {
            return Ok(());
        }
        self.begin_key(key)?;
        write!(self.out, "[")?;
        for (index, item) in items.enumerate() {
            self.out.write_all(if index == 0 { b"" } else { b", " })?;
            write(&mut self.out, item)?;
            if let Err(error) = self.monitor.check() {
                writeln!(self.out, "], \"complete\": false}}")?;
                return Err(error.into());
            }
        }
        Ok(write!(self.out, "]")?)
    }

    /// A text that is the whole plain output, or one key of the JSON object.
    pub fn document(&mut self, key: &str, text: &str) -> Outcome {
        if self.is_json { self.key(key, text) } else { self.line(text.strip_suffix('\n').unwrap_or(text)) }
    }

    /// Streams solutions, or a sample, as JSON under `key` or as lines. Gives their number.
    pub fn stream<T>(
        &mut self,
        key: &str,
        chosen: impl Iterator<Item = T>,
        as_json: impl Fn(T) -> Value,
        as_line: impl Fn(T) -> String,
    ) -> Outcome<usize> {
        let mut count = 0;
        let mut chosen = chosen.inspect(|_| count += 1);
        if self.is_json {
            self.array(key, chosen.map(as_json))?;
        } else {
            chosen.try_for_each(|one| self.line(as_line(one)).and_then(|()| Ok(self.monitor.check()?)))?;
        }
        Ok(count)
    }

    /// [`Output::statistics`], followed by the sizes of the tables that were evaluated.
    pub fn statistics_with_tables(&mut self, mut own: Value) -> Outcome {
        let work = self.monitor.statistics();
        own["width"] = json!(work.width);
        own["largest_table"] = json!(work.largest_table);
        own["steps"] = json!(work.steps);
        own["rows"] = json!(work.rows);
        self.statistics(own)
    }

    /// With `--stats`: a JSON key, or lines on standard error.
    pub fn statistics(&mut self, mut own: Value) -> Outcome {
        self.relay_warnings();
        let Some(entries) = own.as_object_mut().filter(|_| self.shows_statistics) else { return Ok(()) };
        entries.insert("seconds".into(), json!(self.monitor.progress().elapsed.as_micros() as f64 / 1e6));
        if self.is_json {
            return self.key("stats", own);
        }
        self.out.flush()?;
        for (key, value) in entries.iter().filter(|entry| !entry.1.is_null()) {
            remark(&format!(
                "{}: {}",
                key.replace('_', " "),
                value.to_string().replace('"', "").replace(',', ", ").replace(':', ": ")
            ));
        }
        Ok(())
    }

    pub fn finish(mut self) -> Outcome {
        if self.is_json {
            if !self.warnings.is_empty() {
                let warnings = std::mem::take(&mut self.warnings);
                self.key("warnings", warnings)?;
            }
            writeln!(self.out, "}}")?;
        }
        self.out.flush()?;
        self.stop.map_or(Ok(()), |error| Err(error.into()))
    }
}
