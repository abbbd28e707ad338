//! Users' files as places, tracks, traces and problems.
//!
//! Each layer uses only those before it: bytes and text (`source`), what is `settled` about a file, tables and their
//! cells (`table`), the user's `reading`, the `requests` of a trace so far, one reader a format (`formats`), and last `places`, `tracks` and `trace`,
//! which check and order what was read.

mod contents;
mod coordinates;
mod fleet;
mod formats;
mod ground;
mod jumps;
mod places;
mod problem;
mod reading;
mod requests;
mod settled;
mod source;
#[cfg(feature = "sql")]
pub(crate) mod sql_log;
#[cfg(feature = "sql")]
pub(crate) mod sqlite;
mod table;
#[cfg(test)]
mod tests;
mod trace;
mod tracks;

pub(crate) use contents::{files_behind, purposes_of};
pub(crate) use formats::Purpose;
pub use formats::input_formats;
pub(crate) use formats::positions::read_tile_sizes;
pub(crate) use formats::traces::exported;
pub(crate) use ground::read_ground;
pub(crate) use problem::problems_in;
pub use problem::{NamedProblem, read_problems};
pub(crate) use reading::{Reading, Resize, TraceFormat, check_columns};
pub(crate) use settled::Settled;
pub use source::Column;
pub(crate) use source::Held;
pub(crate) use source::text::{self, read_text};
pub(crate) use table::time::DateOrder;
pub(crate) use trace::read_trace;
