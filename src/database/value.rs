//! Values in one word, so that joins compare and hash words.
//!
//! Short texts are held in the word itself, which spares most cells of a large
//! table the look-up in a dictionary.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

pub(super) const INLINE_BYTES: usize = 7;
const LENGTH: u8 = 0x07;
const KIND: u8 = 0x70;
pub(super) const NUMBER: u8 = Kind::Number as u8;
const INTERNED: u8 = 0x80;
/// The digit zero in each byte.
const ZEROS: u64 = 0x3030_3030_3030_3030;
/// The one number that is no decimal. Floating-point columns have it.
pub(super) const INFINITY: &str = "Inf";

/// Values of two kinds are never equal, and no order comparison holds between them. Answers sort by kind first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[repr(u8)]
pub(crate) enum Kind {
    /// A plain decimal in its shortest spelling, or an infinity.
    Number = 0x10,
    /// `2020-01-31`, or after midnight `2020-01-31 10:00:00.5`; in UTC where a zone was given.
    Date = 0x20,
    /// A time of day or a duration, such as `09:05:00`.
    Time = 0x30,
    Text = 0x40,
}

impl Kind {
    pub const ALL: [Self; 4] = [Self::Number, Self::Date, Self::Time, Self::Text];

    /// A bit of its own.
    pub fn flag(self) -> u8 {
        1 << (self as u8 >> 4)
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::Number => "number",
            Self::Date => "date",
            Self::Time => "time",
            Self::Text => "text",
        }
    }
}

/// Seven bytes of text or a dictionary id, then a tag. Equal values have equal bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[repr(align(8))]
pub(crate) struct Value([u8; 8]);

impl Hash for Value {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        // Fx never carries high bits down, and texts often differ only in their last bytes.
        let word = u64::from_le_bytes(self.0);
        hasher.write_u64(word ^ word >> 29);
    }
}

/// Up to seven bytes as a word, from loads that overlap.
#[inline]
fn packed(text: &[u8]) -> u64 {
    match (text.first_chunk(), text.last_chunk()) {
        (Some(&first), Some(&last)) => {
            u64::from(u32::from_le_bytes(first)) | u64::from(u32::from_le_bytes(last)) << (8 * (text.len() - 4))
        }
        _ => text.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)),
    }
}

/// Whether the first bytes of a word, of which the others are zero, are all digits.
#[inline]
fn are_digits(word: u64, length: usize) -> bool {
    let values = word ^ ZEROS >> (64 - 8 * length);
    (values | values.wrapping_add(0x7676_7676_7676_7676)) & 0x8080_8080_8080_8080 == 0
}

impl Value {
    pub const NULL: Self = Self([0; 8]);

    #[inline]
    fn inline(text: u64, length: usize, tag: u8) -> Self {
        Self((text | u64::from(tag | length as u8) << 56).to_le_bytes())
    }

    #[inline]
    pub(super) fn short(text: &str, tag: u8) -> Self {
        Self::inline(packed(text.as_bytes()), text.len(), tag)
    }

    /// Up to seven digits with no zero in front, which are a number as they stand.
    #[inline(always)]
    pub(super) fn short_whole(text: &str) -> Option<Self> {
        let may_be = (1..=INLINE_BYTES).contains(&text.len()) && matches!(text.as_bytes()[0], b'1'..=b'9');
        let word = may_be.then(|| packed(text.as_bytes())).filter(|&word| are_digits(word, text.len()))?;
        Some(Self::inline(word, text.len(), NUMBER))
    }

    /// The text of a value that has no id.
    #[inline]
    pub(super) fn inline_text(&self) -> &[u8] {
        &self.0[..usize::from(self.0[7] & LENGTH)]
    }

    #[inline]
    pub(super) fn with_id(self, id: u32) -> Self {
        Self::interned(id, self.0[7])
    }

    pub(super) fn interned(id: u32, tag: u8) -> Self {
        let [a, b, c, d] = id.to_le_bytes();
        Self([a, b, c, d, 0, 0, 0, tag | INTERNED])
    }

    /// The number that `anonymous` was given.
    pub fn number_of_anonymous(self) -> u32 {
        self.id().expect("an anonymous value has an id")
    }

    /// A value with no text, for problems in which only equality matters.
    pub fn anonymous(number: u32) -> Self {
        Self::interned(number, LENGTH)
    }

    #[inline]
    pub(super) fn id(self) -> Option<u32> {
        let [a, b, c, d, .., tag] = self.0;
        (tag & INTERNED != 0).then(|| u32::from_le_bytes([a, b, c, d]))
    }

    #[inline]
    pub fn is_null(self) -> bool {
        self == Self::NULL
    }

    /// `None` for null.
    #[inline]
    pub fn kind(self) -> Option<Kind> {
        Kind::ALL.into_iter().find(|&kind| self.kind_bits() == kind as u8)
    }

    /// `Kind::flag`; null has another.
    #[inline]
    pub fn kind_flag(self) -> u8 {
        1 << (self.kind_bits() >> 4)
    }

    #[inline]
    pub(super) fn kind_bits(self) -> u8 {
        self.0[7] & KIND
    }

    #[inline]
    pub fn is_number(self) -> bool {
        self.kind_bits() == NUMBER
    }

    /// Whatever their kinds.
    #[inline]
    pub fn has_text_of(self, other: Self) -> bool {
        (u64::from_le_bytes(self.0) ^ u64::from_le_bytes(other.0)) & !(u64::from(KIND) << 56) == 0
    }

    /// `Dictionary::order`, for values with their texts.
    #[inline]
    pub fn order_of_spelled([(first, a), (second, b)]: [(Self, &[u8]); 2]) -> Ordering {
        match first.kind() {
            _ if first == second || first.kind_bits() != second.kind_bits() => {
                first.kind_bits().cmp(&second.kind_bits())
            }
            Some(Kind::Number) => numeric_order(a, b),
            Some(Kind::Time) => order_by_digits_before(b':', a, b),
            _ => a.cmp(b),
        }
    }

    /// A number that never orders two values against that order, and mostly tells them apart.
    pub fn rank_of_spelled(self, text: &[u8]) -> (u8, u64) {
        let within_kind = match self.kind() {
            Some(Kind::Number) => {
                let number = if text.len() <= INLINE_BYTES && are_digits(packed(text), text.len()) {
                    text.iter().fold(0, |number, digit| 10 * number + u32::from(digit - b'0')).into()
                } else {
                    str::from_utf8(text).ok().and_then(|text| text.parse::<f64>().ok()).unwrap_or(0.0)
                };
                let bits = number.to_bits();
                if bits >> 63 == 1 { !bits } else { bits | 1 << 63 }
            }
            Some(Kind::Time) => 0,
            _ => text.iter().chain(&[0; 8]).take(8).fold(0, |word, &byte| word << 8 | u64::from(byte)),
        };
        (self.kind_bits(), within_kind)
    }

    /// A number of up to seven digits, which needs no dictionary.
    #[inline]
    pub fn small_number(number: i64) -> Option<Self> {
        let number = u64::try_from(number).ok().filter(|&number| number < 10_000_000)?;
        // The word is halved three times, down to a digit in each byte. A loop would branch on the length.
        let split = |whole: u64, high: u64, base: u64, shift: u32| high | (whole - high * base) << shift;
        let fours = split(number, number / 10_000, 10_000, 32);
        let twos = split(fours, (fours * 10_486) >> 20 & 0x7f_0000_007f, 100, 16);
        let digits = split(twos, (twos * 103) >> 10 & 0x000f_000f_000f_000f, 10, 8);
        let zeros = (digits.trailing_zeros() as usize / 8).min(7);
        Some(Self::inline((digits | ZEROS) >> (8 * zeros), 8 - zeros, NUMBER))
    }

    /// A positive number with one or two decimals that needs no dictionary, as most prices are.
    #[inline]
    pub(super) fn small_amount(number: f64) -> Option<Self> {
        let cents = Some((number * 100.0 + 0.5) as u32)
            .filter(|&cents| f64::from(cents) / 100.0 == number && cents % 100 != 0)?;
        let (whole, [tenths, hundredths]) = (Self::small_number((cents / 100).into())?, [cents / 10 % 10, cents % 10]);
        let (mut bytes, start) = (whole.0, usize::from(whole.0[7] & LENGTH));
        let fraction = &[b'.', b'0' + tenths as u8, b'0' + hundredths as u8][..if hundredths == 0 { 2 } else { 3 }];
        bytes[..INLINE_BYTES].get_mut(start..start + fraction.len())?.copy_from_slice(fraction);
        bytes[7] += fraction.len() as u8;
        Some(Self(bytes))
    }
}

/// Of two spellings, that with more digits before `mark` is the greater.
pub(super) fn order_by_digits_before(mark: u8, first: &[u8], second: &[u8]) -> Ordering {
    let digits = |text: &[u8]| text.iter().position(|&byte| byte == mark).unwrap_or(text.len());
    digits(first).cmp(&digits(second)).then_with(|| first.cmp(second))
}

/// Exact for canonical numbers of any length.
fn numeric_order(first: &[u8], second: &[u8]) -> Ordering {
    let is_infinite = |text: &[u8]| text == INFINITY.as_bytes();
    let by_size = |a, b| is_infinite(a).cmp(&is_infinite(b)).then_with(|| order_by_digits_before(b'.', a, b));
    match (first.strip_prefix(b"-"), second.strip_prefix(b"-")) {
        (None, None) => by_size(first, second),
        (Some(a), Some(b)) => by_size(b, a),
        (a, b) => b.is_some().cmp(&a.is_some()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    crate::testing::seeded! {
        cases = 3000;

        fn words_of_digits_are_those_of_a_loop(text in "[0-9]{1,7}|[/-:é]{1,3}[0-9]?|[0-9]{0,6}[ -~]", number in 0..10_000_000i64, cut in 0..8u32) {
            let word = text.bytes().rev().fold(0, |word, byte| word << 8 | u64::from(byte));
            assert_eq!((packed(text.as_bytes()), are_digits(word, text.len())), (word, text.bytes().all(|own| own.is_ascii_digit())));
            let number = number / 10i64.pow(cut);
            assert_eq!(Value::small_number(number), Some(Value::short(&number.to_string(), NUMBER)));
        }
    }
}
