//! Rows in the text format of `COPY`, as cells that are spelled as those of a Parquet file are.

use std::borrow::Cow;

use tokio_postgres::types::Type;

use crate::database::declared::Declared;
use crate::database::dictionary::Cell;
use crate::database::sources::typed::{Spelled, single};
use crate::database::{Dictionary, Value};

/// The server writes values in the forms that these settings fix. A scan starts at the table's start, so that rows keep
/// their numbers from run to run.
pub(super) const OUTPUT_SETTINGS: &str = "SET LOCAL DateStyle = ISO; SET LOCAL TimeZone = UTC; \
    SET LOCAL IntervalStyle = postgres; SET LOCAL extra_float_digits = 3; SET LOCAL bytea_output = hex; \
    SET LOCAL synchronize_seqscans = off";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ServerType {
    Integer,
    Numeric,
    Money,
    Single,
    Double,
    Truth,
    Moment,
    Instant,
    Interval,
    Bytes,
    Text,
}

impl ServerType {
    pub fn of(own: &Type) -> Self {
        match *own {
            Type::INT2 | Type::INT4 | Type::INT8 | Type::OID => Self::Integer,
            Type::NUMERIC => Self::Numeric,
            Type::MONEY => Self::Money,
            Type::FLOAT4 => Self::Single,
            Type::FLOAT8 => Self::Double,
            Type::BOOL => Self::Truth,
            Type::DATE | Type::TIME | Type::TIMESTAMP => Self::Moment,
            Type::TIMESTAMPTZ => Self::Instant,
            Type::INTERVAL => Self::Interval,
            Type::BYTEA => Self::Bytes,
            _ => Self::Text,
        }
    }

    /// What to select, for a quoted column. Money would follow the locale, and a day would differ from 24 hours.
    pub fn selected(self, column: &str) -> String {
        match self {
            Self::Money => format!("{column}::numeric"),
            Self::Interval => format!(
                "CASE WHEN isfinite({column}) THEN extract(epoch FROM {column} - date_trunc('month', {column})) * interval '1 s' \
                 + (extract(year FROM {column}) * 12 + extract(month FROM {column})) * interval '720 h' ELSE {column} END"
            ),
            _ => column.into(),
        }
    }

    pub fn declared(self) -> Declared {
        match self {
            Self::Integer | Self::Numeric | Self::Money => Declared::Exact,
            Self::Single => Declared::Single,
            Self::Double => Declared::Double,
            Self::Truth => Declared::Truth,
            Self::Moment | Self::Instant => Declared::DateOrTime,
            Self::Interval => Declared::Duration,
            Self::Bytes | Self::Text => Declared::Text,
        }
    }

    fn cell(self, text: &str, dictionary: &mut Dictionary) -> Spelled<Cell> {
        const NO_NUMBER: &str = "the server sent no number";
        Ok(match self {
            Self::Double => dictionary.read_double(text.parse().map_err(|_| NO_NUMBER)?),
            Self::Numeric if text.ends_with("Infinity") => dictionary.read_double(text.parse().map_err(|_| NO_NUMBER)?),
            Self::Single => single(text.parse().map_err(|_| NO_NUMBER)?, dictionary),
            Self::Truth => dictionary.read_cell(if text == "t" { "true" } else { "false" }),
            Self::Instant if text.ends_with("+00") => dictionary.read_cell(&format!("{text}:00")),
            Self::Bytes => dictionary.read_cell(&format!("x'{}'", text.trim_start_matches("\\x"))),
            _ => dictionary.read_cell(text),
        })
    }
}

/// The server writes no other escapes, and none in octal or hex.
fn unescaped(field: &str) -> Cow<'_, str> {
    if !field.contains('\\') {
        return field.into();
    }
    let mut letters = field.chars();
    let mut next = || match letters.next()? {
        '\\' => letters.next().map(|sign| match sign {
            'b' => '\x08',
            'f' => '\x0c',
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            'v' => '\x0b',
            other => other,
        }),
        plain => Some(plain),
    };
    std::iter::from_fn(&mut next).collect()
}

/// Replaces `cells` by those of one row, which is one message of the protocol.
pub(super) fn read_row(
    row: &[u8],
    types: &[ServerType],
    dictionary: &mut Dictionary,
    cells: &mut Vec<Cell>,
) -> Spelled<()> {
    let row = str::from_utf8(row).map_err(|_| "its text is not UTF-8")?;
    let mut fields = row.strip_suffix('\n').ok_or("it is cut short")?.split('\t');
    cells.clear();
    for own in types {
        cells.push(match fields.next().ok_or("it has too few cells")? {
            "\\N" => (Value::NULL, None),
            field => own.cell(&unescaped(field), dictionary)?,
        });
    }
    fields.next().map_or(Ok(()), |_| Err("it has too many cells"))
}
