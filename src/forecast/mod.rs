//! Where a client will go, from its past alone. It serves the `route` policy and the prefetchers.

mod chances;
mod course;
mod motion;
mod odds;
mod outages;
mod sightings;
mod streaks;
mod trail;
mod urgency;
mod visits;
mod ways;

pub(crate) use chances::{Chances, FIRST_WEIGHTS, Weights};
pub(crate) use urgency::Forecast;

/// The most memory that a [`Forecast`] takes.
pub(crate) const MAX_BYTES: usize = trail::MAX_BYTES + visits::MAX_BYTES;
