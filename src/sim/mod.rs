//! The one replay loop, with what it measures: costs, counts and the audit of decisions.

mod audit;
mod curve;
mod foresight;
mod link;
mod lone;
mod prefetching;
mod radio;
mod replay;
mod session;
mod tally;

pub(crate) use audit::{AuditObserver, AuditRecord, Audits};
pub(crate) use curve::Stack;
pub(crate) use foresight::Hindsight;
pub(crate) use link::{Link, Timing};
pub(crate) use replay::{Measured, Prefetch, Replay, Trouble, Watch};
pub(crate) use tally::Tally;
