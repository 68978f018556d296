//! Helpers that the library and the command both compile, so that they need not be public.

mod address_space;
mod secrets;
mod wording;

pub(crate) use address_space::address_space_limit;
pub(crate) use secrets::{after_server_scheme, without_passwords};
pub(crate) use wording::{counted, grouped_digits, printable};
