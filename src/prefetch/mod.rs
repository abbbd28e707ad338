//! Prefetchers: one file each, with its own parameters, and one registry.
//!
//! A prefetcher names cells of the ground. A cache model's [`Terrain`] says what lies in them, and the [`Outlook`]
//! fetches that as far as the link, the budget and the cache allow.

mod ahead;
mod budget;
mod definition;
mod fit;
mod outlook;
mod registry;
mod ring;
mod route;
mod terrain;
mod unused;

pub(crate) use budget::Budget;
pub(crate) use definition::PrefetcherDefinition;
pub use fit::WeightFit;
pub(crate) use outlook::Fix;
pub use outlook::{Outlook, Prefetcher};
pub(crate) use registry::Registry;
pub(crate) use terrain::{Item, Terrain};
pub(crate) use unused::Unused;
