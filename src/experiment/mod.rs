//! From a [`Config`] to a [`Report`]: settings, the scenario they describe, and its runs on all cores.

mod config;
mod export;
mod figures;
pub(crate) mod interval;
mod outcome;
mod runs;
mod scenario;
pub(crate) mod settings;
mod value;

pub use config::Config;
pub(crate) use figures::METRICS;
pub(crate) use outcome::MissMap;
pub use outcome::{Outcome, Report};
pub(crate) use runs::run;
pub use settings::Setting;
