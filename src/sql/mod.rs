//! A semantic cache in front of SQLite, after Shah (2005) and Höpfner and Sattler (2003).
//!
//! A [`SemanticCache`] plans each query of a [`Log`]. For each selection of the plan it looks up cached regions in the trie,
//! takes from them the rows it can, and sends a compensation query for the rest. A write goes to a private copy of the
//! database, and cuts what it changed out of the regions. `docs/sql.md` has the rules.

mod census;
mod client;
mod cover;
mod credit;
mod descriptor;
mod limits;
mod log;
mod logic;
mod matching;
mod mirror;
mod parse;
mod plan;
mod plane;
mod reason;
mod region;
mod reply;
mod schema;
mod server;
mod session;
mod spool;
#[cfg(test)]
mod tests;
mod ties;
mod tuple;
mod usage;
mod value;

pub(crate) use census::Census;
pub(crate) use client::{Detail, SemanticCache};
pub(crate) use limits::{Features, Limits};
pub(crate) use log::{Log, Reading};
pub use matching::Matching;
pub(crate) use plane::Course;
pub(crate) use reason::{Causes, Reason};
pub(crate) use reply::{Outcome, Reply};
pub(crate) use server::Database;
pub(crate) use value::{Value, hex};
