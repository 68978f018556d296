//! The values of typed sources, spelled as a text file would have them.

use bigdecimal::BigDecimal;
use jiff::SignedDuration;
use jiff::civil::{DateTime, date};
use num_bigint::BigInt;

use crate::database::Dictionary;
use crate::database::dictionary::Cell;

/// The fault is a sentence, to which the reader adds the place.
pub(super) type Spelled<T> = std::result::Result<T, &'static str>;

const EPOCH: DateTime = date(1970, 1, 1).at(0, 0, 0, 0);
pub(super) const NANOSECONDS_PER_DAY: i128 = 86_400_000_000_000;
/// A decimal of 256 bits has 77 digits.
pub(super) const MAX_DECIMAL_BYTES: usize = 64;

pub(super) fn duration(nanoseconds: i128) -> Option<SignedDuration> {
    let seconds = nanoseconds.div_euclid(1_000_000_000).try_into().ok()?;
    Some(SignedDuration::new(seconds, nanoseconds.rem_euclid(1_000_000_000) as i32))
}

pub(super) fn moment(nanoseconds: i128) -> Spelled<DateTime> {
    let moment = duration(nanoseconds).and_then(|since| EPOCH.checked_add(since).ok());
    moment.filter(|moment| moment.year() >= 0).ok_or("the date is outside the years 0 to 9999")
}

pub(super) fn timestamp(nanoseconds: i128, is_utc: bool) -> Spelled<String> {
    let moment = moment(nanoseconds)?;
    Ok(format!("{} {}{}", moment.date(), moment.time(), if is_utc { "+00:00" } else { "" }))
}

pub(super) fn decimal(digits: BigInt, scale: i32) -> Spelled<String> {
    let is_sound = (0..=3 * MAX_DECIMAL_BYTES as i32).contains(&scale);
    is_sound
        .then(|| BigDecimal::new(digits, scale.into()).normalized().to_plain_string())
        .ok_or("the decimal has too many digits")
}

/// The same as `decimal`, with no big integer.
pub(super) fn short_decimal(digits: i128, scale: i32) -> Option<String> {
    let (size, unit) = (digits.unsigned_abs(), 10u128.checked_pow(scale.try_into().ok()?)?);
    let text =
        format!("{}{}.{:0width$}", if digits < 0 { "-" } else { "" }, size / unit, size % unit, width = scale as usize);
    Some(text.trim_end_matches('0').trim_end_matches('.').to_string())
}

/// The shortest decimal that reads back as this number of single precision.
pub(super) fn single(number: f32, dictionary: &mut Dictionary) -> Cell {
    if number.is_finite() {
        dictionary.read_cell(&(number + 0.0).to_string())
    } else {
        dictionary.read_double(number.into())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::any;

    use super::*;

    crate::testing::seeded! {
        cases = 2000;

        fn a_short_decimal_is_spelled_as_a_long_one(digits in any::<i128>(), shift in 0..128u32, zeros in 0..4u32, scale in 0..39i32) {
            let digits = (digits >> shift) / 10i128.pow(zeros) * 10i128.pow(zeros);
            assert_eq!(short_decimal(digits, scale), decimal(digits.into(), scale).ok());
        }
    }
}
