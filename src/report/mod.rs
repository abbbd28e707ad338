//! One result type as a table, JSON, CSV and figures.

#[cfg(feature = "sql")]
mod answers;
mod catalogue;
pub(crate) mod chart;
pub(crate) mod html;
mod plots;
mod table;
mod text;

#[cfg(feature = "sql")]
pub use answers::query;
pub use catalogue::catalogue;
