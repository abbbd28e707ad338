//! A whole stream in memory, and the bounds that follow from it.

use std::borrow::Cow;

use super::warmup::Counted;
use crate::bound::{self, ByteBound, HitBound, Reuses};
use crate::cache::Scenario;
use crate::error::Result;
use crate::policy::Objective;
use crate::workload::Moment;
use crate::workload::demand::Demand;
use crate::workload::downlink::Downlink;

/// One client's whole stream.
pub(crate) struct Future<'a> {
    pub demand: Cow<'a, Demand>,
    /// For each request, the query that next reads the same value.
    pub next_uses: Vec<u32>,
    /// The same without those that earn no hit, if there are any such.
    earning_uses: Option<Vec<u32>>,
    warmup: usize,
}

pub(crate) struct Hindsight<'a> {
    scenario: &'a dyn Scenario,
    pub clients: Vec<Future<'a>>,
    /// By unit.
    pub sizes: Cow<'a, [u64]>,
}

impl<'a> Hindsight<'a> {
    /// `counted` goes by client.
    pub fn new(scenario: &'a dyn Scenario, counted: &[Counted]) -> Result<Self> {
        let sizes = scenario.unit_sizes()?;
        let future = |(client, &Counted { warmup, .. }): (usize, &Counted)| {
            let demand = scenario.demand(client)?;
            let (next_uses, _) = demand.uses();
            Ok(Future {
                earning_uses: bound::earning_uses(&demand, &sizes, &next_uses, warmup),
                demand,
                next_uses,
                warmup,
            })
        };
        Ok(Self { scenario, clients: counted.iter().enumerate().map(future).collect::<Result<_>>()?, sizes })
    }

    fn reuses(&self) -> impl Iterator<Item = Reuses<'_>> {
        self.clients.iter().map(|Future { demand, next_uses, earning_uses, .. }| Reuses {
            demand,
            sizes: &self.sizes,
            next_uses: earning_uses.as_ref().unwrap_or(next_uses),
        })
    }

    /// The bytes, the number or the cost of the counted reads.
    pub fn requested(&self, objective: Objective) -> f64 {
        let of = |Future { demand, warmup, .. }: &Future| -> f64 {
            let counted = demand.requests_before(*warmup)..demand.units().len();
            let reads = counted.map(|index| demand.request(index, &self.sizes)).filter(|request| request.is_read());
            reads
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
        self.reuses().map(|reuses| bound::most_hit_bytes(reuses, capacity)).sum()
    }

    pub fn hit_bound(&self, capacity: u64) -> HitBound {
        self.reuses().map(|reuses| bound::most_hits(reuses, capacity)).sum()
    }

    /// None unless requests have costs.
    pub fn cost_bound(&self, capacity: u64) -> Option<HitBound> {
        self.scenario
            .shape()
            .has_costs
            .then(|| self.reuses().map(|reuses| bound::most_cost_saved(reuses, capacity)).sum())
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
        self.reuses().enumerate().map(of).sum()
    }
}
