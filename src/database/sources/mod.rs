//! Readers of rows, from files, servers and memory. Each gives tables whose values belong to a dictionary of its own.
//!
//! Where a feature is off, a stand-in from `absent` takes the place of its reader. The format is still recognised,
//! so that its files are refused and never read as text.

pub(super) mod columnar;
mod comments;
mod contents;
mod delimited;
mod dialect;
mod format;
#[cfg(any(feature = "parquet", feature = "xlsx"))]
mod guard;
mod header;
mod memory;
#[cfg_attr(not(feature = "parquet"), path = "absent/parquet.rs")]
mod parquet;
#[cfg_attr(not(feature = "postgres"), path = "absent/postgres.rs")]
mod postgres;
mod quotes;
mod recent;
mod records;
#[cfg_attr(not(feature = "sqlite"), path = "absent/sqlite.rs")]
pub(super) mod sqlite;
pub(super) mod sqlite_header;
mod typed;
#[cfg_attr(not(feature = "xlsx"), path = "absent/workbook.rs")]
mod workbook;

pub use columnar::{ColumnSource, ColumnValue};
pub(super) use contents::{ColumnFile, Contents, FileRequest};
pub(super) use delimited::{TextTable, outline_from_start, read_or_wait};
pub(super) use format::TableFormat;
pub(super) use memory::{MemoryTable, source_name_of};
pub(super) use postgres::Postgres;
