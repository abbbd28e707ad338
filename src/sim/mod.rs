//! The one replay loop, with what it measures: costs, counts and the audit of decisions.

mod audit;
mod batches;
mod counts;
mod foresight;
mod forwarding;
mod hindsight;
mod link;
mod lru;
mod prefetching;
mod radio;
mod replay;
mod session;
mod tally;
mod unavoidable;
mod warmup;

pub(crate) use audit::{AuditObserver, AuditRecord, Audits};
pub(crate) use counts::{Mark, Measured, QueryMisses};
pub(crate) use forwarding::{Content, Forwarded, Message};
pub(crate) use hindsight::Hindsight;
pub(crate) use link::{Link, Timing};
pub(crate) use lru::LruAnalysis;
pub(crate) use replay::{Prefetch, Replay, Watch};
pub(crate) use tally::Tally;
pub(crate) use unavoidable::Unavoidable;
pub(crate) use warmup::{Counted, Period, Warmup};
