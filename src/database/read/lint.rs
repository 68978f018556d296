//! Comparisons that are legal but probably do not mean what their author thinks.

use crate::base::{Error, Result};
use crate::database::value::with_decimal_point;
use crate::database::{Database, Value};
use crate::syntax::literal::in_quotes;
use crate::syntax::token::Comparator;

#[derive(Clone, Copy)]
pub(super) enum Side {
    /// A table and one of its columns.
    Column(usize, usize),
    Constant(Value),
}

impl Side {
    /// The first non-null value that passes `test`, and for a column, its fact.
    fn find(self, database: &Database, test: impl Fn(Value) -> bool) -> Option<(Value, Option<u32>)> {
        let passes = |value: Value| !value.is_null() && test(value);
        match self {
            Self::Constant(value) => passes(value).then_some((value, None)),
            Self::Column(table, column) => database.tables[table]
                .facts()
                .find(|(_, row)| passes(row[column]))
                .map(|(fact, row)| (row[column], Some(fact))),
        }
    }

    fn describe(self, database: &Database) -> String {
        match self {
            Self::Constant(value) => in_quotes(database.dictionary.text(&value)),
            Self::Column(table, column) => {
                format!("{}.{}", database.tables[table].name, database.tables[table].column_name(column))
            }
        }
    }
}

fn cite(database: &Database, (value, fact): (Value, Option<u32>)) -> String {
    let place =
        fact.map(|fact| database.origin(fact)).map_or(String::new(), |(file, line)| format!(" ({file}, line {line})"));
    in_quotes(database.dictionary.text(&value)) + &place
}

pub(super) fn comparison(
    database: &Database,
    sides: [Side; 2],
    comparator: Comparator,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let mut warn = |warning: String| {
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    };
    for [own, other] in [sides, [sides[1], sides[0]]] {
        let is_numeric = comparator.is_order() || matches!(other, Side::Constant(value) if value.is_number());
        if is_numeric {
            refuse_decimal_commas(database, own)?;
        }
        if comparator.is_order()
            && let Some(text) = own.find(database, |value| !value.is_number())
            && other.find(database, Value::is_number).is_some()
        {
            let [first, second] = sides.map(|side| side.describe(database));
            warn(format!(
                "`{first} {} {second}` is false wherever a number meets a text, such as {}",
                comparator.sign(),
                cite(database, text)
            ));
        }
        if let (Side::Column(..), Side::Constant(constant)) = (own, other)
            && let Some(near) = differs_only_in_case(database, own, constant)
        {
            let (constant, column) = (other.describe(database), own.describe(database));
            warn(format!(
                "{constant} matches no value of {column}, but with --ignore-case it would match {}",
                cite(database, near)
            ));
        }
    }
    Ok(())
}

fn has_comma(text: &str) -> bool {
    text.contains(',') && with_decimal_point(text).is_some()
}

fn refuse_decimal_commas(database: &Database, side: Side) -> Result<()> {
    if !matches!(side, Side::Column(table, column) if !database.tables[table].text_columns.contains(&column)) {
        return Ok(());
    }
    let Some(found) = side.find(database, |value| !value.is_number() && has_comma(database.dictionary.text(&value)))
    else {
        return Ok(());
    };
    let column = side.describe(database);
    let error = Error::input(format!(
        "{column} is compared as a number, but {} has a decimal comma or a thousands separator",
        cite(database, found)
    ));
    Err(error.with_help(format!(
        "use --decimal-comma to read it as a fraction, or --text-column {column} to compare it as text"
    )))
}

fn differs_only_in_case(database: &Database, column: Side, constant: Value) -> Option<(Value, Option<u32>)> {
    if constant.is_number() || column.find(database, |value| value == constant).is_some() {
        return None;
    }
    let folded =
        |value: &Value| database.dictionary.text(value).chars().flat_map(char::to_lowercase).collect::<String>();
    let wanted = folded(&constant);
    column.find(database, |value| {
        !value.is_number() && database.dictionary.text(&value).chars().flat_map(char::to_lowercase).eq(wanted.chars())
    })
}
