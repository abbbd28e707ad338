//! One result type as a table, JSON, CSV and figures.

mod catalogue;
pub(crate) mod chart;
mod plots;
mod table;
mod text;

pub use catalogue::catalogue;
