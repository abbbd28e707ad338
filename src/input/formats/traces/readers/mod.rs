//! What the formats of traces share: the reading of binary records, of lines, and of a table's rows.

mod answers;
pub(super) mod binary;
mod clock;
mod columns;
pub(crate) mod exported;
pub(super) mod lines;
pub(super) mod log;
mod names;
mod offsets;
mod quick;
mod row;
pub(super) mod rows;
mod tallies;
mod unnamed;
mod zeros;

pub(crate) use columns::Wanted;
