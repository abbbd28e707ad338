//! The one result type.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::interval::{half_width, mean};
use super::metrics::Metrics;
use super::nested;
use crate::geometry::{Point, Rect};
use crate::sim::Trouble;
use crate::workload::Timeline;

/// What a run found. It serialises to the JSON of `optimize --format json`, and prints in the format that
/// its settings name.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    pub(crate) schema: u32,
    pub(crate) version: String,
    /// Every setting, resolved.
    pub(crate) config: Map<String, Value>,
    pub(crate) inputs: Inputs,
    /// What the user should know: defaults chosen, rows skipped, metrics that may vary.
    #[serde(default)]
    pub notes: Vec<String>,
    /// What the results come to, in two or three sentences.
    #[serde(default)]
    pub verdict: String,
    /// For each hit rate of the setting `target`, one for each policy and one for the bound.
    #[serde(default)]
    pub targets: Vec<Target>,
    /// One for each size, policy and prefetcher, in the order of the settings.
    pub results: Vec<Outcome>,
    #[serde(skip)]
    pub(crate) miss_map: Option<MissMap>,
    #[serde(skip)]
    pub(crate) tradeoff: Option<Tradeoff>,
    /// LRU without prefetching at each size, whether or not it was asked for.
    #[serde(skip)]
    pub(crate) baseline: Vec<Outcome>,
    /// The settings that were given, as they were written.
    #[serde(skip)]
    pub(crate) call: Vec<(&'static str, String)>,
    /// The files that were read, which no figure may replace.
    #[serde(skip)]
    pub(crate) input_files: Vec<std::path::PathBuf>,
    /// The call in the words of a program that embeds the library.
    #[serde(skip)]
    pub(crate) foreign_call: Option<String>,
}

/// The least size that reaches a byte hit rate.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Target {
    /// The policy, or `bound`.
    pub policy: String,
    /// The prefetcher, or `none`. With any other, `bound` is the bound with prefetching.
    #[serde(default = "no_prefetcher")]
    pub prefetch: String,
    /// The byte hit rate to reach.
    pub target: f64,
    /// A size that reaches it, within 3% of the least; none if no size does.
    pub size_bytes: Option<u64>,
    /// The byte hit rate at that size; without one, the highest at any size.
    pub byte_hit_rate: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Inputs {
    pub places: Option<Rows>,
    pub fixes: Option<Rows>,
    pub requests: Option<Rows>,
    pub clients: usize,
    /// What a size of 100% means.
    pub data_bytes: u64,
    /// Whether sizes count objects.
    pub counts_objects: bool,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Rows {
    /// Read and used.
    pub read: u64,
    pub skipped: u64,
}

pub(super) fn no_prefetcher() -> String {
    "none".into()
}

/// One policy with one prefetcher at one size.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Outcome {
    /// The cache model.
    pub cache: String,
    /// The policy, with its suffix if any.
    pub policy: String,
    /// The prefetcher, or `none`.
    #[serde(default = "no_prefetcher")]
    pub prefetch: String,
    /// The size as given, such as `1%`.
    pub(crate) size: String,
    /// The cache's capacity; objects under `ignore-size`.
    pub size_bytes: u64,
    /// How many runs the metrics are means of.
    pub runs: usize,
    #[serde(flatten, with = "nested")]
    pub(crate) metrics: Metrics,
    /// With several runs, whether the paired interval of `behind_best` includes 0. None for the best itself.
    pub(crate) within_noise: Option<bool>,
    #[serde(with = "nested")]
    pub(crate) ci95: Metrics,
    /// Each run's metrics, in order of seed, if there are several.
    #[serde(default, skip_serializing_if = "Vec::is_empty", with = "nested::each")]
    pub(crate) samples: Vec<Metrics>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) series: Vec<Stretch>,
    /// Whether the cache overflowed in any run.
    #[serde(skip)]
    pub(crate) filled: bool,
    /// Whether the policy reads the future.
    #[serde(skip)]
    pub(crate) foresees: bool,
}

/// One point of a time series: the queries up to each client's `query`-th since the point before.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Stretch {
    pub query: usize,
    #[serde(flatten, with = "nested")]
    pub metrics: Metrics,
    #[serde(with = "nested")]
    pub ci95: Metrics,
    #[serde(default, skip_serializing_if = "Vec::is_empty", with = "nested::each")]
    pub samples: Vec<Metrics>,
}

impl Outcome {
    /// A metric by its name in the JSON, such as `byte_hit_rate` or `byte_misses.policy`; none if it does not apply.
    pub fn get(&self, metric: &str) -> Option<f64> {
        self.metrics.get(metric)?.as_f64()
    }

    /// Half the width of that metric's 95% interval; none for a single run.
    pub fn ci95(&self, metric: &str) -> Option<f64> {
        self.ci95.get(metric)?.as_f64()
    }

    /// How far `metric` lies above `other`'s, and with several runs the half-width of the paired 95% interval.
    pub(crate) fn lead_over(&self, other: &Self, metric: &str) -> Option<(f64, Option<f64>)> {
        let lead = |(own, other): (&Metrics, &Metrics)| Some(own.get(metric)?.as_f64()? - other.get(metric)?.as_f64()?);
        let leads: Vec<f64> = self.samples.iter().zip(&other.samples).filter_map(lead).collect();
        match leads.is_empty() {
            true => Some((lead((&self.metrics, &other.metrics))?, None)),
            false => Some((mean(&leads), half_width(&leads))),
        }
    }

    pub(crate) fn prefetches(&self) -> bool {
        self.prefetch != "none"
    }

    /// The policy, and the prefetcher if there is one.
    pub(crate) fn label(&self) -> String {
        if self.prefetches() { format!("{} with {}", self.policy, self.prefetch) } else { self.policy.clone() }
    }

    /// The size in percent of the data, if it was given so.
    pub(crate) fn percent(&self) -> Option<f64> {
        self.size.strip_suffix('%')?.parse().ok()
    }

    /// Whether the runs differ in `metric`.
    pub(super) fn varies(&self, metric: &str) -> bool {
        self.samples.windows(2).any(|runs| runs[0].get(metric) != runs[1].get(metric))
    }

    /// Sorts the better first: by the cost saved if there are costs, by byte hit rate, then by response time.
    pub(crate) fn ranked(&self, other: &Self) -> std::cmp::Ordering {
        let order = |metric| self.get(metric).unwrap_or(0.0).total_cmp(&other.get(metric).unwrap_or(0.0));
        order("cost_hit_rate").then(order("byte_hit_rate")).reverse().then(order("response_ms"))
    }
}

/// One policy at the first size under each prefetcher, over a range of budgets.
#[derive(Clone, Debug)]
pub(crate) struct Tradeoff {
    pub policy: String,
    /// By prefetcher, the means at each budget, least first.
    pub curves: Vec<(String, Vec<Metrics>)>,
}

/// Where one policy missed, in the first run at the first size.
#[derive(Clone, Debug)]
pub(crate) struct MissMap {
    pub policy: String,
    /// For each client and query, the position in kilometres from the south-west, and the misses there.
    pub paths: Vec<Vec<(Point, Trouble)>>,
}

impl MissMap {
    /// `misses` has one for each query, client after client.
    pub(super) fn new(policy: &str, timelines: &[Timeline], misses: &[Trouble]) -> Self {
        let journeys = timelines.iter().filter_map(|timeline| match timeline {
            Timeline::Moving(journey) => Some(journey),
            _ => None,
        });
        let origin = Rect::around(journeys.clone().flat_map(|journey| journey.positions())).unwrap_or_default().min;
        let mut misses = misses.iter().copied();
        let paths = journeys.map(|journey| journey.positions().map(|p| (p - origin) * 1e-3).zip(&mut misses).collect());
        Self { policy: policy.into(), paths: paths.collect() }
    }
}
