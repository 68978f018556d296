//! Tables that a program holds column by column, as a data frame does.

use std::borrow::Cow;
use std::fmt::Debug;
use std::panic::RefUnwindSafe;

use super::header;
use super::typed::{NANOSECONDS_PER_DAY, Spelled, decimal, duration, moment, short_decimal, single, timestamp};
use crate::base::{Budget, Error, Map, Result, counted, in_parallel};
use crate::database::declared::Declared;
use crate::database::dictionary::{Cell, spell_blob};
use crate::database::store::check_row_count;
use crate::database::table::ColumnCells;
use crate::database::types::{spell_date, spell_time};
use crate::database::{Dictionary, Table, Value};
use crate::syntax::decimal::plain_decimal;

/// Cells are taken in batches, so that a large dictionary can fetch their places ahead.
const BATCH: usize = 64;

/// A table that is read column by column, and only where it is needed. Columns may be read on several threads at once.
///
/// ```
/// use courcelle::{ColumnSource, ColumnValue, Instance};
///
/// #[derive(Debug)]
/// struct Powers;
///
/// impl ColumnSource for Powers {
///     fn names(&self) -> Vec<String> {
///         vec!["number".into(), "square".into()]
///     }
///
///     fn column(&self, index: usize) -> Box<dyn Iterator<Item = ColumnValue<'_>> + '_> {
///         Box::new((1..=3i128).map(move |number| ColumnValue::Integer(number.pow(index as u32 + 1))))
///     }
/// }
///
/// assert_eq!(Instance::builder().columns("powers", std::sync::Arc::new(Powers)).build()?.fact_count(), 3);
/// # Ok::<(), courcelle::Error>(())
/// ```
pub trait ColumnSource: Debug + Send + Sync + RefUnwindSafe {
    /// Of the columns.
    fn names(&self) -> Vec<String>;

    /// The cells of one column, from the first row on. All columns have equally many.
    fn column(&self, index: usize) -> Box<dyn Iterator<Item = ColumnValue<'_>> + '_>;
}

/// One cell of a [`ColumnSource`], which has an example. It is read as the same cell of a Parquet file is.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum ColumnValue<'a> {
    /// A missing value.
    Null,
    /// A whole number.
    Integer(i128),
    /// Its value is the shortest decimal that reads back as it.
    Double(f64),
    /// Likewise, in single precision.
    Single(f32),
    /// The first number, divided by ten to the power of the second.
    Decimal(i128, i32),
    /// A number of any length, such as `-12.5` or `1E+40`.
    Number(Cow<'a, str>),
    /// True or false.
    Truth(bool),
    /// It is trimmed, and null if it is then empty.
    Text(Cow<'a, str>),
    /// Bytes that need be no text.
    Bytes(Cow<'a, [u8]>),
    /// Days since 1970.
    Date(i64),
    /// Nanoseconds since 1970, on a clock with no zone.
    Timestamp(i128),
    /// Nanoseconds since 1970 in UTC.
    Instant(i128),
    /// Nanoseconds since midnight.
    Time(i128),
    /// A length in nanoseconds. A negative one is a text.
    Duration(i128),
}

struct ColumnReader {
    dictionary: Dictionary,
    cells: ColumnCells,
    declared: Declared,
    days: Map<i64, Cell>,
}

impl ColumnReader {
    #[inline]
    fn cell(&mut self, value: &ColumnValue<'_>) -> Spelled<(Cell, Declared)> {
        let dictionary = &mut self.dictionary;
        let (text, declared) = match *value {
            ColumnValue::Null => return Ok(((Value::NULL, None), Declared::Unseen)),
            ColumnValue::Integer(number) => return Ok((dictionary.read_integer(number), Declared::Exact)),
            ColumnValue::Double(number) => return Ok((dictionary.read_double(number), Declared::Double)),
            ColumnValue::Single(number) => return Ok((single(number, dictionary), Declared::Single)),
            ColumnValue::Text(ref text) => return Ok((dictionary.read_cell(text), Declared::Text)),
            ColumnValue::Truth(own) => {
                return Ok((dictionary.read_cell(if own { "true" } else { "false" }), Declared::Truth));
            }
            ColumnValue::Date(day) => {
                if !self.days.contains_key(&day) {
                    self.days
                        .insert(day, dictionary.read_cell(&spell_date(moment(i128::from(day) * NANOSECONDS_PER_DAY)?)));
                }
                return Ok((self.days[&day], Declared::DateOrTime));
            }
            ColumnValue::Decimal(digits, scale) => {
                (short_decimal(digits, scale).map_or_else(|| decimal(digits.into(), scale), Ok)?, Declared::Exact)
            }
            ColumnValue::Number(ref text) => {
                (plain_decimal(text).ok_or("it is no number, or has too many digits")?.to_string(), Declared::Exact)
            }
            ColumnValue::Bytes(ref bytes) => (spell_blob(bytes), Declared::Text),
            ColumnValue::Timestamp(since) => (timestamp(since, false)?, Declared::DateOrTime),
            ColumnValue::Instant(since) => (timestamp(since, true)?, Declared::DateOrTime),
            ColumnValue::Time(length) | ColumnValue::Duration(length) => {
                let text = duration(length.saturating_abs()).and_then(spell_time).ok_or("the time is too long")?;
                let declared =
                    if matches!(value, ColumnValue::Time(_)) { Declared::DateOrTime } else { Declared::Duration };
                (if length < 0 { format!("-{text}") } else { text }, declared)
            }
        };
        Ok((dictionary.read_cell(&text), declared))
    }

    #[inline(always)]
    fn push(&mut self, value: &ColumnValue<'_>) -> Spelled<()> {
        if let (&ColumnValue::Integer(number), Declared::Exact) = (value, self.declared)
            && let Some(small) = self.dictionary.small_whole(number)
        {
            self.cells.values.push(small);
            return Ok(());
        }
        self.push_any(value)
    }

    fn push_any(&mut self, value: &ColumnValue<'_>) -> Spelled<()> {
        let (cell, declared) = self.cell(value)?;
        self.declared = self.declared.with(declared);
        self.cells.push(cell);
        Ok(())
    }

    /// Adds the next batch, and tells whether it was a full one. `texts` is room for it.
    fn read_batch<'a>(
        &mut self,
        values: &mut dyn Iterator<Item = ColumnValue<'a>>,
        texts: &mut Vec<ColumnValue<'a>>,
    ) -> Spelled<bool> {
        let (before, mut values) = (self.cells.values.len(), values.take(BATCH));
        if self.dictionary.is_large() {
            texts.clear();
            texts.extend(values);
            self.dictionary.expect(
                texts
                    .iter()
                    .filter_map(|own| if let ColumnValue::Text(text) = own { Some(text.as_bytes()) } else { None }),
            );
            texts.iter().try_for_each(|value| self.push(value))?;
        } else {
            values.try_for_each(|value| self.push(&value))?;
        }
        Ok(self.cells.values.len() == before + BATCH)
    }

    fn read<'a>(
        &mut self,
        values: &mut dyn Iterator<Item = ColumnValue<'a>>,
        place: &str,
        budget: &Budget,
    ) -> Result<()> {
        let (mut texts, expected) = (Vec::new(), values.size_hint().0);
        check_row_count(expected).and_then(|()| budget.reserve(8 * expected))?;
        self.cells.values.reserve(expected);
        loop {
            let is_full = self.read_batch(values, &mut texts);
            let rows = self.cells.values.len();
            if !is_full.map_err(|cause| Error::input(format!("row {} of {place}: {cause}", rows + 1)))? {
                return Ok(());
            }
            check_row_count(rows).and_then(|()| budget.tick(rows - 1))?;
        }
    }
}

/// With its columns, and with no rows.
pub(crate) fn outline(name: &str, source: &dyn ColumnSource) -> Result<Table> {
    let table = header::table_under(source.names())
        .map_err(|error| error.with_optional_help(None).prefixed(format!("`{name}`")))?;
    match table.arity {
        _ if name.trim().is_empty() => Err(Error::input("a table has no name")),
        0 => Err(Error::input(format!("`{name}` has no columns"))),
        _ => Ok(Table::new(name, table.arity, table.columns)),
    }
}

pub(crate) fn read(
    name: &str,
    source: &dyn ColumnSource,
    columns: &[usize],
    dictionary: &mut Dictionary,
    budget: &Budget,
) -> Result<Table> {
    let mut table = outline(name, source)?;
    table.keep_columns(columns);
    let read_column = |(&index, column): (&usize, &String)| {
        let (cells, days, dictionary) =
            (ColumnCells::default(), Map::default(), Dictionary::new(dictionary.reading.clone()));
        let mut reader = ColumnReader { dictionary, cells, declared: Declared::Unseen, days };
        reader.read(&mut *source.column(index), &format!("`{name}`, in `{column}`"), budget)?;
        Ok((reader.declared, (reader.cells, reader.dictionary)))
    };
    let read = in_parallel(columns.iter().zip(&table.columns), read_column);
    let (cells, dictionaries): (Vec<ColumnCells>, Vec<Dictionary>);
    (table.declared, (cells, dictionaries)) = read.into_iter().collect::<Result<Vec<_>>>()?.into_iter().unzip();
    let rows = cells[0].values.len();
    if let Some(odd) = cells.iter().position(|own| own.values.len() != rows) {
        let ([first, other], length) = ([0, odd].map(|own| &table.columns[own]), cells[odd].values.len());
        return Err(Error::input(format!(
            "`{name}` has {} in `{first}`, but {length} in `{other}`",
            counted(rows, "row")
        )));
    }
    table.reserve(rows, budget)?;
    table.push_columns(&cells, rows, 1);
    table.unite_dictionaries(dictionaries, dictionary);
    Ok(table)
}
