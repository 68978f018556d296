//! The tables and views of one database on a server.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use futures_util::TryStreamExt;
use tokio_postgres::SimpleQueryMessage;

use super::connection::{Connection, Served, cause_of};
use super::rows::{OUTPUT_SETTINGS, ServerType, read_row};
use super::settings::Settings;
use crate::base::{Budget, Error, Result, counted};
use crate::database::sources::Contents;
use crate::database::store::check_row_count;
use crate::database::table::Origin;
use crate::database::{Dictionary, Table};

/// One row for each column of each table, view, materialised view and foreign table.
const CATALOGUE: &str = "\
    SELECT n.nspname, c.relname, pg_catalog.pg_table_is_visible(c.oid), \
        c.relkind IN ('r', 'p', 'v') AND pg_catalog.has_table_privilege(c.oid, 'SELECT'), a.attname \
    FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace \
    JOIN pg_catalog.pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped \
    WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND n.nspname !~ '^pg_' AND n.nspname <> 'information_schema' \
    ORDER BY 1, 2, a.attnum";

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

struct Listing {
    /// Its name has a schema unless the search path finds it.
    outline: Table,
    in_sql: String,
    is_lockable: bool,
}

pub(crate) struct Postgres {
    /// With no password.
    pub name: String,
    connection: Connection,
    listings: Vec<Listing>,
    warnings: Vec<String>,
    has_begun: AtomicBool,
}

fn listings_of(messages: &[SimpleQueryMessage]) -> Vec<Listing> {
    let rows = messages.iter().filter_map(|own| if let SimpleQueryMessage::Row(row) = own { Some(row) } else { None });
    let rows: Vec<[&str; 5]> =
        rows.map(|row| std::array::from_fn(|own| row.try_get(own).ok().flatten().unwrap_or(""))).collect();
    let listing = |columns: &[[&str; 5]]| {
        let [schema, name, is_visible, is_lockable, _] = columns[0];
        let full = format!("{schema}.{name}");
        let names = columns.iter().map(|own| own[4].into()).collect();
        let mut outline = Table::new(if is_visible == "t" { name } else { &full }, columns.len(), names);
        (outline.alias, outline.is_unread, outline.is_in_schema) = (Some(full), true, true);
        Listing { outline, in_sql: format!("{}.{}", quoted(schema), quoted(name)), is_lockable: is_lockable == "t" }
    };
    rows.chunk_by(|a, b| a[..2] == b[..2]).map(listing).collect()
}

impl Postgres {
    pub fn open(url: &str, budget: &Budget) -> Result<Self> {
        let (settings, mut warnings) = (Settings::of(url, |name| std::env::var(name).ok())?, Vec::new());
        let (name, connection) = (settings.name()?, Connection::open(&settings, &mut warnings, budget)?);
        let catalogue = connection.wait(connection.client.simple_query(CATALOGUE), budget)?;
        let catalogue = catalogue.map_err(|error| Error::input(format!("cannot read {name}: {}", cause_of(&error))))?;
        Ok(Self { name, connection, listings: listings_of(&catalogue), warnings, has_begun: false.into() })
    }

    /// Every table with its columns, and with no rows.
    pub fn outline(&self) -> Contents {
        let tables = self.listings.iter().map(|own| own.outline.clone()).collect();
        Contents { tables, warnings: self.warnings.clone(), ..Contents::default() }
    }

    fn listing(&self, name: &str) -> &Listing {
        self.listings.iter().find(|own| own.outline.name == name).expect("the name is from the outline")
    }

    pub fn columns(&self, table: &str) -> &[String] {
        &self.listing(table).outline.columns
    }

    /// Takes all tables that will be read, and does nothing after the first time. They are locked before the snapshot,
    /// since one that was truncated or rewritten after it would seem empty.
    pub fn begin<'a>(&self, tables: impl Iterator<Item = &'a str>, budget: &Budget) -> Result<()> {
        if self.has_begun.swap(true, Relaxed) {
            return Ok(());
        }
        let lockable = tables.map(|name| self.listing(name)).filter(|own| own.is_lockable);
        let locks: String = lockable.map(|own| format!("; LOCK TABLE {} IN ACCESS SHARE MODE", own.in_sql)).collect();
        let script = format!("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; {OUTPUT_SETTINGS}{locks}");
        let outcome = self.connection.wait(self.connection.client.batch_execute(&script), budget)?;
        outcome.map_err(|error| Error::input(format!("cannot read {}: {}", self.name, cause_of(&error))))
    }

    async fn copy(
        &self,
        source: &str,
        table: &mut Table,
        dictionary: &mut Dictionary,
        budget: &Budget,
    ) -> Served<Result<()>> {
        let (client, names) =
            (&self.connection.client, table.columns.iter().map(|own| quoted(own)).collect::<Vec<_>>());
        let described = client.prepare(&format!("SELECT {} FROM {source}", names.join(", "))).await?;
        let types: Vec<ServerType> = described.columns().iter().map(|own| ServerType::of(own.type_())).collect();
        table.declared = types.iter().map(|own| own.declared()).collect();
        let selected: Vec<String> = types.iter().zip(&names).map(|(own, name)| own.selected(name)).collect();
        let rows = client.copy_out(&format!("COPY (SELECT {} FROM {source}) TO STDOUT", selected.join(", "))).await?;
        let (mut rows, mut cells) = (std::pin::pin!(rows), Vec::new());
        while let Some(row) = rows.try_next().await? {
            let line = table.len() + 1;
            let read =
                check_row_count(line).and_then(|()| budget.tick(line)).and_then(|()| budget.reserve(4 * row.len()));
            let fault =
                |cause| Error::input(format!("cannot read {}: row {line} of `{}`: {cause}", self.name, table.name));
            if let Err(error) = read.and_then(|()| read_row(&row, &types, dictionary, &mut cells).map_err(fault)) {
                return Ok(Err(error));
            }
            table.push_read(cells.iter().copied(), Origin { file: 0, line: line as u32 });
        }
        Ok(Ok(()))
    }

    /// All rows of some columns, or none.
    pub fn read(&self, name: &str, columns: &[usize], dictionary: &mut Dictionary, budget: &Budget) -> Result<Table> {
        let Listing { outline, in_sql, .. } = self.listing(name);
        let mut table =
            Table::new(name, columns.len(), columns.iter().map(|&own| outline.columns[own].clone()).collect());
        let outcome = self.connection.wait(self.copy(in_sql, &mut table, dictionary, budget), budget)?;
        outcome.map_err(|error| {
            let cause = match cause_of(&error) {
                _ if error.is_closed() => "the connection was lost".into(),
                cause => cause,
            };
            let when = if table.len() > 0 { format!(", after {}", counted(table.len(), "row")) } else { String::new() };
            Error::input(format!("cannot read {}: the table `{name}`{when}: {cause}", self.name))
        })??;
        Ok(table)
    }
}
