//! PostgreSQL servers. A table is read only when it is named, and all are read in one snapshot.

mod connection;
mod passwords;
mod rows;
mod settings;
mod tables;
mod tls;

pub(crate) use tables::Postgres;
