//! Gives each column a type, from its cells and from how the constraints and the query use it.
//!
//! Cells are loaded as plain numbers and texts. A column that something orders is then read again as what its
//! cells spell, so a column that nothing orders costs nothing. Where the cells allow two notations, both are
//! carried through every comparison, and the run stops only if some outcome depends on the choice.

mod ambiguity;
mod amount;
mod assign;
mod calendar;
mod clock;
mod constant;
mod interpretation;
mod lint;
mod notation;
mod remarks;
mod request;
mod scientific;
#[cfg(all(test, feature = "sql"))]
mod tests;
mod usage;

pub(super) use assign::{Types, assign};
pub(super) use calendar::spell_date;
pub(super) use clock::spell_time;
pub(super) use lint::{lint, lint_copies};
pub(super) use notation::{Family, NULL_SPELLINGS, is_typed};
pub(super) use request::{Request, Requests, columns_named};
pub(super) use usage::{Form, Literal, Need, Side, Usage};
