//! What every format of traces is read into: it numbers the ids, tells clients apart, filters the
//! operations and finds where objects lie.

mod atlas;
mod buckets;
mod builder;
mod clients;
mod ids;
mod numbers;
mod ops;
pub(crate) mod tile;

pub(crate) use builder::{Fields, SIZE_ZERO, TraceBuilder, UNWANTED};
pub(crate) use ops::is_operation;
