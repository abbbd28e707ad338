//! What is asked, and when: places, movement and a query mix, or a trace, as a seeded stream.

#[cfg(feature = "sql")]
pub(crate) mod browse;
pub(crate) mod by_key;
pub(crate) mod carried;
pub(crate) mod columns;
pub(crate) mod coverage;
pub(crate) mod demand;
pub(crate) mod downlink;
#[cfg_attr(not(feature = "sql"), expect(dead_code))]
pub(crate) mod gstd;
pub(crate) mod history;
mod moments;
pub(crate) mod movement;
pub(crate) mod places;
pub(crate) mod query;
pub(crate) mod random;
pub(crate) mod recorded;
pub(crate) mod request;
pub(crate) mod spatial;
pub(crate) mod spool;
mod timeline;
pub(crate) mod trace;

pub(crate) use moments::Moments;
#[cfg(feature = "sql")]
pub(crate) use timeline::Itinerary;
pub(crate) use timeline::{Moment, Timeline};
