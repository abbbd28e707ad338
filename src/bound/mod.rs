//! The most that any cache of a given size, fetching only what is asked for, could have served; and the most
//! with prefetching.
//!
//! The bounds are optima of one linear program. Between a read or write of a value and the next read of that same value,
//! the cache may hold any part of it; what it holds between two queries must fit; a value larger than the cache is never
//! held; and no value is held for a whole lifetime without a miss.

mod belady;
mod curve;
mod expiries;
mod gaps;
mod optima;
mod point;
mod prices;
mod reuses;
#[cfg(test)]
mod tests;

pub(crate) use belady::most_served;
pub(crate) use curve::{LruCurve, Served};
pub(crate) use optima::{ByteBound, most_cost_saved, most_hit_bytes, most_hits};
pub(crate) use point::LruPoint;
pub(crate) use prices::HitBound;
pub(crate) use reuses::{Reuses, earning_uses};
