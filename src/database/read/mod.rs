//! Readers of data, constraints and queries.

mod dialect;
mod draft;
pub(super) mod holoclean;
mod lint;
pub(super) mod resolve;
pub(super) mod sql;
mod sql_condition;
pub(super) mod sqlite;
pub(super) mod statement;
pub(super) mod tabular;
