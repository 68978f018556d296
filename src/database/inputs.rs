//! Sorts the inputs into scripts and files of rows, and reads the rows.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use encoding_rs::Encoding;

use super::builder::InstanceBuilder;
use super::read::parser::starts_like_statements;
use super::sources::sqlite::Sqlite;
use super::sources::sqlite_header::{self, is_sqlite};
use super::sources::{
    ColumnSource, Contents, FileRequest, MemoryTable, Postgres, TableFormat, columnar, outline_from_start,
    read_or_wait, source_name_of,
};
use super::waiting::{Unread, Waiting};
use super::{Database, Dictionary, Table, names};
use crate::base::{Budget, Error, Map, Result, in_parallel};
use crate::shared::after_server_scheme;
use crate::syntax::bytes::{extension_of, is_standard_input, name_of, read_bytes, stem_of};
use crate::syntax::{Source, Span};

/// Files with these extensions hold statements or a table, and their content tells which.
const OPEN_EXTENSIONS: &[&str] = &["txt", "tab", "psv", "dat"];

pub(super) struct DataFile<'a> {
    /// The name that the user gives its table.
    pub relation: Option<String>,
    pub path: PathBuf,
    /// Its content, if that had to be read to tell what it is.
    pub bytes: Option<Vec<u8>>,
    /// The statement that asked for it.
    pub request: Option<Span<'a>>,
}

/// Where the rows of one or more tables are.
pub(super) enum RowSource<'a> {
    File(DataFile<'a>),
    Memory(&'a MemoryTable),
    Columns(&'a str, &'a Arc<dyn ColumnSource>),
}

/// Each URL is connected to once, so that all its tables are of one snapshot.
type Servers = Map<String, Result<Arc<Postgres>>>;

pub(super) fn server_url(path: &Path) -> Option<&str> {
    path.to_str().filter(|text| after_server_scheme(text).is_some())
}

impl RowSource<'_> {
    fn name(&self) -> String {
        match self {
            Self::File(file) => name_of(&file.path),
            Self::Memory(table) => table.source_name(),
            Self::Columns(name, _) => source_name_of(name),
        }
    }

    /// Places an error at the statement that asked for the rows, if one did.
    fn locate(&self, error: Error) -> Error {
        match self {
            Self::File(DataFile { request: Some(span), .. }) => span.locate(error),
            _ => error,
        }
    }
}

pub(super) enum Sorted<'a> {
    Script(Source),
    Data(DataFile<'a>),
}

pub(super) fn sort<'a>(
    relation: Option<String>,
    path: &Path,
    encoding: Option<&'static Encoding>,
    budget: &Budget,
) -> Result<Sorted<'a>> {
    let is_named = relation.is_some();
    let data = |bytes| Ok(Sorted::Data(DataFile { relation, path: path.into(), bytes, request: None }));
    if is_named || server_url(path).is_some() || TableFormat::named(path).is_some() || is_sqlite(path) {
        return data(None);
    }
    let bytes = read_bytes(path, budget)?;
    if bytes.starts_with(sqlite_header::MAGIC) || !TableFormat::of(&bytes).is_text() {
        return data(Some(bytes));
    }
    let is_open = is_standard_input(path) || OPEN_EXTENSIONS.contains(&&*extension_of(path));
    if is_open && !starts_like_statements(&Source::start_of(&bytes, encoding)) {
        return data(Some(bytes));
    }
    Ok(Sorted::Script(Source::with_raw_line_ends(name_of(path), bytes, encoding)?.with_unified_line_ends()))
}

/// Leaves the one table that the user has named. A file's only table is named after the file.
fn name_tables(contents: &mut Contents, file: &DataFile<'_>, rows: Option<&Unread>) -> Result<Vec<String>> {
    let (is_database, noun) = match rows {
        Some(Unread::Sqlite(_)) => (true, "SQLite table"),
        Some(Unread::Postgres(_)) => (true, "PostgreSQL table"),
        _ => (false, "sheet"),
    };
    let Contents { tables, unreadable, .. } = contents;
    let own_names = |tables: &[Table]| tables.iter().map(|table| table.name.clone()).collect();
    if let ([only], [], false) = (&mut tables[..], &unreadable[..], is_database) {
        let own = std::mem::replace(&mut only.name, file.relation.clone().unwrap_or_else(|| stem_of(&file.path)));
        only.alias = Some(own).filter(|own| !own.is_empty() && file.relation.is_none());
        return Ok(Vec::new());
    }
    let Some(relation) = &file.relation else { return Ok(own_names(tables)) };
    let known = tables.iter().map(|table| &*table.name).chain(unreadable.iter().map(|entry| &*entry.0));
    let in_schema = tables.iter().position(|table| table.is_in_schema && table.alias.as_ref() == Some(relation));
    let index = in_schema.map_or_else(|| names::find(relation, known, true, noun), Ok)?;
    if let Some(index) = index.checked_sub(tables.len()) {
        return Err(unreadable.swap_remove(index).1);
    }
    (*tables, *unreadable) = (vec![tables.swap_remove(index)], Vec::new());
    Ok(vec![std::mem::replace(&mut tables[0].name, relation.clone())])
}

/// The contents, what their places count, and their rows if those wait.
type Opened = (Contents, &'static str, Option<Unread>);

pub(super) struct RowReader<'a> {
    pub builder: &'a InstanceBuilder,
    pub encoding: Option<&'static Encoding>,
    /// Whether the start of a large text file may stand for it until its rows are needed.
    pub trusts_starts: bool,
    pub budget: &'a Budget,
}

impl RowReader<'_> {
    fn delimiter(&self) -> Result<Option<u8>> {
        let byte_of = |sign: char| {
            let byte = u8::try_from(sign).ok().filter(|byte| byte.is_ascii() && !b"\"\n\r".contains(byte));
            byte.ok_or_else(|| Error::input(format!("{sign:?} cannot be a delimiter")))
        };
        self.builder.delimiter.map(byte_of).transpose()
    }

    pub fn request<'r>(&'r self, path: &'r Path, pieces: usize) -> Result<FileRequest<'r>> {
        let (has_header, has_decimal_commas) = (!self.builder.has_no_headers, self.builder.has_decimal_commas);
        Ok(FileRequest {
            path,
            encoding: self.encoding,
            delimiter: self.delimiter()?,
            has_header,
            has_decimal_commas,
            pieces,
            may_wait: self.builder.reads_only_named_columns,
            budget: self.budget,
        })
    }

    fn empty_contents(&self) -> Contents {
        Contents { dictionary: Dictionary::new(self.builder.reading.clone()), ..Contents::default() }
    }

    fn open(&self, source: &mut RowSource<'_>, servers: &Servers, pieces: usize) -> Result<Opened> {
        match source {
            RowSource::File(file) if let Some(url) = server_url(&file.path) => {
                let server = servers[url].clone()?;
                Ok((server.outline(), "row", Some(Unread::Postgres(server))))
            }
            RowSource::Columns(name, source) => {
                let tables = vec![columnar::outline(name, &***source)?];
                Ok((Contents { tables, ..self.empty_contents() }, "row", Some(Unread::Columns(Arc::clone(source)))))
            }
            RowSource::File(file) => self.open_file(file, pieces),
            RowSource::Memory(table) => {
                let mut contents = self.empty_contents();
                contents.tables.push(table.read(&mut contents.dictionary, self.budget)?);
                Ok((contents, "row", None))
            }
        }
    }

    fn open_file(&self, file: &mut DataFile<'_>, pieces: usize) -> Result<Opened> {
        let (path, outlined) =
            (&*file.path, |sqlite: Sqlite| Ok((sqlite.outline()?, "row", Some(Unread::Sqlite(sqlite)))));
        if !is_standard_input(path) && is_sqlite(path) {
            return outlined(Sqlite::open(path)?);
        }
        let (request, mut contents) = (self.request(path, pieces)?, self.empty_contents());
        let is_named_as_text = TableFormat::named(path).is_some_and(TableFormat::is_text) && file.bytes.is_none();
        if request.may_wait
            && self.trusts_starts
            && is_named_as_text
            && let Some(outline) = outline_from_start(request)
        {
            contents.tables.push(outline.clone());
            return Ok((contents, "line", Some(Unread::File(path.into(), Box::new(outline)))));
        }
        let bytes = file.bytes.take().map_or_else(|| read_bytes(path, self.budget), Ok)?;
        if bytes.starts_with(sqlite_header::MAGIC) {
            return outlined(Sqlite::from_bytes(path, &bytes)?);
        }
        let format = TableFormat::of(&bytes);
        if file.relation.is_none() {
            format.check_name(path)?;
        }
        if format.is_text() && request.may_wait {
            let text = read_or_wait(bytes, request, &mut contents)?;
            return Ok((contents, format.unit, text.map(|text| Unread::Text(Box::new(text)))));
        }
        (format.read)(bytes, request, &mut contents)?;
        let unread = contents.unread.take().map(Unread::Binary);
        Ok((contents, format.unit, unread))
    }

    /// Adds the tables of all sources. Those whose rows wait get only their columns.
    pub fn read(
        &self,
        mut sources: Vec<RowSource<'_>>,
        database: &mut Database,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Waiting>> {
        let threads = rayon::current_num_threads();
        // Files that cannot be dealt out evenly are cut into pieces.
        let files = sources.iter().filter(|source| matches!(source, RowSource::File(_))).count();
        let pieces = if files.is_multiple_of(threads) { 1 } else { threads };
        let mut servers = Servers::default();
        for source in &sources {
            if let RowSource::File(file) = source
                && let Some(url) = server_url(&file.path)
            {
                servers.entry_ref(url).or_insert_with(|| Postgres::open(url, self.budget).map(Arc::new));
            }
        }
        let opened = in_parallel(sources.iter_mut(), |source| self.open(source, &servers, pieces));
        let mut waiting = Vec::new();
        for (source, opened) in sources.iter().zip(opened) {
            let add = || {
                let (mut contents, unit, unread) = opened?;
                let name =
                    if let Some(Unread::Postgres(server)) = &unread { server.name.clone() } else { source.name() };
                let own_names = match source {
                    RowSource::File(file) => name_tables(&mut contents, file, unread.as_ref())?,
                    RowSource::Memory(_) => Vec::new(),
                    RowSource::Columns(name, _) => vec![name.to_string()],
                };
                let number = database.add_file(&name, unit);
                let indices = database
                    .absorb(number, contents.tables, contents.dictionary)
                    .map_err(|error| error.prefixed(&name))?;
                database.unreadable.extend(contents.unreadable);
                warnings.extend(contents.warnings);
                waiting.extend(unread.map(|rows| Waiting {
                    rows,
                    file: number,
                    tables: own_names.into_iter().chain([String::new()]).zip(indices).collect(),
                }));
                Ok(())
            };
            add().map_err(|error| source.locate(error))?;
        }
        Ok(waiting)
    }
}
