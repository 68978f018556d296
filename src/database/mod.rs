//! Values, tables, constraints and queries, and the readers of their files.

// Tables and values offer what each reader and the command need. Only a build with all of them can tell what is unused.
#![cfg_attr(not(feature = "default"), allow(dead_code, unused_imports))]

mod builder;
mod datum;
mod declared;
mod dictionary;
mod inputs;
mod instance;
mod load;
mod mentions;
mod names;
pub(crate) mod plan;
mod preference;
mod read;
mod rule;
pub(crate) mod scalar;
mod sources;
mod store;
mod table;
mod types;
mod value;
mod waiting;
mod write;

pub use builder::InstanceBuilder;
pub use datum::{Datum, Range};
pub(crate) use declared::Declared;
pub use declared::SourceType;
pub(crate) use dictionary::Dictionary;
pub use instance::Instance;
pub use preference::Semantics;
pub(crate) use preference::{Preference, Weight, spell_weight};
pub(crate) use rule::{Body, Constraint, ConstraintKind, ForeignKey, Query, Rule, Subgoal, Term};
pub use sources::{ColumnSource, ColumnValue};
pub(crate) use store::{Column, Database};
pub(crate) use table::{FactId, Table};
pub(crate) use value::{Kind, Value};
pub(crate) use write::{csv_text, kept_rows, repair_as_csv};
