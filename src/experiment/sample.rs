//! One replay as a job, and what it comes to in metrics.

use super::metrics::{Metrics, Sums, UpperBounds};
use super::stretches::Stretches;
use crate::cache::Shape;
use crate::error::{Error, Result};
use crate::policy::PolicyDefinition;
use crate::sim::{Link, Measured, Prefetch, QueryMisses, Unavoidable, Watch};

/// One policy at one size.
#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    pub policy: &'a PolicyDefinition,
    pub prefetch: Option<Prefetch<'a>>,
    pub capacity: u64,
    pub watch: Watch,
    /// Whether the bounds at its size are wanted.
    pub is_bounded: bool,
}

impl Job<'_> {
    /// The same policy and prefetcher at twice the size, for its counts alone.
    pub fn doubled(&self) -> Self {
        Self { capacity: self.capacity.saturating_mul(2), watch: Watch::default(), is_bounded: false, ..*self }
    }

    /// Whether both give the same counts.
    pub fn repeats(&self, other: &Self) -> bool {
        let prefetcher = |job: &Self| job.prefetch.map(|prefetch| &prefetch.choice.name);
        self.capacity == other.capacity
            && self.policy.name == other.policy.name
            && prefetcher(self) == prefetcher(other)
    }

    pub fn is_plain_lru(&self) -> bool {
        self.policy.is_lru() && self.prefetch.is_none()
    }
}

/// One replay's metrics.
#[derive(Clone)]
pub(super) struct Sample {
    pub total: Metrics,
    pub series: Vec<Metrics>,
    /// By client, if they are watched.
    pub clients: Vec<Metrics>,
    pub stretches: Stretches,
    pub misses: Vec<QueryMisses>,
    pub unanswered: u64,
    /// Whether the cache ever lacked room.
    pub filled: bool,
    pub has_negative_scores: bool,
}

/// What is the same for all jobs on a stream.
pub(super) struct Context {
    pub unavoidable: Option<Unavoidable>,
    /// By client, the days on which it asks for anything. Empty if queries have no times.
    pub days: Vec<u64>,
    pub shape: Shape,
    pub link: Link,
}

impl Sample {
    /// `bounds` are those at the job's size.
    pub fn new(job: &Job, measured: Measured, bounds: UpperBounds, context: &Context) -> Result<Self> {
        let Context { unavoidable, ref days, shape, link } = *context;
        let Measured { total: tally, series, clients, marks, audited, filled, misses, slow_seconds, .. } = measured;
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
            client_days: None,
            filled,
            prefetches: job.prefetch.is_some(),
            timed: job.watch.cpu_time,
            shape,
            link,
        };
        let of_client = |(at, tally)| Sums { client_days: days.get::<usize>(at).copied(), ..stretch(tally) }.metrics();
        Ok(Self {
            total: Sums {
                audited: (job.policy.is_valued() || job.watch.audit > 0).then_some(audited),
                unavoidable,
                bounds,
                slow_seconds,
                client_days: Some(days.iter().sum()),
                ..stretch(tally)
            }
            .metrics(),
            series: series.into_iter().map(|tally| stretch(tally).metrics()).collect(),
            clients: clients.into_iter().enumerate().map(of_client).collect(),
            stretches: Stretches::new(&marks),
            misses,
            unanswered: tally.unanswered,
            filled,
            has_negative_scores: audited.has_negative_scores,
        })
    }
}
