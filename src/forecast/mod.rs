//! Where a client will go, from its past and from a history of other trips if there is one. It serves the `route` policy and the prefetchers.

mod arrivals;
mod chances;
mod course;
mod guides;
mod informed;
mod motion;
mod odds;
mod outages;
mod sightings;
mod streaks;
mod trail;
mod urgency;
mod visits;
mod ways;

pub(crate) use chances::{Chance, Chances, FIRST_WEIGHTS, Weights};
pub(crate) use informed::{Informed, fitted_history};
pub(crate) use urgency::Forecast;

/// The most memory that a [`Forecast`] takes.
pub(crate) const MAX_BYTES: usize = trail::MAX_BYTES + visits::MAX_BYTES;
