//! A whole stream in memory, and the bounds that follow from it.

use std::borrow::Cow;

use super::warmup::Counted;
use crate::bound::{self, ByteBound, HitBound, Reuses};
use crate::cache::Scenario;
use crate::error::Result;
use crate::policy::Objective;
use crate::workload::Moment;
use crate::workload::demand::{Demand, UnitId};
use crate::workload::downlink::Downlink;
use crate::workload::request::Request;

/// One client's whole stream.
pub(crate) struct Future<'a> {
    pub demand: Cow<'a, Demand>,
    /// For each request, the query that next reads the same value.
    pub next_uses: Vec<u32>,
    /// The same without those that earn no hit, if there are any such.
    earning_uses: Option<Vec<u32>>,
    warmup: usize,
}

impl<'a> Future<'a> {
    fn new(demand: Cow<'a, Demand>, sizes: &[u64], warmup: usize) -> Self {
        let (next_uses, _) = demand.uses();
        Self { earning_uses: bound::earning_uses(&demand, sizes, &next_uses, warmup), demand, next_uses, warmup }
    }

    fn counted_reads(&self, sizes: &[u64]) -> impl Iterator<Item = Request<UnitId>> {
        let counted = self.demand.requests_before(self.warmup)..self.demand.units().len();
        counted.map(|index| self.demand.request(index, sizes)).filter(|request| request.is_read())
    }
}

/// What a pack does to the bounds. It serves its units whatever the cache does, and leaves the cache the others.
#[derive(Default)]
struct Pack<'a> {
    /// By client, the stream without the pack's units. Empty if there is no pack.
    rest: Vec<Future<'a>>,
    /// Of the counted reads that it serves.
    bytes: u64,
    hits: f64,
    cost: f64,
}

/// The bound for a cache beside a pack that earns `sure`.
fn raised(bound: HitBound, sure: f64) -> HitBound {
    HitBound { upper: bound.upper + sure, achieved: bound.achieved + sure }
}

pub(crate) struct Hindsight<'a> {
    scenario: &'a dyn Scenario,
    pub clients: Vec<Future<'a>>,
    /// By unit.
    pub sizes: Cow<'a, [u64]>,
    pack: Pack<'a>,
}

impl<'a> Hindsight<'a> {
    /// `counted` goes by client.
    pub fn new(scenario: &'a dyn Scenario, counted: &[Counted]) -> Result<Self> {
        let sizes = scenario.unit_sizes()?;
        let future = |(client, &Counted { warmup, .. }): (usize, &Counted)| {
            Ok(Future::new(scenario.demand(client)?, &sizes, warmup))
        };
        let clients: Vec<Future> = counted.iter().enumerate().map(future).collect::<Result<_>>()?;
        let mut pack = Pack::default();
        for (future, carried) in clients.iter().filter_map(|future| Some((future, scenario.carried()?))) {
            let rest = future.demand.only(|unit| !carried.holds(unit));
            pack.rest.push(Future::new(Cow::Owned(rest), &sizes, future.warmup));
            for read in future.counted_reads(&sizes).filter(|read| carried.holds(read.key)) {
                pack.bytes += read.weight();
                pack.hits += 1.0;
                pack.cost += read.cost.unwrap_or(0.0);
            }
        }
        Ok(Self { scenario, clients, sizes, pack })
    }

    /// Of the requests that are left to each client's cache.
    fn reuses(&self) -> impl Iterator<Item = Reuses<'_>> {
        let futures = if self.pack.rest.is_empty() { &self.clients } else { &self.pack.rest };
        futures.iter().map(|Future { demand, next_uses, earning_uses, .. }| Reuses {
            demand,
            sizes: &self.sizes,
            next_uses: earning_uses.as_ref().unwrap_or(next_uses),
        })
    }

    /// The bytes, the number or the cost of the counted reads.
    pub fn requested(&self, objective: Objective) -> f64 {
        let of = |future: &Future| -> f64 {
            future
                .counted_reads(&self.sizes)
                .map(|read| match objective {
                    Objective::Bytes => read.weight() as f64,
                    Objective::Requests => 1.0,
                    Objective::Cost => read.cost.unwrap_or(0.0),
                })
                .sum()
        };
        self.clients.iter().map(of).sum()
    }

    pub fn byte_bound(&self, capacity: u64) -> ByteBound {
        let of_the_pack = ByteBound { upper: self.pack.bytes, slack: 0.0 };
        self.reuses().map(|reuses| bound::most_hit_bytes(reuses, capacity)).chain([of_the_pack]).sum()
    }

    pub fn hit_bound(&self, capacity: u64) -> HitBound {
        raised(self.reuses().map(|reuses| bound::most_hits(reuses, capacity)).sum(), self.pack.hits)
    }

    /// None unless requests have costs.
    pub fn cost_bound(&self, capacity: u64) -> Option<HitBound> {
        self.scenario.shape().has_costs.then(|| {
            let bound =
                raised(self.reuses().map(|reuses| bound::most_cost_saved(reuses, capacity)).sum(), self.pack.cost);
            // A replay adds the pack's costs in among the others.
            HitBound { upper: bound.upper * (1.0 + 2.0 * f64::EPSILON * self.pack.hits), ..bound }
        })
    }

    /// The most bytes that could be served by prefetching over each client's own of `downlinks`.
    pub fn prefetch_bound(&self, capacity: u64, downlinks: &[Downlink]) -> u64 {
        let of = |(client, reuses): (usize, Reuses)| {
            let (timeline, mut moment) = (&self.scenario.timelines()[client], Moment::default());
            let link_bytes = (0..timeline.queries()).map(|query| {
                let since = moment.time;
                timeline.advance(&mut moment, query);
                if query == 0 { 0 } else { downlinks[client].bytes_between(since, moment.time) }
            });
            bound::most_served(reuses, capacity, self.clients[client].warmup, link_bytes)
        };
        self.pack.bytes + self.reuses().enumerate().map(of).sum::<u64>()
    }
}
