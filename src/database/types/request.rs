//! The types that users name for columns.

use std::collections::BTreeMap;

use super::Family;
use crate::base::{Error, Result, suggestion};
use crate::database::{Column, Database, Table};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Request {
    Text,
    Family(Family),
    /// Dates or times in a `strftime` format.
    Format(String),
}

impl Request {
    fn parse(text: &str) -> Option<Self> {
        Some(match text.split_once(':') {
            Some(("date" | "time", format)) if format.contains('%') => Self::Format(format.into()),
            Some(_) => return None,
            None => match text.trim() {
                "text" => Self::Text,
                "number" => Self::Family(Family::Number),
                "date" => Self::Family(Family::Date),
                "time" => Self::Family(Family::Time),
                _ => return None,
            },
        })
    }
}

#[derive(Default)]
pub(crate) struct Requests(pub(super) BTreeMap<Column, Request>);

fn column_in(table: &Table, reference: &str) -> Option<usize> {
    let names = [Some(&table.name), table.alias.as_ref()];
    let own = names.into_iter().flatten().find_map(|name| reference.strip_prefix(name)?.strip_prefix('.'));
    own.map_or_else(|| table.column_named(reference), |name| table.column(name, false)).ok()
}

/// `TABLE.COLUMN`, or `COLUMN` in every table that has one.
pub(crate) fn columns_named(reference: &str, database: &Database) -> Result<Vec<Column>> {
    let tables = database.tables.iter().enumerate();
    let columns: Vec<Column> =
        tables.filter_map(|(table, own)| Some(Column { table, index: column_in(own, reference)? })).collect();
    if columns.is_empty() {
        let known = database.tables.iter().flat_map(|table| &table.columns).map(String::as_str);
        let own = reference.rsplit('.').next().unwrap_or(reference);
        let nearest = suggestion(own, known).map_or(String::new(), |nearest| format!("; {nearest}"));
        return Err(Error::input(format!("no table has the column `{reference}`"))
            .with_help(format!("write COLUMN or TABLE.COLUMN{nearest}")));
    }
    Ok(columns)
}

impl Requests {
    pub fn add(&mut self, column: Column, request: Request, database: &Database) -> Result<()> {
        match self.0.insert(column, request.clone()) {
            Some(earlier) if earlier != request => {
                Err(Error::input(format!("{} is given two different types", database.describe(column))))
            }
            _ => Ok(()),
        }
    }

    /// Visits each column, with its table.
    pub fn each_column(&mut self, visit: &mut dyn FnMut(usize, &mut usize)) {
        let visited = |(mut column, request): (Column, Request)| {
            visit(column.table, &mut column.index);
            (column, request)
        };
        self.0 = std::mem::take(&mut self.0).into_iter().map(visited).collect();
    }

    pub fn add_named(&mut self, reference: &str, request: &Request, database: &Database) -> Result<()> {
        columns_named(reference, database)?
            .into_iter()
            .try_for_each(|column| self.add(column, request.clone(), database))
    }

    /// Takes `COLUMN=TYPE`. Either side may hold `=` too.
    pub fn add_spelled(&mut self, text: &str, database: &Database) -> Result<()> {
        let mut splits = text.match_indices('=').map(|(at, _)| (&text[..at], &text[at + 1..]));
        let (reference, request) =
            splits.find_map(|(reference, kind)| Some((reference, Request::parse(kind)?))).ok_or_else(|| {
                Error::input(format!("`{text}` gives no column a type"))
                    .with_help("write COLUMN=text, =number, =date, =time, or a format such as COLUMN=date:%d/%m/%Y")
            })?;
        self.add_named(reference.trim(), &request, database)
    }
}
