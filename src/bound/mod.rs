//! The most that any cache of a given size, fetching only what is asked for, could have served.
//!
//! Both bounds are optima of one linear program. Between two requests for a unit the cache may hold any part of it;
//! what it holds between two queries must fit; and a unit larger than the cache is never held.

mod bytes;
mod gaps;
mod requests;
#[cfg(test)]
mod tests;

pub(crate) use bytes::most_hit_bytes;
pub(crate) use requests::{HitBound, most_hits};
