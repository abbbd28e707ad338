//! One replay as a job, and what it comes to in metrics.

use super::metrics::{Metrics, Sums, UpperBounds};
use crate::cache::Shape;
use crate::error::{Error, Result};
use crate::policy::Choice;
use crate::sim::{Link, Measured, Prefetch, QueryMisses, Unavoidable, Watch};

/// One policy at one size.
#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    pub policy: &'a Choice,
    pub prefetch: Option<Prefetch<'a>>,
    pub capacity: u64,
    pub watch: Watch,
}

impl Job<'_> {
    pub fn is_plain_lru(&self) -> bool {
        self.policy.is_lru() && self.prefetch.is_none()
    }
}

/// One replay's metrics.
#[derive(Clone)]
pub(super) struct Sample {
    pub total: Metrics,
    pub series: Vec<Metrics>,
    pub misses: Vec<QueryMisses>,
    pub unanswered: u64,
    /// Whether the cache ever had to let something go.
    pub filled: bool,
    pub has_negative_scores: bool,
}

impl Sample {
    /// `bounds` are those at the job's size, and the rest is the same for all jobs on a stream.
    pub fn new(
        job: &Job,
        measured: Measured,
        bounds: UpperBounds,
        unavoidable: Option<Unavoidable>,
        shape: Shape,
        link: Link,
    ) -> Result<Self> {
        let Measured { total: tally, series, audited, filled, misses, slow_seconds } = measured;
        let most_bytes = if job.prefetch.is_some() { bounds.prefetched } else { bounds.bytes.map(|bound| bound.upper) };
        let beats_a_bound = most_bytes.is_some_and(|most| tally.hit_bytes > most)
            || bounds.cost.is_some_and(|most| tally.hit_cost > most.upper);
        if job.watch.verify && beats_a_bound {
            let policy = &job.policy.name;
            return Err(Error::Failed(format!("--verify failed: {policy} served more than the hindsight bound")));
        }
        let stretch = |tally| Sums {
            tally,
            audited: None,
            unavoidable: None,
            bounds: UpperBounds::default(),
            slow_seconds: None,
            prefetches: job.prefetch.is_some(),
            timed: job.watch.cpu_time,
            shape,
            link,
        };
        Ok(Self {
            total: Sums {
                audited: (job.policy.is_valued() || job.watch.audit > 0).then_some(audited),
                unavoidable,
                bounds,
                slow_seconds,
                ..stretch(tally)
            }
            .metrics(),
            series: series.into_iter().map(|tally| stretch(tally).metrics()).collect(),
            misses,
            unanswered: tally.unanswered,
            filled,
            has_negative_scores: audited.has_negative_scores,
        })
    }
}
