//! SQLite databases, opened read-only.

use std::fmt::Write;
use std::io::Read;
use std::path::Path;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags};

use crate::base::{Budget, Error, Result};
use crate::database::table::Origin;
use crate::database::{Dictionary, Table};
use crate::syntax::unreadable;

/// Goes by the first bytes, as such files have many names. Looking would use up a pipe.
pub(crate) fn is_sqlite(path: &Path) -> bool {
    let mut start = [0; 16];
    path.is_file()
        && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == *b"SQLite format 3\0"
}

/// Every ordinary table; views and virtual tables hold no facts of their own.
pub(crate) fn read(path: &Path, dictionary: &mut Dictionary, budget: &Budget) -> Result<Vec<Table>> {
    let failed = |cause: rusqlite::Error| unreadable(path, cause);
    // An absolute path cannot be taken for a `file:` URI with options.
    let absolute = std::path::absolute(path).map_err(|cause| unreadable(path, cause))?;
    let connection =
        Connection::open_with_flags(absolute, OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX)
            .map_err(failed)?;
    // One transaction, so that all tables are of the same moment.
    connection.execute_batch("BEGIN").map_err(failed)?;
    let listing =
        "SELECT name FROM pragma_table_list WHERE type = 'table' AND substr(name, 1, 7) != 'sqlite_' ORDER BY name";
    let mut listing = connection.prepare(listing).map_err(failed)?;
    let names: Vec<String> = listing.query_map([], |row| row.get(0)).and_then(Iterator::collect).map_err(failed)?;
    let mut tables = Vec::new();
    for name in names {
        let mut select =
            connection.prepare(&format!("SELECT * FROM \"{}\"", name.replace('"', "\"\""))).map_err(failed)?;
        let columns: Vec<String> = select.column_names().map(str::to_string).collect();
        let mut cells = vec![String::new(); columns.len()];
        let mut table = Table::new(&name, columns.len(), columns);
        let mut rows = select.query([]).map_err(failed)?;
        while let Some(row) = rows.next().map_err(failed)? {
            let line = table.len() + 1;
            for (column, cell) in cells.iter_mut().enumerate() {
                spell(row.get_ref(column).map_err(failed)?, cell).map_err(|_| {
                    Error::input(format!(
                        "{}: row {line} of `{name}` has text in `{}` that is not UTF-8",
                        path.display(),
                        table.columns[column]
                    ))
                })?;
            }
            table.push(cells.iter().map(String::as_str), Origin { file: 0, line: line as u32 }, dictionary);
            budget.tick(line)?;
        }
        tables.push(table);
    }
    Ok(tables)
}

fn spell(value: ValueRef<'_>, cell: &mut String) -> std::fmt::Result {
    cell.clear();
    match value {
        ValueRef::Null => Ok(()),
        ValueRef::Integer(number) => write!(cell, "{number}"),
        // This prints the shortest decimal that reads back, and never an exponent.
        ValueRef::Real(number) => write!(cell, "{number}"),
        ValueRef::Text(bytes) => cell.write_str(str::from_utf8(bytes).map_err(|_| std::fmt::Error)?),
        ValueRef::Blob(bytes) => {
            cell.push_str("x'");
            bytes.iter().try_for_each(|byte| write!(cell, "{byte:02x}"))?;
            cell.write_char('\'')
        }
    }
}
