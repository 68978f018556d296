//! A cell that stands alone, with no dictionary: what a program gives as rows and gets as answers.

use std::fmt;

use super::dictionary::Dictionary;
use super::value::{INFINITY, Kind, Value};
use crate::syntax::decimal::spell_double;

/// One typed cell of a row or of an answer.
///
/// `==` compares data as they are spelled; constraints and queries compare them by the rules of `docs/values.md`.
///
/// ```
/// use courcelle::Datum;
///
/// assert_eq!(Datum::from(7), Datum::Integer(7));
/// assert_eq!(Datum::from("007"), Datum::Text("007".into()));
/// assert_eq!(Datum::from(None::<i64>), Datum::Null);
/// assert_eq!(Datum::Date("2020-01-31".into()).to_string(), "2020-01-31");
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Datum {
    /// A missing value. No comparison with it is true.
    Null,
    /// A whole number. True is 1 and false is 0.
    Integer(i64),
    /// Any other number, as an exact plain decimal such as `-12.5`, or as `Inf` or `-Inf`.
    Decimal(String),
    /// `2020-01-31`, or after midnight `2020-01-31 10:00:00.5`. It has no zone.
    Date(String),
    /// A time of day or a duration, such as `09:05:00` or `100:00:00.25`.
    Time(String),
    /// A text. In a row it is trimmed, and null if it is then empty.
    Text(String),
    /// The values of an aggregate over the repairs. Only answers have it.
    Range(Box<Range>),
}

/// The least and the greatest value that an aggregate has in some repair.
///
/// ```
/// use courcelle::{Datum, Instance, Repairs};
///
/// let pay = Instance::builder().text("relation pay(id, sum). key pay(id). pay(1, 10). pay(1, 30).");
/// let instance = pay.query("SELECT SUM(sum) FROM pay").build()?;
/// let answers = Repairs::new(&instance).certain()?;
/// let Some(Datum::Range(total)) = answers.iter().flat_map(|answer| answer.values()).next() else { panic!() };
/// assert_eq!((&total.least, total.may_be_null, &*total.to_string()), (&Datum::Integer(10), false, "10 .. 30"));
/// # Ok::<(), courcelle::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Range {
    /// Null if every repair gives null. A quotient that is no decimal has twenty significant digits.
    pub least: Datum,
    /// Likewise.
    pub greatest: Datum,
    /// Whether some repair gives null.
    pub may_be_null: bool,
}

/// `10 .. 30`, one value if the ends meet, and `or null` after it if some repairs give that.
impl fmt::Display for Range {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { least, greatest, may_be_null } = self;
        let rest = if *may_be_null && *least != Datum::Null { " or null" } else { "" };
        out.pad(&if least == greatest { format!("{least}{rest}") } else { format!("{least} .. {greatest}{rest}") })
    }
}

impl Datum {
    /// Goes by the value's kind, so a date that nothing made the instance read as one is a text.
    pub(crate) fn of(value: Value, dictionary: &Dictionary) -> Self {
        Self::spelled(value.kind(), dictionary.text(&value))
    }

    /// From the one spelling of a value.
    pub(crate) fn spelled(kind: Option<Kind>, text: &str) -> Self {
        let text = text.to_string();
        match kind {
            None => Self::Null,
            Some(Kind::Number) => Self::number(text),
            Some(Kind::Date) => Self::Date(text),
            Some(Kind::Time) => Self::Time(text),
            Some(Kind::Text) => Self::Text(text),
        }
    }

    fn number(spelling: String) -> Self {
        spelling.parse().map_or(Self::Decimal(spelling), Self::Integer)
    }
}

/// Null is the empty text.
///
/// ```
/// use courcelle::Datum;
///
/// assert_eq!(format!("{}|{}|{:>3}", Datum::from(1.5), Datum::Null, Datum::from("a")), "1.5||  a");
/// ```
impl fmt::Display for Datum {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null => out.pad(""),
            Self::Integer(number) => number.fmt(out),
            Self::Range(range) => range.fmt(out),
            Self::Decimal(text) | Self::Date(text) | Self::Time(text) | Self::Text(text) => out.pad(text),
        }
    }
}

impl From<&str> for Datum {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Datum {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<i32> for Datum {
    fn from(number: i32) -> Self {
        Self::Integer(number.into())
    }
}

impl From<u32> for Datum {
    fn from(number: u32) -> Self {
        Self::Integer(number.into())
    }
}

impl From<i64> for Datum {
    fn from(number: i64) -> Self {
        Self::Integer(number)
    }
}

/// The shortest decimal that reads back as this double. `NaN` is a text, as it is in a Parquet file.
///
/// ```
/// use courcelle::Datum;
///
/// assert_eq!(Datum::from(0.1), Datum::Decimal("0.1".into()));
/// assert_eq!(Datum::from(5.0), Datum::Integer(5));
/// assert_eq!(Datum::from(f64::NEG_INFINITY), Datum::Decimal("-Inf".into()));
/// assert_eq!(Datum::from(f64::NAN), Datum::Text("NaN".into()));
/// ```
impl From<f64> for Datum {
    fn from(number: f64) -> Self {
        match number {
            f64::INFINITY => Self::Decimal(INFINITY.into()),
            f64::NEG_INFINITY => Self::Decimal(format!("-{INFINITY}")),
            _ if number.is_nan() => Self::Text("NaN".into()),
            _ => Self::number(spell_double(number)),
        }
    }
}

/// 1 or 0, as in SQLite. They equal `TRUE` and `FALSE` in a query.
///
/// ```
/// assert_eq!(courcelle::Datum::from(true), courcelle::Datum::Integer(1));
/// ```
impl From<bool> for Datum {
    fn from(is_true: bool) -> Self {
        Self::Integer(is_true.into())
    }
}

impl<T: Into<Datum>> From<Option<T>> for Datum {
    fn from(cell: Option<T>) -> Self {
        cell.map_or(Self::Null, Into::into)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::any;

    use super::*;

    crate::testing::seeded! {
        cases = 2000;

        fn a_double_is_the_value_that_a_file_gives_it(bits in any::<u64>(), cents in any::<i32>()) {
            let mut dictionary = Dictionary::default();
            for number in [f64::from_bits(bits), f64::from(cents) / 100.0, bits as f64, -0.0, f64::INFINITY, f64::NAN] {
                let value = dictionary.read_double(number).0;
                assert_eq!(Datum::from(number), Datum::of(value, &dictionary));
            }
        }
    }

    #[test]
    fn each_kind_of_value_has_its_datum() {
        let mut dictionary = Dictionary::default();
        assert_eq!(Datum::of(Value::NULL, &dictionary), Datum::Null);
        for (kind, datum) in [
            (Kind::Number, Datum::Integer(i64::MIN)),
            (Kind::Number, Datum::Decimal("9223372036854775808".into())),
            (Kind::Number, Datum::Decimal("-Inf".into())),
            (Kind::Date, Datum::Date("2020-01-31 10:00:00.5".into())),
            (Kind::Time, Datum::Time("09:05:00".into())),
            (Kind::Text, Datum::Text("5".into())),
        ] {
            let value = dictionary.canonical(kind, &datum.to_string());
            assert_eq!(Datum::of(value, &dictionary), datum);
        }
    }
}
