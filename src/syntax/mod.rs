//! What the readers share: decoding, source places, tokens and literals.

mod decode;
pub(crate) mod literal;
mod source;
pub(crate) mod token;

pub(crate) use decode::encoding_named;
pub(crate) use source::{Source, unreadable};
