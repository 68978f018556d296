//! Parquet files, read column by column.

mod cells;
mod chunk;
mod file;
mod pages;
#[cfg(test)]
mod tests;

pub(super) use file::read;
