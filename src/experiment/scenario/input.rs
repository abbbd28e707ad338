//! One input of an experiment, and the defaults that its cache model proposes.

use std::sync::Arc;

use crate::cache::Scenario;
use crate::error::Result;
use crate::experiment::outcome::InputCounts;
use crate::experiment::settings::{Model, Settings};
use crate::input::Reading;
use crate::sim::Timing;
use crate::units::CacheSize;
use crate::workload::coverage::Coverage;

/// Makes the scenario of a seed.
pub(crate) type Maker = Box<dyn Fn(u64) -> Result<Arc<dyn Scenario>> + Send + Sync>;

/// What is known of one input. The file of its cache model fills it in while it reads or generates the data.
pub(crate) struct Input {
    /// The settings, with the defaults that depend on this input.
    pub settings: Settings,
    pub model: Model,
    pub counts: InputCounts,
    pub notes: Vec<String>,
    pub reading: Reading,
    pub coverage: Coverage,
    /// Whether the objects' sizes are made up.
    pub has_invented_sizes: bool,
}

/// A model's own defaults.
pub(super) struct Defaults {
    pub policies: &'static str,
    pub size: CacheSize,
    /// Bits a second, down and up.
    pub bandwidths: (f64, f64),
    pub timing: Timing,
}

impl Defaults {
    pub const fn new(policies: &'static str, percent: f64) -> Self {
        Self { policies, size: CacheSize::Percent(percent), bandwidths: (384e3, 384e3), timing: Timing::LastByte }
    }
}
