//! The cells of Arrow's arrays.

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrayRef, ArrowPrimitiveType};
use arrow_schema::{DataType, Field, IntervalUnit, TimeUnit};
use courcelle::ColumnValue::{self, *};

use crate::objects::nested;

pub type Cells<'a> = Box<dyn Iterator<Item = ColumnValue<'a>> + 'a>;

const NANOSECONDS_PER_DAY: i128 = 86_400_000_000_000;

fn or_null<'a, T>(items: impl Iterator<Item = Option<T>> + 'a, cell: impl Fn(T) -> ColumnValue<'a> + 'a) -> Cells<'a> {
    Box::new(items.map(move |item| item.map_or(Null, &cell)))
}

fn each<'a, T: ArrowPrimitiveType>(
    array: &'a dyn Array,
    cell: impl Fn(T::Native) -> ColumnValue<'a> + 'a,
) -> Cells<'a> {
    or_null(array.as_primitive::<T>().iter(), cell)
}

fn scaled<'a, T: ArrowPrimitiveType<Native: Into<i128>>>(
    array: &'a dyn Array,
    unit: i128,
    cell: fn(i128) -> ColumnValue<'a>,
) -> Cells<'a> {
    each::<T>(array, move |number| cell(number.into() * unit))
}

fn nanoseconds(unit: TimeUnit) -> i128 {
    match unit {
        TimeUnit::Second => 1_000_000_000,
        TimeUnit::Millisecond => 1_000_000,
        TimeUnit::Microsecond => 1_000,
        TimeUnit::Nanosecond => 1,
    }
}

fn temporal(array: &dyn Array) -> Option<Cells<'_>> {
    use TimeUnit::{Microsecond, Millisecond, Nanosecond, Second};
    // A month is thirty days, as it is where PostgreSQL compares intervals.
    let length = |months: i32, days: i32, rest: i128| {
        Duration((30 * i128::from(months) + i128::from(days)) * NANOSECONDS_PER_DAY + rest)
    };
    Some(match *array.data_type() {
        DataType::Date32 => each::<Date32Type>(array, |day| Date(day.into())),
        DataType::Date64 => each::<Date64Type>(array, |since| Date(since.div_euclid(86_400_000))),
        DataType::Time32(Second) => scaled::<Time32SecondType>(array, nanoseconds(Second), Time),
        DataType::Time32(unit) => scaled::<Time32MillisecondType>(array, nanoseconds(unit), Time),
        DataType::Time64(Nanosecond) => scaled::<Time64NanosecondType>(array, 1, Time),
        DataType::Time64(unit) => scaled::<Time64MicrosecondType>(array, nanoseconds(unit), Time),
        DataType::Timestamp(unit, ref zone) => {
            let read = match unit {
                Second => scaled::<TimestampSecondType>,
                Millisecond => scaled::<TimestampMillisecondType>,
                Microsecond => scaled::<TimestampMicrosecondType>,
                Nanosecond => scaled::<TimestampNanosecondType>,
            };
            read(array, nanoseconds(unit), if zone.is_some() { Instant } else { Timestamp })
        }
        DataType::Duration(unit) => {
            let read = match unit {
                Second => scaled::<DurationSecondType>,
                Millisecond => scaled::<DurationMillisecondType>,
                Microsecond => scaled::<DurationMicrosecondType>,
                Nanosecond => scaled::<DurationNanosecondType>,
            };
            read(array, nanoseconds(unit), Duration)
        }
        DataType::Interval(IntervalUnit::MonthDayNano) => {
            each::<IntervalMonthDayNanoType>(array, move |own| length(own.months, own.days, own.nanoseconds.into()))
        }
        _ => return None,
    })
}

/// A list or a struct is one text, so that rows that differ in it stay apart.
fn composite(array: &dyn Array) -> Option<Cells<'_>> {
    let list = |items: ArrayRef| nested(cells(&items).expect("its type was checked"));
    let check = |item: &Field| is_readable(item.data_type()).then_some(());
    Some(match array.data_type() {
        DataType::List(item) => check(item).map(|()| or_null(array.as_list::<i32>().iter(), list))?,
        DataType::LargeList(item) => check(item).map(|()| or_null(array.as_list::<i64>().iter(), list))?,
        DataType::FixedSizeList(item, _) => check(item).map(|()| or_null(array.as_fixed_size_list().iter(), list))?,
        DataType::Map(item, _) => {
            check(item).map(|()| or_null(array.as_map().iter(), move |own| list(std::sync::Arc::new(own))))?
        }
        DataType::Struct(_) => {
            let mut fields: Vec<Cells<'_>> =
                array.as_struct().columns().iter().map(|own| cells(own)).collect::<Option<_>>()?;
            Box::new((0..array.len()).map(move |row| {
                let whole = nested(fields.iter_mut().flat_map(Iterator::next));
                if array.is_null(row) { Null } else { whole }
            }))
        }
        DataType::Dictionary(..) => {
            let (coded, values) = (array.as_any_dictionary(), array.as_any_dictionary().values());
            let values: Vec<ColumnValue<'_>> = cells(values)?.collect();
            let keys = cells(coded.keys())?;
            Box::new(keys.map(move |key| if let Integer(key) = key { values[key as usize].clone() } else { Null }))
        }
        _ => return None,
    })
}

pub fn is_readable(own: &DataType) -> bool {
    cells(&arrow_array::new_empty_array(own)).is_some()
}

/// `None` for a type that is not read.
pub fn cells(array: &dyn Array) -> Option<Cells<'_>> {
    Some(match *array.data_type() {
        DataType::Null => Box::new(std::iter::repeat_n(Null, array.len())),
        DataType::Boolean => or_null(array.as_boolean().iter(), Truth),
        DataType::Int8 => scaled::<Int8Type>(array, 1, Integer),
        DataType::Int16 => scaled::<Int16Type>(array, 1, Integer),
        DataType::Int32 => scaled::<Int32Type>(array, 1, Integer),
        DataType::Int64 => each::<Int64Type>(array, |own| Integer(own.into())),
        DataType::UInt8 => scaled::<UInt8Type>(array, 1, Integer),
        DataType::UInt16 => scaled::<UInt16Type>(array, 1, Integer),
        DataType::UInt32 => scaled::<UInt32Type>(array, 1, Integer),
        DataType::UInt64 => scaled::<UInt64Type>(array, 1, Integer),
        DataType::Float16 => each::<Float16Type>(array, |own| Double(own.into())),
        DataType::Float32 => each::<Float32Type>(array, Single),
        DataType::Float64 => each::<Float64Type>(array, Double),
        DataType::Decimal32(_, scale) => each::<Decimal32Type>(array, move |own| decimal(own.into(), scale)),
        DataType::Decimal64(_, scale) => each::<Decimal64Type>(array, move |own| decimal(own.into(), scale)),
        DataType::Decimal128(_, scale) => each::<Decimal128Type>(array, move |own| decimal(own, scale)),
        DataType::Decimal256(_, scale) => each::<Decimal256Type>(array, move |own| scientific(own, scale)),
        DataType::Utf8 => or_null(array.as_string::<i32>().iter(), |own| Text(own.into())),
        DataType::LargeUtf8 => or_null(array.as_string::<i64>().iter(), |own| Text(own.into())),
        DataType::Utf8View => or_null(array.as_string_view().iter(), |own| Text(own.into())),
        DataType::Binary => or_null(array.as_binary::<i32>().iter(), |own| Bytes(own.into())),
        DataType::LargeBinary => or_null(array.as_binary::<i64>().iter(), |own| Bytes(own.into())),
        DataType::BinaryView => or_null(array.as_binary_view().iter(), |own| Bytes(own.into())),
        DataType::FixedSizeBinary(_) => or_null(array.as_fixed_size_binary().iter(), |own| Bytes(own.into())),
        _ => return temporal(array).or_else(|| composite(array)),
    })
}

fn scientific(digits: impl std::fmt::Display, scale: i8) -> ColumnValue<'static> {
    Number(format!("{digits}e{}", -i32::from(scale)).into())
}

fn decimal(digits: i128, scale: i8) -> ColumnValue<'static> {
    if scale < 0 { scientific(digits, scale) } else { Decimal(digits, scale.into()) }
}

/// Sixteen bytes, as a text file has them.
pub fn uuid(cell: ColumnValue<'_>) -> ColumnValue<'_> {
    let Bytes(bytes) = &cell else { return cell };
    let digits: String = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
    Text([0..8, 8..12, 12..16, 16..20, 20..32].map(|part| &digits[part]).join("-").into())
}
