//! Values in one word, so that joins compare and hash words.
//!
//! Short texts are held in the word itself, which spares most cells of a large
//! table the look-up in a dictionary.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use crate::base::Interner;
use crate::syntax::literal::canonical_number;
use crate::syntax::token::Comparator;

const INLINE_BYTES: usize = 7;
const LENGTH: u8 = 0x07;
const NUMBER: u8 = 0x40;
const INTERNED: u8 = 0x80;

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

impl Value {
    pub const NULL: Self = Self([0; 8]);

    #[inline]
    fn inline(text: u64, length: usize, tag: u8) -> Self {
        Self((text | u64::from(tag | length as u8) << 56).to_le_bytes())
    }

    fn interned(id: u32, tag: u8) -> Self {
        let [a, b, c, d] = id.to_le_bytes();
        Self([a, b, c, d, 0, 0, 0, tag | INTERNED])
    }

    /// A value with no text, for problems in which only equality matters.
    pub fn anonymous(number: u32) -> Self {
        Self::interned(number, LENGTH)
    }

    fn id(self) -> Option<u32> {
        let [a, b, c, d, .., tag] = self.0;
        (tag & INTERNED != 0).then(|| u32::from_le_bytes([a, b, c, d]))
    }

    #[inline]
    pub fn is_null(self) -> bool {
        self == Self::NULL
    }

    pub fn is_number(self) -> bool {
        self.0[7] & NUMBER != 0
    }
}

/// How cells become values.
#[derive(Clone, Debug, Default)]
pub(crate) struct Reading {
    pub ignores_case: bool,
    /// Set for delimited files only: queries and other files always have a point.
    pub has_decimal_commas: bool,
    /// Spellings of null beside the empty cell.
    pub nulls: Vec<String>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Dictionary {
    texts: Interner<u8>,
    pub reading: Reading,
}

/// The plain spelling of a number that is written with a decimal comma, points between its thousands, or both.
pub(super) fn with_decimal_point(text: &str) -> Option<String> {
    let (whole, fraction) = text.split_once(',').unwrap_or((text, "0"));
    let mut groups = whole.trim_start_matches('-').split('.');
    let is_grouped = !whole.contains('.')
        || (groups.next().is_some_and(|first| (1..=3).contains(&first.len())) && groups.all(|group| group.len() == 3));
    canonical_number(&format!("{}.{fraction}", whole.replace('.', ""))).filter(|_| is_grouped).map(str::to_string)
}

impl Dictionary {
    pub fn new(reading: Reading) -> Self {
        Self { texts: Interner::default(), reading }
    }

    #[inline]
    fn make(&mut self, text: &str, tag: u8) -> Value {
        if text.len() > INLINE_BYTES {
            return Value::interned(self.texts.intern(text.as_bytes()), tag);
        }
        let word = text.bytes().rev().fold(0, |word, byte| word << 8 | u64::from(byte));
        Value::inline(word, text.len(), tag)
    }

    /// Exactly this text; null if it is empty.
    pub fn verbatim(&mut self, text: &str) -> Value {
        self.make(text, 0)
    }

    /// A trimmed cell of a column that is kept as text, and whether the value spells it.
    #[inline]
    pub fn read_text(&mut self, cell: &str) -> (Value, bool) {
        if self.reading.nulls.iter().any(|null| null == cell) {
            return (Value::NULL, cell.is_empty());
        }
        let folded: Cow<'_, str> = if self.reading.ignores_case { cell.to_lowercase().into() } else { cell.into() };
        (self.make(&folded, 0), !self.reading.ignores_case || folded == cell)
    }

    /// A trimmed cell, and whether the value spells it.
    #[inline]
    pub fn read(&mut self, cell: &str) -> (Value, bool) {
        // Short whole numbers fill most large tables, and one pass both checks and packs them.
        if (1..=INLINE_BYTES).contains(&cell.len()) && !cell.starts_with('0') && self.reading.nulls.is_empty() {
            let (word, is_number) = cell
                .bytes()
                .rfold((0, true), |(word, so_far), byte| (word << 8 | u64::from(byte), so_far & byte.is_ascii_digit()));
            if is_number {
                return (Value::inline(word, cell.len(), NUMBER), true);
            }
        }
        self.read_any(cell)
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
    fn bytes<'a>(&'a self, value: &'a Value) -> &'a [u8] {
        value.id().map_or_else(|| &value.0[..usize::from(value.0[7] & LENGTH)], |id| &self.texts[id])
    }

    /// Empty for null.
    pub fn text<'a>(&'a self, value: &'a Value) -> &'a str {
        str::from_utf8(self.bytes(value)).expect("only whole strings become values")
    }

    /// A number that never orders two values against `order`, and mostly tells them apart.
    pub fn rank(&self, value: Value) -> (bool, u64) {
        if value.is_number() {
            let bits = self.text(&value).parse::<f64>().unwrap_or(0.0).to_bits();
            return (false, if bits >> 63 == 1 { !bits } else { bits | 1 << 63 });
        }
        (true, self.bytes(&value).iter().chain(&[0; 8]).take(8).fold(0, |word, &byte| word << 8 | u64::from(byte)))
    }

    /// Takes in another dictionary's texts, and gives the translation of its values.
    pub fn absorb(&mut self, other: Dictionary) -> impl Fn(Value) -> Value + use<> {
        let ids: Option<Vec<u32>> = if self.texts.len() == 0 {
            self.texts = other.texts;
            None
        } else {
            Some(other.texts.lists().iter().map(|text| self.texts.intern(text)).collect())
        };
        move |value| {
            ids.as_ref().zip(value.id()).map_or(value, |(ids, id)| Value::interned(ids[id as usize], value.0[7]))
        }
    }

    /// A total order: numbers by size, then texts by code point.
    pub fn order(&self, first: Value, second: Value) -> Ordering {
        match (first.is_number(), second.is_number()) {
            _ if first == second => Ordering::Equal,
            (true, true) => numeric_order(self.bytes(&first), self.bytes(&second)),
            (false, false) => self.bytes(&first).cmp(self.bytes(&second)),
            (a, b) => b.cmp(&a),
        }
    }

    /// False with a null, and for an order between a number and a text.
    #[inline]
    pub fn compare(&self, first: Value, comparator: Comparator, second: Value) -> bool {
        match comparator {
            _ if first.is_null() || second.is_null() => false,
            Comparator::Equal => first == second,
            Comparator::Unequal => first != second,
            _ => first.is_number() == second.is_number() && comparator.accepts(self.order(first, second)),
        }
    }
}

/// Exact for canonical numbers of any length.
fn numeric_order(first: &[u8], second: &[u8]) -> Ordering {
    let whole_digits = |text: &[u8]| text.iter().position(|&byte| byte == b'.').unwrap_or(text.len());
    let by_size = |a: &[u8], b: &[u8]| whole_digits(a).cmp(&whole_digits(b)).then_with(|| a.cmp(b));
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
        cases = 2000;

        fn the_shortcut_for_short_numbers_changes_no_value(cell in "[0-9]{0,9}|[-0-2.a/:]{1,8}") {
            let mut dictionary = Dictionary::default();
            assert_eq!(dictionary.read(&cell), dictionary.read_any(&cell));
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
                assert!(i > j || dictionary.rank(first) <= dictionary.rank(second));
            }
        }
        assert!(!dictionary.compare(values[0], Comparator::Less, values[12]));
        assert_eq!(dictionary.read("10.50").0, values[8]);
    }
}
