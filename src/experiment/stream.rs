//! One seed's stream, with all that its replays share: the future, the first requests and the bounds.

use std::borrow::Cow;

use rayon::prelude::*;

use super::design::Experiment;
use super::metrics::{Metrics, Sums, UpperBounds};
use super::settings::Bounds;
use crate::bound;
use crate::cache::{Scenario, Shape, count_first_requests, count_first_requests_within};
use crate::error::{Error, Result};
use crate::policy::{Choice, Needs, Setup};
use crate::sim::{Hindsight, Measured, Prefetch, Replay, Stack, Trouble, Watch};
use crate::workload::downlink::Downlink;
use crate::workload::{Moment, Timeline};

/// With fewer sizes than this, a pass of LRU at each is as quick as drawing its curve.
const LEAST_CURVE: usize = 8;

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
    pub misses: Vec<Trouble>,
    pub unanswered: u64,
    /// Whether the cache ever had to let something go.
    pub filled: bool,
    pub has_negative_scores: bool,
}

pub(super) struct Stream<'a> {
    experiment: &'a Experiment<'a>,
    scenario: &'a dyn Scenario,
    seed: u64,
    /// By client, if anything needs it.
    pub hindsight: Vec<Hindsight<'a>>,
    sizes: Cow<'a, [u64]>,
    /// By client, the queries that are not counted.
    warmups: Vec<usize>,
    /// By client, if the link varies or `prefetch` is set.
    downlinks: Vec<Downlink>,
    first_requests: Option<(u64, u64)>,
    first_costs: Option<f64>,
}

impl<'a> Stream<'a> {
    pub fn new(experiment: &'a Experiment<'a>, scenario: &'a dyn Scenario, seed: u64) -> Result<Self> {
        let settings = &experiment.input.settings;
        let yardstick = experiment.yardstick.as_ref().filter(|_| settings.audit.0 > 0);
        let looks_back = experiment.policies.iter().chain(yardstick).any(|choice| choice.needs == Needs::Foresight)
            || settings.export_trace.is_some()
            || settings.verify
            || settings.bound != Bounds::Absent
            || !settings.target.is_empty();
        let warmups: Vec<usize> = scenario.timelines().iter().map(|timeline| experiment.warmup(timeline)).collect();
        let clients = warmups.iter().enumerate().filter(|_| looks_back);
        let hindsight = clients.map(|(client, &warmup)| Ok(Hindsight::new(scenario.demand(client)?, warmup)));
        let hindsight: Vec<_> = hindsight.collect::<Result<_>>()?;
        let first_costs = hindsight.iter().zip(&warmups).map(|(hindsight, &warmup)| hindsight.first_costs(warmup));
        let first_costs = first_costs.sum::<Option<f64>>().filter(|_| looks_back);
        let mut first_requests = match scenario.first_requests()? {
            None if looks_back => Some(count_first_requests(scenario)?),
            known => known,
        };
        if let Some((count, bytes)) = first_requests.as_mut().filter(|_| settings.warmup.is_some()) {
            let uncounted = count_first_requests_within(scenario, |client| warmups[client])?;
            (*count, *bytes) = (*count - uncounted.0, *bytes - uncounted.1);
        }
        let sizes = if looks_back { scenario.unit_sizes()? } else { Cow::default() };
        let (link, coverage) = (experiment.link, &experiment.input.coverage);
        let timelines =
            scenario.timelines().iter().enumerate().filter(|_| link.varies || !settings.prefetch.is_empty());
        let steady = 8.0 / link.downlink_seconds_a_byte;
        let downlinks = timelines.map(|(client, timeline)| coverage.downlink(client, timeline, steady, seed)).collect();
        Ok(Self { experiment, scenario, seed, hindsight, sizes, warmups, downlinks, first_requests, first_costs })
    }

    /// One sample for each job, with the `bounds` at its size.
    pub fn measure(&self, jobs: &[Job], bounds: Bounds) -> Result<Vec<Sample>> {
        let mut capacities: Vec<u64> = jobs.iter().map(|job| job.capacity).collect();
        capacities.sort_unstable();
        capacities.dedup();
        let (measured, most) = rayon::join(
            || self.replay_all(jobs),
            || {
                let queries = self.scenario.timelines().iter().map(|timeline| timeline.queries() as u64).sum();
                let most = capacities.par_iter().map(|&capacity| self.most(capacity, bounds));
                most.map(|most| self.experiment.advance(queries).map(|()| most)).collect::<Result<Vec<_>>>()
            },
        );
        let (measured, most) = (measured?, most?);
        let sample = |(job, measured): (&Job, Measured)| {
            self.sample(job, measured, most[capacities.partition_point(|&smaller| smaller < job.capacity)])
        };
        jobs.iter().zip(measured).map(sample).collect()
    }

    /// The bound on the byte hit rate, with or without prefetching.
    pub fn byte_hit_bound(&self, capacity: u64, prefetches: bool) -> f64 {
        let counted = |(hindsight, &warmup): (&Hindsight, &usize)| -> u64 {
            let requests = (warmup..hindsight.demand.queries()).flat_map(|query| hindsight.demand.query(query));
            requests.map(|&unit| self.sizes[unit as usize]).sum()
        };
        let requested: u64 = self.hindsight.iter().zip(&self.warmups).map(counted).sum();
        (if prefetches { self.most_prefetched(capacity) } else { self.most_bytes(capacity) }) as f64
            / requested.max(1) as f64
    }

    fn most_bytes(&self, capacity: u64) -> u64 {
        let of =
            |client: &Hindsight| bound::most_hit_bytes(&client.demand, client.counted_uses(), &self.sizes, capacity);
        self.hindsight.iter().map(of).sum()
    }

    fn most_prefetched(&self, capacity: u64) -> u64 {
        let of = |(client, timeline): (usize, &Timeline)| {
            let (hindsight, mut moment) = (&self.hindsight[client], Moment::default());
            let link_bytes = (0..timeline.queries()).map(|query| {
                let since = moment.time;
                timeline.advance(&mut moment, query);
                if query == 0 { 0 } else { self.downlinks[client].bytes_between(since, moment.time) }
            });
            let (demand, uses) = (&hindsight.demand, hindsight.counted_uses());
            bound::most_served(demand, uses, &self.sizes, capacity, self.warmups[client], link_bytes)
        };
        self.scenario.timelines().iter().enumerate().map(of).sum()
    }

    fn most(&self, capacity: u64, wanted: Bounds) -> UpperBounds {
        let clients = || self.hindsight.iter().map(|hindsight| (&*hindsight.demand, hindsight.counted_uses()));
        let cost = clients().map(|(demand, uses)| bound::most_cost_saved(demand, uses, &self.sizes, capacity));
        let hits = clients().map(|(demand, uses)| bound::most_hits(demand, uses, &self.sizes, capacity));
        UpperBounds {
            bytes: (wanted != Bounds::Absent).then(|| self.most_bytes(capacity)),
            prefetched: (wanted != Bounds::Absent && !self.experiment.input.settings.prefetch.is_empty())
                .then(|| self.most_prefetched(capacity)),
            cost: if wanted == Bounds::Absent { None } else { cost.sum() },
            hits: (wanted == Bounds::All).then(|| hits.sum()),
        }
    }

    fn replay_all(&self, jobs: &[Job]) -> Result<Vec<Measured>> {
        let stack = Stack::new(self.scenario, &self.warmups, self.experiment.link);
        let progress = |queries| self.experiment.advance(queries);
        let is_plain_lru = |job: &Job| job.is_plain_lru() && job.watch == Watch::default();
        let (mut capacities, mut curve) = (Vec::new(), Vec::new());
        if let Some(stack) = stack.as_ref().filter(|_| jobs.len() >= LEAST_CURVE) {
            let largest = self.scenario.unit_sizes()?.iter().copied().max().unwrap_or(0);
            capacities
                .extend(jobs.iter().filter(|job| is_plain_lru(job) && job.capacity >= largest).map(|job| job.capacity));
            capacities.sort_unstable();
            if capacities.len() >= LEAST_CURVE {
                curve = stack.curve(&capacities, &progress)?;
            }
        }
        let one = |job: &Job| {
            let Some(stack) = stack.as_ref().filter(|_| is_plain_lru(job)) else { return self.replay(job) };
            let drawn = capacities.binary_search(&job.capacity).ok().and_then(|at| curve.get(at));
            drawn.map_or_else(|| stack.point(job.capacity, &progress), |point| Ok(point.clone()))
        };
        jobs.par_iter().with_max_len(1).map(one).collect()
    }

    fn replay(&self, job: &Job) -> Result<Measured> {
        let Self { experiment, scenario, hindsight, warmups, downlinks, .. } = self;
        let shape @ Shape { mean_area, smallest_entry, nested, ids, .. } = scenario.shape();
        let setup =
            Setup { capacity: job.capacity, mean_area, smallest_entry, nested, ids, seed: self.seed, foresight: None };
        let (&Job { policy, prefetch, watch, .. }, yardstick, link) =
            (job, experiment.yardstick.as_ref(), experiment.link);
        let progress = &|queries| experiment.advance(queries);
        let observer = experiment.config.observer.as_ref();
        Replay {
            observer,
            scenario: *scenario,
            shape,
            hindsight,
            warmups,
            policy,
            yardstick,
            setup,
            prefetch,
            link,
            downlinks,
            watch,
            progress,
        }
        .run()
    }

    fn sample(&self, job: &Job, measured: Measured, most: UpperBounds) -> Result<Sample> {
        let bound = if job.prefetch.is_some() { most.prefetched } else { most.bytes };
        if job.watch.verify
            && (bound.is_some_and(|most| measured.total.hit_bytes > most)
                || most.cost.is_some_and(|most| measured.total.hit_cost > most.upper))
        {
            let policy = &job.policy.name;
            return Err(Error::Failed(format!("--verify failed: {policy} served more than the hindsight bound")));
        }
        let part = Sums {
            tally: measured.total,
            audited: None,
            first_requests: None,
            first_costs: None,
            bounds: UpperBounds::default(),
            slow_seconds: None,
            prefetches: job.prefetch.is_some(),
            timed: job.watch.cpu_time,
            shape: self.scenario.shape(),
            link: self.experiment.link,
        };
        let Self { first_requests, first_costs, .. } = *self;
        let total = Sums {
            audited: (job.policy.is_valued() || self.experiment.yardstick.is_some()).then_some(measured.audited),
            first_requests,
            first_costs,
            bounds: most,
            slow_seconds: measured.slow_seconds,
            ..part
        };
        let series = measured.series.into_iter().map(|tally| Sums { tally, ..part }.metrics()).collect();
        Ok(Sample {
            total: total.metrics(),
            series,
            misses: measured.misses,
            unanswered: measured.total.unanswered,
            filled: measured.filled,
            has_negative_scores: measured.audited.has_negative_scores,
        })
    }
}
