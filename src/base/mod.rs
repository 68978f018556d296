//! What every layer uses: errors, resource limits and flat containers.

mod budget;
mod error;
mod filter;
mod hash;
mod id;
mod integer;
mod interner;
mod lists;
mod machine;
mod parallel;
mod partition;
mod sorting;
mod text;

pub(crate) use budget::{Budget, Phase};
pub(crate) use error::Result;
pub use error::{Error, ErrorKind, Place};
pub(crate) use filter::{HashFilter, repeats};
pub(crate) use hash::{Map, Set, hash_of, hash_of_all, spread_half};
pub(crate) use id::define_id;
pub(crate) use integer::{Integer, POWERS_OF_TEN};
pub(crate) use interner::Interner;
pub(crate) use lists::Lists;
pub(crate) use parallel::{STACK_BYTES, in_parallel, in_pool, on_large_stack, side_by_side, try_in_parallel};
pub(crate) use partition::Partition;
pub(crate) use sorting::Arrange;
pub(crate) use text::{byte_size, suggestion};

pub(crate) use crate::shared::{address_space_limit, counted, grouped_digits, printable};

/// The absent index.
pub(crate) const NONE: u32 = u32::MAX;
