//! What a replay has measured, while it runs and when it is over.

use super::audit::{Audited, Audits};
use super::forwarding::Forwarded;
use super::link::{Link, Transfer};
use super::prefetching::Payoff;
use super::tally::{Cost, Tally};
use super::warmup::Period;
use crate::cache::{Answer, Scenario};
use crate::store::grown;
use crate::workload::{Moment, Timeline};

#[derive(Clone, Debug, Default)]
pub(crate) struct Measured {
    pub total: Tally,
    pub series: Vec<Tally>,
    /// By client, if they are watched.
    pub clients: Vec<Tally>,
    /// One for each stretch of the run.
    pub marks: Vec<Mark>,
    pub audited: Audits,
    /// Whether the cache ever lacked room.
    pub filled: bool,
    /// For each query, client after client.
    pub misses: Vec<QueryMisses>,
    /// The 95th percentile of the response times, if the clients move.
    pub slow_seconds: Option<f64>,
    /// What the clients sent to the server, if that is watched.
    pub forwarded: Forwarded,
}

/// The sums from the start of the run to the end of a stretch.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Mark {
    pub tally: Tally,
    /// On the policy's own values.
    pub audited: Audited,
}

/// What went badly at one query.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct QueryMisses {
    pub misses: u32,
    pub is_stalled: bool,
}

/// Where a counted query stands in a time series.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub client: usize,
    /// Its client's counted queries before it.
    pub counted: usize,
    pub time: f64,
}

/// The place of a transfer's query and its number among all counted ones, if it is counted.
type Owner = Option<(Place, u64)>;

pub(super) struct Counts {
    pub measured: Measured,
    link: Link,
    period: Option<Period>,
    keeps_misses: bool,
    /// Of the counted queries. Those of a trace are not kept, so that its replay takes no memory for each request.
    response_seconds: Option<Vec<f64>>,
    /// If the clients share one link.
    transfers: Option<Vec<Transfer<Owner>>>,
}

impl Counts {
    pub fn new(scenario: &dyn Scenario, link: Link, period: Option<Period>, keeps_misses: bool) -> Self {
        let response_seconds =
            scenario.timelines().iter().all(|timeline| matches!(timeline, Timeline::Moving(_))).then(Vec::new);
        let transfers = (scenario.shape().shares_link && !link.varies).then(Vec::new);
        Self { measured: Measured::default(), link, period, keeps_misses, response_seconds, transfers }
    }

    /// The counted queries so far, of all clients.
    pub fn queries(&self) -> u64 {
        self.measured.total.queries
    }

    /// Takes in a query at `time`, which has a `place` if it is counted.
    #[inline]
    pub fn add(&mut self, place: Option<Place>, time: f64, answer: &Answer, cost: &Cost) {
        let Answer { uplink_bytes, downlink_bytes, .. } = *answer;
        self.measured.filled |= answer.lacked_room;
        if let Some(transfers) = self.transfers.as_mut().filter(|_| uplink_bytes > 0) {
            let query = place.map(|place| (place, self.measured.total.queries));
            transfers.push(Transfer { time, query, uplink_bytes, downlink_bytes });
        }
        if self.keeps_misses {
            let misses = QueryMisses { misses: (answer.requests - answer.hits) as u32, is_stalled: cost.is_stalled };
            self.measured.misses.push(place.map(|_| misses).unwrap_or_default());
        }
        if let Some(place) = place {
            self.add_to_tallies(place, |tally| tally.add(answer, cost));
            self.response_seconds.iter_mut().for_each(|seconds| seconds.push(cost.response_seconds));
        }
    }

    pub fn end_stretch(&mut self, audited: Audited) {
        self.measured.marks.push(Mark { tally: self.measured.total, audited });
    }

    /// A prefetch that served `query` counts, as a wasted one does, with the query before which it was made.
    pub fn add_payoff(&mut self, client: usize, timeline: &Timeline, warmup: usize, query: usize, payoff: &Payoff) {
        if let Some(counted) = payoff.fetched_for.checked_sub(warmup) {
            let mut moment = Moment::default();
            timeline.advance(&mut moment, payoff.fetched_for);
            self.add_to_tallies(Place { client, counted, time: moment.time }, |tally| {
                tally.paid_off_bytes += payoff.bytes
            });
        }
        if payoff.is_first_request && query >= warmup {
            self.measured.total.foreseen_bytes += payoff.bytes;
        }
    }

    /// Has `add` add to the total, and to the client and the point of the series at `place`.
    #[inline]
    fn add_to_tallies(&mut self, place: Place, add: impl Fn(&mut Tally)) {
        add(&mut self.measured.total);
        self.measured.clients.get_mut(place.client).into_iter().for_each(&add);
        if let Some(period) = self.period {
            add(grown(&mut self.measured.series, period.point(place.counted, place.time) as u32, Tally::default()));
        }
    }

    pub fn finish(mut self) -> Measured {
        let link = self.link;
        for (query, wait) in link.waits(self.transfers.take().unwrap_or_default()) {
            let Some((place, number)) = query else { continue };
            self.add_to_tallies(place, |tally| tally.response_seconds += wait);
            let later = self.measured.marks.iter_mut().filter(|mark| mark.tally.queries > number);
            later.for_each(|mark| mark.tally.response_seconds += wait);
            self.response_seconds.iter_mut().for_each(|seconds| seconds[number as usize] += wait);
        }
        Measured { slow_seconds: self.response_seconds.and_then(percentile_95), ..self.measured }
    }
}

/// The least of the finite `seconds` that 95% of them do not pass.
fn percentile_95(mut seconds: Vec<f64>) -> Option<f64> {
    seconds.retain(|seconds| seconds.is_finite());
    let rank = (seconds.len() * 95).div_ceil(100).checked_sub(1)?;
    Some(*seconds.select_nth_unstable_by(rank, f64::total_cmp).1)
}
