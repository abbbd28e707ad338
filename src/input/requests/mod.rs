//! What every format of traces is read into: it numbers the ids, tells clients apart, says what each operation does,
//! cuts ranges into blocks and finds where objects lie.

mod allowance;
mod atlas;
mod blocks;
mod buckets;
mod builder;
mod clients;
mod ids;
mod numbers;
mod ops;
pub(crate) mod tile;

pub(crate) use atlas::map_of_tiles;
pub(crate) use blocks::{ByteRange, DISK_BLOCK_BYTES, OBJECT_BLOCK_BYTES};
pub(crate) use builder::{Fields, SIZE_ZERO, TraceBuilder};
pub(crate) use ops::{Effect, is_operation, usual_effect};
