//! From a [`Config`] to a [`Report`]: settings, the scenario they describe, and its runs on all cores.

mod config;
mod design;
mod export;
pub(crate) mod interval;
mod metrics;
pub(crate) mod migration;
mod outcome;
mod runs;
mod sample;
mod scenario;
pub(crate) mod settings;
pub(crate) mod spans;
mod stream;
mod summary;
pub(crate) mod survey;
mod target;
mod value;

pub use config::Config;
pub use metrics::Metric;
pub(crate) use metrics::{Metrics, Unit};
pub(crate) use outcome::{MissMap, Rows, Tradeoff};
pub use outcome::{Outcome, Report, Target};
pub(crate) use runs::{compare, run};
pub use settings::Setting;
pub use value::SettingKind;
