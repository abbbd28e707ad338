//! The figures that show one metric for each policy.

use super::legible::Worse;
use crate::experiment::{Metric, Report};
use crate::report::chart::Scale;

/// One figure: a metric for each policy, and the references that go with it.
pub(super) struct Plot {
    pub stem: &'static str,
    pub title: &'static str,
    pub label: &'static str,
    pub metric: Metric,
    pub shown: Shown,
    /// The bound, and other limits, without prefetching.
    pub references: &'static [(&'static str, Metric)],
    pub applies: fn(&Report) -> bool,
}

/// How a metric becomes the number that is drawn.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shown {
    /// A share in percent.
    Percent,
    /// What a share leaves of 100%.
    Remainder,
    /// A number of which less is better.
    Cost,
    /// A ratio to the optimum, at most 1.
    Ratio,
    /// A ratio to the bound, at least 1, of the results with prefetching or of those without.
    Competitive { prefetching: bool },
}

impl Shown {
    /// The offset and the factor for `metric`.
    pub fn conversion(self, metric: Metric) -> (f64, f64) {
        match (self, metric) {
            (Self::Percent, _) | (_, Metric::CompulsoryMissRate | Metric::CompulsoryByteMissRate) => (0.0, 100.0),
            (Self::Remainder, _) => (100.0, -100.0),
            _ => (0.0, 1.0),
        }
    }

    pub fn scale(self) -> Scale {
        match self {
            Self::Percent | Self::Remainder => Scale::Percent,
            Self::Ratio => Scale::Ratio,
            Self::Cost | Self::Competitive { .. } => Scale::Linear,
        }
    }

    pub fn worse(self) -> Worse {
        match self {
            Self::Percent => Worse::Lower,
            Self::Ratio => Worse::Bounded,
            _ => Worse::Higher,
        }
    }
}

impl Plot {
    /// A figure has one bound, which holds for all that it shows. With prefetching, only the bound with prefetching does.
    pub fn references(&self, prefetches: bool) -> &[(&'static str, Metric)] {
        match self.references {
            [("bound", Metric::ByteHitBound), ..] if prefetches => &[("prefetch bound", Metric::PrefetchBound)],
            _ if prefetches => &[],
            all => all,
        }
    }
}

const BYTE_BOUND: &[(&str, Metric)] = &[("bound", Metric::ByteHitBound)];

#[rustfmt::skip]
pub(super) const PLOTS: &[Plot] = &[
    Plot {
        stem: "cost_hit_rate", title: "Cost saved", label: "Share of the requests' cost saved (%)",
        metric: Metric::CostHitRate, shown: Shown::Percent, references: &[("bound", Metric::CostHitBound)], applies: |_| true,
    },
    Plot {
        stem: "hit_rate", title: "Hit rate: what the cache serves", label: "Byte hit rate (%)",
        metric: Metric::ByteHitRate, shown: Shown::Percent, references: BYTE_BOUND,
        applies: |report| report.measure().metric != Metric::HitRate,
    },
    Plot {
        stem: "hit_rate", title: "Hit rate: what the cache serves", label: "Hit rate (% of the requests)",
        metric: Metric::HitRate, shown: Shown::Percent, references: &[("bound", Metric::HitBound)],
        applies: |report| report.measure().metric == Metric::HitRate,
    },
    Plot {
        stem: "presence", title: "Requested bytes that were cached", label: "Bytes present (%)",
        metric: Metric::BytePresenceRate, shown: Shown::Percent, references: BYTE_BOUND, applies: Report::proves_nothing,
    },
    Plot {
        stem: "response_time", title: "Response time: how long a query waits", label: "Mean response time (ms)",
        metric: Metric::ResponseMs, shown: Shown::Cost, references: &[], applies: |report| !report.inputs.counts_objects,
    },
    Plot {
        stem: "approximation_ratio", title: "Approximation ratio: each eviction against its exact optimum",
        label: "Approximation ratio (least loss / loss)",
        metric: Metric::ApproximationRatio, shown: Shown::Ratio, references: &[], applies: |_| true,
    },
    Plot {
        stem: "competitive_ratio", title: "Misses against the hindsight bound's", label: "Competitive ratio (bytes missed / bound's)",
        metric: Metric::CompetitiveRatio, shown: Shown::Competitive { prefetching: false }, references: &[], applies: |_| true,
    },
    Plot {
        stem: "prefetch_competitive_ratio", title: "Misses against those of the bound with prefetching",
        label: "Competitive ratio (bytes missed / bound's)",
        metric: Metric::CompetitiveRatio, shown: Shown::Competitive { prefetching: true }, references: &[], applies: Report::prefetches,
    },
    Plot {
        stem: "loss_ratio", title: "Value lost against the exact optimum", label: "Loss ratio (least loss / loss)",
        metric: Metric::LossRatio, shown: Shown::Ratio, references: &[], applies: |report| report.settings().yardstick.is_some(),
    },
    Plot {
        stem: "kept_ratio", title: "Value kept against the exact optimum", label: "Kept ratio (kept / optimum)",
        metric: Metric::KeptRatio, shown: Shown::Ratio, references: &[], applies: |_| true,
    },
    Plot {
        stem: "miss_ratio", title: "Miss ratio", label: "Requests missed (%)", metric: Metric::HitRate, shown: Shown::Remainder,
        references: &[("bound", Metric::HitBound), ("compulsory", Metric::CompulsoryMissRate)], applies: |_| true,
    },
    Plot {
        stem: "byte_miss_ratio", title: "Byte miss ratio", label: "Bytes missed (%)", metric: Metric::ByteHitRate, shown: Shown::Remainder,
        references: &[("bound", Metric::ByteHitBound), ("compulsory", Metric::CompulsoryByteMissRate)],
        applies: |report| !report.inputs.counts_objects,
    },
];
