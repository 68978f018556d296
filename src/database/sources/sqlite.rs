//! SQLite databases. Nothing is written to one or beside it, and a table is read only when it is asked for.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags};
use tempfile::TempDir;

use super::Contents;
use super::sqlite_header::{READ_VERSION, header_of};
use crate::base::{Budget, Error, Result};
use crate::database::declared::Declared;
use crate::database::dictionary::{Cell, spell_blob};
use crate::database::table::Origin;
use crate::database::value::Kind;
use crate::database::{Dictionary, Table, Value};
use crate::syntax::bytes::name_of;
use crate::syntax::unreadable;

fn beside(file: &Path, ending: &str) -> PathBuf {
    let mut name = file.as_os_str().to_owned();
    name.push(ending);
    name.into()
}

/// What a writer would change: the size and time of the database and of its log.
type Stamp = [Option<(u64, SystemTime)>; 2];

fn stamp_of(file: &Path) -> Stamp {
    [file.into(), beside(file, "-wal")]
        .map(|path| path.metadata().and_then(|own| Ok((own.len(), own.modified()?))).ok())
}

fn uri_of(file: &Path, options: &str) -> String {
    let mut uri = String::from("file:");
    for &byte in file.as_os_str().as_encoded_bytes() {
        match byte {
            b'/' | b'.' | b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' => uri.push(byte.into()),
            _ => write!(uri, "%{byte:02x}").expect("strings grow"),
        }
    }
    uri + options
}

pub(crate) struct Sqlite {
    connection: Connection,
    /// As the user gave it.
    path: PathBuf,
    /// For a file that is read with no lock, what it was like at first.
    unlocked: Option<(PathBuf, Stamp)>,
    /// Holds a copy that is read in the file's place. It comes last, so that the connection closes first.
    _folder: Option<TempDir>,
}

impl Sqlite {
    /// Even a reader makes a log and an index beside a database in write-ahead mode, unless a writer has them
    /// there already. So without a log the file is read as immutable, and with a log alone, a copy of both is.
    pub fn open(path: &Path) -> Result<Self> {
        let file = path.canonicalize().map_err(|cause| unreadable(path, cause))?;
        let (log, stamp) = (beside(&file, "-wal"), stamp_of(&file));
        let is_logged = header_of(&file).is_some_and(|header| header[READ_VERSION] == 2);
        if !is_logged || (log.exists() && beside(&file, "-shm").exists()) {
            return Self::connect(path, &uri_of(&file, ""), None);
        }
        let opened = match stamp[1] {
            None | Some((0, _)) => Self::connect(path, &uri_of(&file, "?immutable=1"), None),
            Some(_) => Self::open_copy(path, |copy| {
                let contents = |from: &Path, to: &Path| {
                    std::io::copy(&mut std::fs::File::open(from)?, &mut std::fs::File::create(to)?)
                };
                contents(&file, copy).and_then(|_| contents(&log, &beside(copy, "-wal"))).map(drop)
            }),
        };
        Ok(Self { unlocked: Some((file, stamp)), ..opened? })
    }

    /// For a database that came through a pipe, or gzipped.
    pub fn from_bytes(path: &Path, bytes: &[u8]) -> Result<Self> {
        Self::open_copy(path, |copy| std::fs::write(copy, bytes))
    }

    fn open_copy(path: &Path, write: impl FnOnce(&Path) -> std::io::Result<()>) -> Result<Self> {
        let failed = |cause| unreadable(path, format!("cannot make a temporary copy: {cause}"));
        let folder = TempDir::new().map_err(failed)?;
        let copy = folder.path().join("copy");
        write(&copy).map_err(failed)?;
        Self::connect(path, &uri_of(&copy, ""), Some(folder))
    }

    fn connect(path: &Path, uri: &str, folder: Option<TempDir>) -> Result<Self> {
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX | OpenFlags::SQLITE_OPEN_URI;
        let connection = Connection::open_with_flags(uri, flags).map_err(|cause| unreadable(path, cause))?;
        // One transaction, so that all tables are of the same moment.
        connection.execute_batch("BEGIN").map_err(|cause| unreadable(path, cause))?;
        Ok(Self { connection, path: path.into(), unlocked: None, _folder: folder })
    }

    /// The rows of a query whose cells are all texts, as bytes.
    fn texts(&self, query: &str, parameters: impl rusqlite::Params) -> rusqlite::Result<Vec<Vec<Vec<u8>>>> {
        let mut statement = self.connection.prepare(query)?;
        let width = statement.column_count();
        let cell = |row: &rusqlite::Row<'_>, column| Ok(row.get_ref(column)?.as_bytes().unwrap_or_default().to_vec());
        statement.query_map(parameters, |row| (0..width).map(|column| cell(row, column)).collect())?.collect()
    }

    fn columns(&self, table: &str, warnings: &mut Vec<String>) -> Result<Vec<String>> {
        let query = "SELECT name FROM pragma_table_xinfo(?1) WHERE hidden != 1 ORDER BY cid";
        let rows = self.texts(query, [table]).map_err(|cause| self.fault(table, cause))?;
        let name_of = |mut row: Vec<Vec<u8>>| {
            String::from_utf8(row.remove(0)).unwrap_or_else(|fault| {
                let name = encoding_rs::WINDOWS_1252.decode_without_bom_handling(fault.as_bytes()).0.into_owned();
                let file = name_of(&self.path);
                warnings.push(format!("{file}: a column's name in `{table}` is not UTF-8, and is read as `{name}`"));
                name
            })
        };
        Ok(rows.into_iter().map(name_of).collect())
    }

    fn fault(&self, table: &str, cause: impl std::fmt::Display) -> Error {
        unreadable(&self.path, format!("the table `{table}`: {cause}"))
    }

    /// Every table with its columns, and with no rows. The inner tables of a full-text index are none.
    pub fn outline(&self) -> Result<Contents> {
        let query = "SELECT name, type FROM pragma_table_list \
                     WHERE schema = 'main' AND type != 'shadow' AND substr(name, 1, 7) != 'sqlite_' ORDER BY name";
        let mut contents = Contents::default();
        for row in self.texts(query, []).map_err(|cause| unreadable(&self.path, cause))? {
            let name = String::from_utf8_lossy(&row[0]);
            let columns = match &row[1][..] {
                _ if name.as_bytes() != row[0] => Err(self.fault(&name, "its name is not UTF-8")),
                b"view" => {
                    Err(Error::input(format!("`{name}` is a view, which would not follow the repairs of its tables"))
                        .with_help("write its definition into the query"))
                }
                _ => self.columns(&name, &mut contents.warnings),
            };
            match columns {
                Ok(columns) => {
                    let mut table = Table::new(&name, columns.len(), columns);
                    (table.is_unread, table.is_virtual) = (true, row[1] == b"virtual");
                    contents.tables.push(table);
                }
                Err(error) => contents.unreadable.push((name.into_owned(), error)),
            }
        }
        Ok(contents)
    }

    pub fn read(&self, name: &str, dictionary: &mut Dictionary, budget: &Budget) -> Result<Table> {
        let failed = |cause: rusqlite::Error| self.fault(name, cause);
        let columns = self.columns(name, &mut Vec::new())?;
        let mut select =
            self.connection.prepare(&format!("SELECT * FROM \"{}\"", name.replace('"', "\"\""))).map_err(failed)?;
        let mut table = Table::new(name, columns.len(), columns);
        table.declared.fill(Declared::Unseen);
        let (mut rows, mut cells) = (select.query([]).map_err(failed)?, Vec::new());
        while let Some(row) = rows.next().map_err(failed)? {
            let line = table.len() + 1;
            for column in 0..table.arity {
                let stored = row.get_ref(column).map_err(failed)?;
                budget.reserve(4 * stored.as_bytes().map_or(0, <[u8]>::len))?;
                let (cell, declared) = cell_of(stored, dictionary).ok_or_else(|| {
                    let (file, column) = (name_of(&self.path), &table.columns[column]);
                    Error::input(format!("{file}: row {line} of `{name}` has text in `{column}` that is not UTF-8"))
                })?;
                table.declared[column] = table.declared[column].with(declared);
                cells.push(cell);
            }
            table.push_read(cells.drain(..), Origin { file: 0, line: line as u32 });
            if line.is_multiple_of(64) {
                budget.check()?;
            }
        }
        match &self.unlocked {
            Some((file, stamp)) if stamp_of(file) != *stamp => {
                Err(self.fault(name, "it changed while it was read; try again"))
            }
            _ => Ok(table),
        }
    }
}

/// SQLite gives each cell its own type, whatever the column says.
fn cell_of(value: ValueRef<'_>, dictionary: &mut Dictionary) -> Option<(Cell, Declared)> {
    Some(match value {
        ValueRef::Null => ((Value::NULL, None), Declared::Unseen),
        ValueRef::Integer(number) => (dictionary.read_integer(number.into()), Declared::Exact),
        ValueRef::Real(number) => (dictionary.read_double(number), Declared::Double),
        ValueRef::Text(bytes) => (dictionary.read_cell(str::from_utf8(bytes).ok()?), Declared::Text),
        ValueRef::Blob(bytes) => ((dictionary.canonical(Kind::Text, &spell_blob(bytes)), None), Declared::Text),
    })
}
