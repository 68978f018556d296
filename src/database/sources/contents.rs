//! What the reader of a file is given, and what it gives back.

use std::path::Path;

use encoding_rs::Encoding;

use crate::base::{Budget, Error, Result};
use crate::database::{Dictionary, Table};

/// How a file is to be read.
#[derive(Clone, Copy)]
pub(crate) struct FileRequest<'a> {
    pub path: &'a Path,
    pub encoding: Option<&'static Encoding>,
    pub delimiter: Option<u8>,
    pub has_header: bool,
    pub has_decimal_commas: bool,
    /// Into how many pieces a large file may be cut.
    pub pieces: usize,
    /// Whether a large file may leave its columns `unread`.
    pub may_wait: bool,
    pub budget: &'a Budget,
}

/// An open file of one table, whose columns can be read apart.
pub(crate) trait ColumnFile: Send {
    /// The table with no rows.
    fn outline(&self) -> &Table;

    fn read(&self, columns: &[usize], dictionary: &mut Dictionary, budget: &Budget) -> Result<Table>;
}

/// What a file holds. A table has a name only if the file gives it one.
#[derive(Default)]
pub(crate) struct Contents {
    pub tables: Vec<Table>,
    /// Named tables with a fault, which stops only a run that needs them.
    pub unreadable: Vec<(String, Error)>,
    /// The rows of the only table, if they wait.
    pub unread: Option<Box<dyn ColumnFile>>,
    pub dictionary: Dictionary,
    pub warnings: Vec<String>,
}
