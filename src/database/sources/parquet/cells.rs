//! The values of one Parquet column, spelled as a text file would have them.

use num_bigint::BigInt;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::column::reader::ColumnReader;
use parquet::data_type::Int96;
use parquet::schema::types::ColumnDescriptor;

use super::chunk::{Chunk, Levels};
use crate::base::Result;
use crate::database::Dictionary;
use crate::database::declared::Declared;
use crate::database::dictionary::{Cell, spell_blob};
use crate::database::sources::typed::{
    MAX_DECIMAL_BYTES, NANOSECONDS_PER_DAY, Spelled, decimal, duration, moment, short_decimal, single, timestamp,
};
use crate::database::table::ColumnCells;
use crate::database::types::{spell_date, spell_time};

/// The Julian day of the epoch, from which the old timestamps of 96 bits count.
const JULIAN_EPOCH: i128 = 2_440_588;

#[derive(Clone, Copy)]
enum Sense {
    /// What the physical type is by itself.
    Plain,
    Unsigned,
    Decimal {
        scale: i32,
    },
    Date,
    /// With the nanoseconds in a unit.
    Time(i128),
    Timestamp {
        unit: i128,
        is_utc: bool,
    },
    Text,
    Uuid,
    Half,
}

pub(super) struct Meaning {
    physical: Type,
    sense: Sense,
    pub levels: Levels,
}

impl Meaning {
    /// Old writers give only the converted type.
    pub fn of(column: &ColumnDescriptor) -> Self {
        let nanoseconds = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000_000,
            TimeUnit::MICROS => 1_000,
            TimeUnit::NANOS => 1,
        };
        let sense = match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(own)), _) => {
                Sense::Timestamp { unit: nanoseconds(&own.unit), is_utc: own.is_adjusted_to_u_t_c }
            }
            (Some(LogicalType::Time(own)), _) => Sense::Time(nanoseconds(&own.unit)),
            (Some(LogicalType::Uuid), _) => Sense::Uuid,
            (Some(LogicalType::Float16), _) => Sense::Half,
            (_, ConvertedType::TIMESTAMP_MILLIS) => Sense::Timestamp { unit: 1_000_000, is_utc: true },
            (_, ConvertedType::TIMESTAMP_MICROS) => Sense::Timestamp { unit: 1_000, is_utc: true },
            (_, ConvertedType::TIME_MILLIS) => Sense::Time(1_000_000),
            (_, ConvertedType::TIME_MICROS) => Sense::Time(1_000),
            (_, ConvertedType::DATE) => Sense::Date,
            (_, ConvertedType::DECIMAL) => Sense::Decimal { scale: column.type_scale() },
            (_, ConvertedType::UINT_32 | ConvertedType::UINT_64) => Sense::Unsigned,
            (_, ConvertedType::UTF8 | ConvertedType::ENUM | ConvertedType::JSON) => Sense::Text,
            _ => Sense::Plain,
        };
        let levels = Levels {
            filled: column.max_def_level(),
            item: column.repeated_ancestor_def_level(),
            depth: column.max_rep_level(),
        };
        Self { physical: column.physical_type(), sense, levels }
    }

    pub fn declared(&self) -> Declared {
        match (self.sense, self.physical) {
            _ if self.levels.depth > 0 => Declared::Text,
            (Sense::Date | Sense::Time(_) | Sense::Timestamp { .. }, _) | (_, Type::INT96) => Declared::DateOrTime,
            (Sense::Half, _) | (_, Type::FLOAT) => Declared::Single,
            (Sense::Decimal { .. }, _) | (_, Type::INT32 | Type::INT64) => Declared::Exact,
            (_, Type::DOUBLE) => Declared::Double,
            (_, Type::BOOLEAN) => Declared::Truth,
            (_, Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY) => Declared::Text,
        }
    }
}

fn integer(number: i64, unsigned: u64, sense: Sense, dictionary: &mut Dictionary) -> Spelled<Cell> {
    let wide = i128::from(number);
    let text = match sense {
        Sense::Decimal { scale } => short_decimal(wide, scale).map_or_else(|| decimal(number.into(), scale), Ok)?,
        Sense::Date => spell_date(moment(wide * NANOSECONDS_PER_DAY)?),
        Sense::Time(unit) => duration(wide * unit).and_then(spell_time).ok_or("the time is negative")?,
        Sense::Timestamp { unit, is_utc } => timestamp(wide * unit, is_utc)?,
        Sense::Unsigned => return Ok(dictionary.read_integer(unsigned.into())),
        _ => return Ok(dictionary.read_integer(wide)),
    };
    Ok(dictionary.read_cell(&text))
}

fn old_timestamp(words: &Int96, dictionary: &mut Dictionary) -> Spelled<Cell> {
    let [low, high, day] = [0, 1, 2].map(|word| i128::from(words.data()[word]));
    Ok(dictionary.read_cell(&timestamp((day - JULIAN_EPOCH) * NANOSECONDS_PER_DAY + (high << 32 | low), false)?))
}

fn half(bits: u16) -> f64 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 31), f64::from(bits & 1023));
    let size = match exponent {
        0 => fraction * 2f64.powi(-24),
        31 => {
            if fraction == 0.0 {
                f64::INFINITY
            } else {
                f64::NAN
            }
        }
        _ => (1024.0 + fraction) * 2f64.powi(exponent - 25),
    };
    if bits >> 15 == 1 { -size } else { size }
}

fn binary(bytes: &[u8], sense: Sense, dictionary: &mut Dictionary) -> Spelled<Cell> {
    let text = match (sense, bytes) {
        (Sense::Text, _) => {
            return Ok(dictionary.read_cell(str::from_utf8(bytes).map_err(|_| "the text is not UTF-8")?));
        }
        (Sense::Decimal { .. }, _) if bytes.len() > MAX_DECIMAL_BYTES => return Err("the decimal has too many digits"),
        (Sense::Decimal { scale }, _) => {
            let sign = -i128::from(bytes.first().is_some_and(|&first| first >= 0x80));
            let short = (bytes.len() <= 16).then(|| bytes.iter().fold(sign, |sum, &byte| sum << 8 | i128::from(byte)));
            let short = short.and_then(|digits| short_decimal(digits, scale));
            short.map_or_else(|| decimal(BigInt::from_signed_bytes_be(bytes), scale), Ok)?
        }
        (Sense::Half, &[low, high]) => return Ok(dictionary.read_double(half(u16::from_le_bytes([low, high])))),
        (Sense::Uuid, _) if bytes.len() == 16 => {
            let digits = spell_blob(bytes);
            [2..10, 10..14, 14..18, 18..22, 22..34].map(|part| &digits[part]).join("-")
        }
        // Hive and Impala write texts with no mark.
        _ => str::from_utf8(bytes)
            .ok()
            .filter(|text| !text.contains('\0'))
            .map_or_else(|| spell_blob(bytes), str::to_string),
    };
    Ok(dictionary.read_cell(&text))
}

pub(super) fn read_chunk(reader: ColumnReader, chunk: Chunk<'_>, meaning: &Meaning) -> Result<ColumnCells> {
    let sense = meaning.sense;
    // The rows that repeat an entry of a page's dictionary share its bytes, however long it is.
    let address = |bytes: &[u8]| (bytes.len() > 256).then_some((bytes.as_ptr().addr(), bytes.len()));
    match reader {
        ColumnReader::BoolColumnReader(own) => {
            chunk.read(own, |_| None, |&value, into| Ok(into.read_cell(if value { "true" } else { "false" })))
        }
        ColumnReader::Int32ColumnReader(own) => chunk.read(
            own,
            |&value| matches!(sense, Sense::Date).then_some((value as usize, 0)),
            |&value, into| integer(value.into(), u64::from(value as u32), sense, into),
        ),
        ColumnReader::Int64ColumnReader(own) => {
            chunk.read(own, |_| None, |&value, into| integer(value, value as u64, sense, into))
        }
        ColumnReader::Int96ColumnReader(own) => chunk.read(own, |_| None, old_timestamp),
        ColumnReader::FloatColumnReader(own) => chunk.read(own, |_| None, |&value, into| Ok(single(value, into))),
        ColumnReader::DoubleColumnReader(own) => chunk.read(own, |_| None, |&value, into| Ok(into.read_double(value))),
        ColumnReader::ByteArrayColumnReader(own) => {
            chunk.read(own, |value| address(value.data()), |value, into| binary(value.data(), sense, into))
        }
        ColumnReader::FixedLenByteArrayColumnReader(own) => {
            chunk.read(own, |value| address(value.data()), |value, into| binary(value.data(), sense, into))
        }
    }
}
