//! Computed values in one word, beside those of a dictionary that may no longer change.

use super::typed::Scalar;
use crate::base::Interner;
use crate::database::dictionary::Dictionary;
use crate::database::value::{Kind, Value};

/// The texts that a dictionary lacks. Their ids follow its own, so equal values still have equal words.
#[derive(Clone, Debug, Default)]
pub(crate) struct Vocabulary(Interner<u8>);

impl Vocabulary {
    #[inline(always)]
    pub fn bytes<'a>(&'a self, value: &'a Value, dictionary: &'a Dictionary) -> &'a [u8] {
        match value.id().and_then(|id| id.checked_sub(dictionary.len() as u32)) {
            Some(own) => &self.0[own],
            None => dictionary.bytes(value),
        }
    }

    #[inline]
    pub fn text<'a>(&'a self, value: &'a Value, dictionary: &'a Dictionary) -> &'a str {
        str::from_utf8(self.bytes(value, dictionary)).expect("only whole strings become values")
    }

    #[inline]
    pub fn scalar<'a>(&'a self, value: &'a Value, dictionary: &'a Dictionary) -> Scalar<'a> {
        Scalar::of(value.kind(), self.text(value, dictionary))
    }

    /// Takes the one spelling that values of this kind have.
    pub fn canonical(&mut self, kind: Kind, text: &str, dictionary: &Dictionary) -> Value {
        let new = || Value::interned(dictionary.len() as u32 + self.0.intern(text.as_bytes()), kind as u8);
        dictionary.find(kind, text).unwrap_or_else(new)
    }

    pub fn value(&mut self, scalar: &Scalar<'_>, dictionary: &Dictionary) -> Value {
        match scalar {
            Scalar::Number(number) => self.canonical(Kind::Number, &number.to_string(), dictionary),
            _ => scalar.kind().map_or(Value::NULL, |kind| self.canonical(kind, &scalar.text(), dictionary)),
        }
    }
}
