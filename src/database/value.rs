//! Values in one word, so that joins compare and hash words.
//!
//! Short texts are held in the word itself, which spares most cells of a large
//! table the look-up in a dictionary.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use crate::base::Interner;
use crate::syntax::decimal::spell_double;
use crate::syntax::literal::canonical_number;
use crate::syntax::token::Comparator;

const INLINE_BYTES: usize = 7;
const LENGTH: u8 = 0x07;
const KIND: u8 = 0x70;
const NUMBER: u8 = Kind::Number as u8;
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
    fn short(text: &str, tag: u8) -> Self {
        Self::inline(packed(text.as_bytes()), text.len(), tag)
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
    fn kind_bits(self) -> u8 {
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
    fn small_amount(number: f64) -> Option<Self> {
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

/// A value, and how it was written unless it prints as that.
pub(super) type Cell = (Value, Option<Value>);

/// How cells become values.
#[derive(Clone, Debug, Default)]
pub(crate) struct Reading {
    pub ignores_case: bool,
    /// Set for delimited files only: queries and other files always have a point.
    pub has_decimal_commas: bool,
    /// Spellings of null beside the empty cell.
    pub nulls: Vec<String>,
    /// Blanks around a cell matter only to one who writes it back, and keeping them costs time.
    pub keeps_padding: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Dictionary {
    texts: Interner<u8>,
    pub reading: Reading,
}

/// The new id of each text of a dictionary that another has taken in; empty if none has changed.
pub(crate) struct Translation(Vec<u32>);

impl Translation {
    pub fn changes_nothing(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn of(&self, value: Value) -> Value {
        value.id().and_then(|id| self.0.get(id as usize)).map_or(value, |&id| Value::interned(id, value.0[7]))
    }
}

/// The plain spelling of a number that is written with a decimal comma, points between its thousands, or both.
fn with_decimal_point(text: &str) -> Option<String> {
    let (whole, fraction) = text.split_once(',').unwrap_or((text, "0"));
    let mut groups = whole.trim_start_matches('-').split('.');
    let is_grouped = !whole.contains('.')
        || (groups.next().is_some_and(|first| (1..=3).contains(&first.len())) && groups.all(|group| group.len() == 3));
    canonical_number(&format!("{}.{fraction}", whole.replace('.', ""))).filter(|_| is_grouped).map(str::to_string)
}

/// Bytes as SQL writes them: `x'0aff'`.
pub(super) fn spell_blob(bytes: &[u8]) -> String {
    let digits =
        bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]).filter_map(|digit| char::from_digit(digit.into(), 16));
    "x'".chars().chain(digits).chain(['\'']).collect()
}

impl Dictionary {
    pub fn new(reading: Reading) -> Self {
        Self { texts: Interner::default(), reading }
    }

    /// Whether it has outgrown the processor's cache.
    pub fn is_large(&self) -> bool {
        self.texts.len() > 1 << 14
    }

    /// Speeds up reading these cells next, once the dictionary is large.
    pub fn expect<'a>(&self, cells: impl Iterator<Item = &'a [u8]>) {
        if self.is_large() {
            self.texts.warm(cells.filter(|cell| cell.len() > INLINE_BYTES));
        }
    }

    /// How many texts are too long for a value's own word.
    pub fn len(&self) -> usize {
        self.texts.len()
    }

    #[inline]
    fn make(&mut self, text: &str, tag: u8) -> Value {
        if text.len() > INLINE_BYTES {
            return Value::interned(self.texts.intern(text.as_bytes()), tag);
        }
        Value::short(text, tag)
    }

    /// Like `canonical`, if that would add nothing.
    pub(super) fn find(&self, kind: Kind, spelling: &str) -> Option<Value> {
        match spelling.len() {
            ..=INLINE_BYTES => Some(Value::short(spelling, kind as u8)),
            _ => self.texts.find(spelling.as_bytes()).map(|id| Value::interned(id, kind as u8)),
        }
    }

    /// Exactly this text; null if it is empty.
    #[inline]
    pub fn verbatim(&mut self, text: &str) -> Value {
        if text.is_empty() { Value::NULL } else { self.make(text, Kind::Text as u8) }
    }

    /// Takes the one spelling that values of this kind have.
    pub fn canonical(&mut self, kind: Kind, spelling: &str) -> Value {
        self.make(spelling, kind as u8)
    }

    /// Whether a trimmed cell is null.
    pub fn spells_null(&self, cell: &str) -> bool {
        cell.is_empty() || self.reading.nulls.iter().any(|null| null == cell)
    }

    /// A trimmed cell of a column that is kept as text, and whether the value spells it.
    #[inline]
    pub fn read_text(&mut self, cell: &str) -> (Value, bool) {
        if self.reading.nulls.iter().any(|null| null == cell) {
            return (Value::NULL, cell.is_empty());
        }
        let folded: Cow<'_, str> = if self.reading.ignores_case { cell.to_lowercase().into() } else { cell.into() };
        (self.verbatim(&folded), !self.reading.ignores_case || folded == cell)
    }

    /// A trimmed cell that its source declares as text. It equals a number only if it is that number's shortest
    /// spelling, so `5` still joins a column of numbers, and `1.10` differs from `1.1`.
    pub fn read_declared_text(&mut self, cell: &str) -> Value {
        if canonical_number(cell) == Some(cell) { self.read(cell).0 } else { self.read_text(cell).0 }
    }

    /// A trimmed cell, and whether the value spells it.
    #[inline]
    pub fn read(&mut self, cell: &str) -> (Value, bool) {
        self.short_whole(cell).map_or_else(|| self.read_any(cell), |value| (value, true))
    }

    /// What `read_cell` makes of the short whole numbers that fill most large tables.
    #[inline(always)]
    pub fn short_whole(&self, cell: &str) -> Option<Value> {
        let may_be = (1..=INLINE_BYTES).contains(&cell.len())
            && matches!(cell.as_bytes()[0], b'1'..=b'9')
            && self.reading.nulls.is_empty();
        let word = may_be.then(|| packed(cell.as_bytes())).filter(|&word| are_digits(word, cell.len()))?;
        Some(Value::inline(word, cell.len(), NUMBER))
    }

    /// Likewise for `read_integer`.
    #[inline(always)]
    pub fn small_whole(&self, number: i128) -> Option<Value> {
        i64::try_from(number).ok().and_then(Value::small_number).filter(|_| self.reading.nulls.is_empty())
    }

    /// A cell as its source has it.
    #[inline(always)]
    pub fn read_cell(&mut self, written: &str) -> Cell {
        // Most cells need no trimming, which two bytes show faster than `trim` does.
        let mut ends = written.bytes().next().into_iter().chain(written.bytes().next_back());
        let cell = if ends.all(|byte| byte.is_ascii_graphic()) { written } else { written.trim() };
        let (value, is_spelled) = self.read(cell);
        if cell.len() < written.len() && self.reading.keeps_padding {
            return (value, Some(self.verbatim(written)));
        }
        (value, (!is_spelled).then(|| self.verbatim(cell)))
    }

    /// Like `read_cell`, for a source that has typed numbers.
    #[inline]
    pub fn read_integer(&mut self, number: i128) -> Cell {
        self.small_whole(number).map_or_else(|| self.read_cell(&number.to_string()), |value| (value, None))
    }

    /// Like `read_integer`. `NaN` is a text.
    pub fn read_double(&mut self, number: f64) -> Cell {
        match number {
            _ if number.is_infinite() => {
                (self.make(&format!("{}{INFINITY}", if number < 0.0 { "-" } else { "" }), NUMBER), None)
            }
            _ if number.is_nan() => self.read_cell("NaN"),
            _ if number == f64::from(number as i32) => self.read_integer(number as i128),
            _ => match Value::small_amount(number).filter(|_| self.reading.nulls.is_empty()) {
                Some(value) => (value, None),
                None => self.read_cell(&spell_double(number)),
            },
        }
    }

    fn read_any(&mut self, cell: &str) -> (Value, bool) {
        if self.reading.nulls.iter().any(|null| null == cell) {
            return (Value::NULL, cell.is_empty());
        }
        if self.reading.has_decimal_commas
            && cell.contains([',', '.'])
            && let Some(number) = with_decimal_point(cell)
        {
            return (self.make(&number, NUMBER), false);
        }
        match canonical_number(cell) {
            Some(number) => (self.make(number, NUMBER), number.len() == cell.len()),
            None => self.read_text(cell),
        }
    }

    #[inline]
    pub(super) fn bytes<'a>(&'a self, value: &'a Value) -> &'a [u8] {
        value.id().map_or_else(|| &value.0[..usize::from(value.0[7] & LENGTH)], |id| &self.texts[id])
    }

    /// Empty for null.
    pub fn text<'a>(&'a self, value: &'a Value) -> &'a str {
        str::from_utf8(self.bytes(value)).expect("only whole strings become values")
    }

    /// Takes in another dictionary's texts, and gives the translation of its values.
    pub fn absorb(&mut self, other: Dictionary) -> Translation {
        if self.texts.len() == 0 {
            self.texts = other.texts;
            return Translation(Vec::new());
        }
        Translation(other.texts.lists().iter().map(|text| self.texts.intern(text)).collect())
    }

    /// A total order: null, numbers by size, dates, times, and then texts by code point.
    pub fn order(&self, first: Value, second: Value) -> Ordering {
        Value::order_of_spelled([(first, self.bytes(&first)), (second, self.bytes(&second))])
    }

    /// False with a null, and for an order between two kinds.
    #[inline]
    pub fn compare(&self, first: Value, comparator: Comparator, second: Value) -> bool {
        match comparator {
            _ if first.is_null() || second.is_null() => false,
            Comparator::Equal => first == second,
            Comparator::Unequal => first != second,
            _ => first.kind_bits() == second.kind_bits() && comparator.accepts(self.order(first, second)),
        }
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

    fn rank(value: Value, dictionary: &Dictionary) -> (u8, u64) {
        value.rank_of_spelled(dictionary.bytes(&value))
    }

    crate::testing::seeded! {
        cases = 2000;

        fn the_shortcut_for_short_numbers_changes_no_value(cell in "[0-9]{0,9}|[-0-2.a/:]{1,8}") {
            let mut dictionary = Dictionary::default();
            assert_eq!(dictionary.read(&cell), dictionary.read_any(&cell));
        }

        fn a_double_is_its_spelling(digits in -100..20_000_000i32, shift in 0..7u32, decimals in 0..4i32) {
            let (number, mut dictionary) = (f64::from(digits / 10i32.pow(shift)) / 10f64.powi(decimals), Dictionary::default());
            assert_eq!(dictionary.read_double(number), dictionary.read_cell(&number.to_string()));
        }

        fn a_small_number_is_its_spelling(digits in 0..9u32, seed in -5..1_000_000_000i64) {
            let number = seed % 10i64.pow(digits);
            let expected = Dictionary::default().read(&number.to_string()).0;
            assert_eq!(Value::small_number(number), (0..10_000_000).contains(&number).then_some(expected));
        }
    }

    #[test]
    fn kinds_sort_apart_and_each_in_its_own_order() {
        let mut dictionary = Dictionary::default();
        let mut values = vec![Value::NULL];
        for (kind, spellings) in [
            (Kind::Number, &["-Inf", "-1000", "5", "10000", "Inf"][..]),
            (Kind::Date, &["2020-01-31", "2020-01-31 00:00:00.5", "2020-01-31 10:00:00", "2020-02-01"]),
            (Kind::Time, &["09:05:00", "09:05:00.25", "99:00:00", "100:00:00"]),
            (Kind::Text, &["2020-01-31", "5"]),
        ] {
            values.extend(spellings.iter().map(|spelling| dictionary.canonical(kind, spelling)));
        }
        for pair in values.windows(2) {
            assert!(
                dictionary.order(pair[0], pair[1]).is_lt() && rank(pair[0], &dictionary) <= rank(pair[1], &dictionary)
            );
            assert_eq!(dictionary.compare(pair[0], Comparator::Less, pair[1]), pair[0].kind() == pair[1].kind());
        }
    }

    #[test]
    fn numbers_order_exactly_and_before_texts() {
        let ascending = [
            "-10",
            "-9.5",
            "-0.01",
            "0",
            "0.09",
            "0.1",
            "9",
            "10",
            "10.5",
            "9007199254740992",
            "9007199254740993",
            "01907",
            "B",
            "a",
            "é",
        ];
        let mut dictionary = Dictionary::default();
        let values = ascending.map(|cell| dictionary.read(cell).0);
        for (i, &first) in values.iter().enumerate() {
            for (j, &second) in values.iter().enumerate() {
                assert_eq!(dictionary.order(first, second), i.cmp(&j), "{} and {}", ascending[i], ascending[j]);
                assert!(i > j || rank(first, &dictionary) <= rank(second, &dictionary));
            }
        }
        assert!(!dictionary.compare(values[0], Comparator::Less, values[12]));
        assert_eq!(dictionary.read("10.50").0, values[8]);
    }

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
