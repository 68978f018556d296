//! Stands in for the reader of PostgreSQL servers where the feature `postgres` is off.

use crate::base::{Budget, Error, Result};
use crate::database::sources::Contents;
use crate::database::{Dictionary, Table};

/// None is ever opened.
pub(crate) struct Postgres {
    pub name: String,
    never: std::convert::Infallible,
}

impl Postgres {
    pub fn open(_: &str, _: &Budget) -> Result<Self> {
        Err(Error::input("a PostgreSQL server needs the feature `postgres`, which this build of courcelle lacks"))
    }

    pub fn outline(&self) -> Contents {
        match self.never {}
    }

    pub fn columns(&self, _: &str) -> &[String] {
        match self.never {}
    }

    pub fn begin<'a>(&self, _: impl Iterator<Item = &'a str>, _: &Budget) -> Result<()> {
        match self.never {}
    }

    pub fn read(&self, _: &str, _: &[usize], _: &mut Dictionary, _: &Budget) -> Result<Table> {
        match self.never {}
    }
}
