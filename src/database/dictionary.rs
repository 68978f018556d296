//! Turns cells into values, and keeps the texts that are too long for a value's own word.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::value::{INFINITY, INLINE_BYTES, Kind, NUMBER, Value};
use crate::base::Interner;
use crate::syntax::decimal::spell_double;
use crate::syntax::literal::canonical_number;
use crate::syntax::token::Comparator;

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
        value.id().and_then(|id| self.0.get(id as usize)).map_or(value, |&id| value.with_id(id))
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
        Value::short_whole(cell).filter(|_| self.reading.nulls.is_empty())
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
        value.id().map_or_else(|| value.inline_text(), |id| &self.texts[id])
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
}
