//! The replay loop: one policy at one size over one scenario.

use std::time::{Duration, Instant};

use super::audit::{Audit, AuditObserver, Auditor, Audits};
use super::foresight::{Foresight, Hindsight};
use super::link::{Link, Transfer};
use super::lone;
use super::prefetching::{Payoff, Prefetching};
use super::radio::Radio;
use super::session::{Follower, Session, Uses};
use super::tally::{Cost, Tally};
use crate::bound::Served;
use crate::cache::{Answer, Scenario, Shape};
use crate::error::{Error, Result};
use crate::policy::{Batch, Choice, Needs, Registry, Setup};
use crate::prefetch::{self, Budget};
use crate::store::{Store, grown};
use crate::workload::demand::UnitId;
use crate::workload::downlink::Downlink;
use crate::workload::{Moment, Timeline};

/// Queries between reports of progress.
const REPORT_EVERY: usize = 1024;
/// Clearing so many places of an array takes about as long as a look-up in a hash table.
const IDS_PER_QUERY: usize = 64;

/// What to look at besides the counts.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Watch {
    /// The most decisions to audit.
    pub audit: u64,
    pub verify: bool,
    pub cpu_time: bool,
    /// Also keep a tally for every so many of each client's queries.
    pub series_every: Option<usize>,
    /// Keep each query's misses.
    pub misses: bool,
}

/// A prefetcher, and the share by which its traffic may pass plain LRU's.
#[derive(Clone, Copy)]
pub(crate) struct Prefetch<'a> {
    pub choice: &'a prefetch::Choice,
    pub budget: Option<f64>,
}

pub(crate) struct Replay<'a> {
    pub scenario: &'a dyn Scenario,
    pub shape: Shape,
    /// By client. It must be there under `verify`, and if the policy or the yardstick needs foresight.
    pub hindsight: &'a [Hindsight<'a>],
    /// By client, the first queries that only fill the cache.
    pub warmups: &'a [usize],
    pub policy: &'a Choice,
    pub yardstick: Option<&'a Choice>,
    pub setup: Setup,
    pub prefetch: Option<Prefetch<'a>>,
    pub link: Link,
    /// By client. They must be there if the link varies or there is a prefetcher.
    pub downlinks: &'a [Downlink],
    pub watch: Watch,
    pub observer: Option<&'a AuditObserver>,
    /// Told how many more queries are done. Its error ends the replay.
    pub progress: &'a (dyn Fn(u64) -> Result<()> + Sync),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Measured {
    pub total: Tally,
    pub series: Vec<Tally>,
    pub audited: Audits,
    /// Whether the cache ever overflowed.
    pub filled: bool,
    /// For each query, client after client.
    pub misses: Vec<Trouble>,
    /// The 95th percentile of the response times, if the clients move.
    pub slow_seconds: Option<f64>,
}

/// What went badly at one query.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Trouble {
    pub misses: u32,
    pub is_stalled: bool,
}

impl Replay<'_> {
    pub fn run(&self) -> Result<Measured> {
        let is_bare = self.shape.mean_area.is_none() && self.shape.smallest_entry > Some(0);
        if self.watch == Watch::default() && is_bare && lone::are_lone(self.scenario) {
            return self.run_in_batches();
        }
        let timelines = self.scenario.timelines();
        let counted = timelines.iter().zip(self.warmups).map(|(timeline, warmup)| (timeline.queries() - warmup) as u64);
        let mut audit = Audit::new(self.watch.audit, counted.sum());
        let (mut measured, mut transfers) = (Measured::default(), Vec::new());
        // Those of a trace are not kept, so that its replay takes no memory for each request.
        let mut responses = timelines.iter().all(|timeline| matches!(timeline, Timeline::Moving(_))).then(Vec::new);
        let mut answer = Answer {
            units: self.watch.verify.then(Vec::new),
            server_time: self.watch.cpu_time.then_some(Duration::ZERO),
            ..Answer::default()
        };
        let lru = self
            .prefetch
            .and_then(|prefetch| prefetch.budget)
            .map(|_| Registry::default().policy("lru"))
            .transpose()?;
        for (client, timeline) in timelines.iter().enumerate() {
            let (mut session, mut ahead) = (self.session(client)?, self.prefetching(client, lru.as_ref())?);
            let mut radio = self.link.varies.then(|| Radio::new(self.link, &self.downlinks[client]));
            let (mut moment, mut whereabouts) = (Moment::default(), self.scenario.whereabouts(client));
            for query in 0..timeline.queries() {
                match &mut whereabouts {
                    Some(streamed) => streamed.advance(&mut moment, query)?,
                    None => timeline.advance(&mut moment, query),
                }
                answer.reset();
                let counted = query.checked_sub(self.warmups[client]);
                session.counted = counted.map(|_| measured.total.queries);
                let (start, mut prefetched) = (self.watch.cpu_time.then(Instant::now), 0);
                if let Some(ahead) = &mut ahead {
                    prefetched = ahead.fetch(moment.time, &mut session, &mut audit)?;
                    ahead.keep_pace(query, &moment, &mut audit)?;
                }
                let follower = &mut ahead.as_mut().map_or(Follower::Nobody, Prefetching::follower);
                session.serve(query, &moment, &mut answer, &mut audit, follower)?;
                let cpu_seconds = start.map_or(0.0, |start| session.client_time(start, &answer).as_secs_f64());
                if self.watch.verify {
                    self.verify(client, query, &session.store, &mut answer)?;
                }
                let cost = match (&mut radio, &session.uses) {
                    (Some(radio), Some(uses)) => radio.cost(moment.time, &answer, uses, prefetched),
                    _ => Cost { response_seconds: self.link.response(&answer), ..Cost::default() },
                };
                if self.shape.shares_link && !self.link.varies && answer.uplink_bytes > 0 {
                    let Answer { uplink_bytes, downlink_bytes, .. } = answer;
                    let query = counted.zip(session.counted);
                    transfers.push(Transfer { time: moment.time, query, uplink_bytes, downlink_bytes });
                }
                self.count(counted, &answer, &Cost { cpu_seconds, prefetched, ..cost }, &mut measured);
                if let Some(responses) = responses.as_mut().filter(|_| counted.is_some()) {
                    responses.push(cost.response_seconds);
                }
                if let Some(uses) = &mut session.uses {
                    let mut paid = |payoff| self.count_payoff(client, query, &payoff, &mut measured);
                    ahead.iter_mut().for_each(|ahead| ahead.answered(&moment, &answer, uses, &mut paid));
                    uses.found.clear();
                    uses.added.clear();
                }
                if query % REPORT_EVERY == REPORT_EVERY - 1 {
                    (self.progress)(REPORT_EVERY as u64)?;
                }
            }
            (self.progress)((timeline.queries() % REPORT_EVERY) as u64)?;
            measured.filled |= session.filled;
        }
        for (query, wait) in self.link.waits(transfers) {
            let Some((of_client, of_all)) = query else { continue };
            self.tallies(of_client, &mut measured, |tally| tally.response_seconds += wait);
            responses.iter_mut().for_each(|responses| responses[of_all as usize] += wait);
        }
        Ok(Measured {
            audited: audit.finish(self.yardstick.is_some()),
            slow_seconds: responses.and_then(percentile_95),
            ..measured
        })
    }

    /// The same steps, less those that do nothing for such a stream, and compiled together with the policy.
    fn run_in_batches(&self) -> Result<Measured> {
        let sizes = &*self.scenario.unit_sizes()?;
        let (mut all, mut hits, mut filled) = (Served::default(), Served::default(), false);
        for (client, &warmup) in self.warmups.iter().enumerate() {
            let Session { mut store, mut policy, name, foresight, .. } = self.session(client)?;
            lone::for_batches(self.scenario, client, warmup, |first, ids| {
                let next_uses = foresight.as_ref().map(|_| &self.hindsight[client].next_uses[first..][..ids.len()]);
                let batch = Batch { first: first as u32, ids, sizes, next_uses };
                let played = policy.play(batch, &mut store).map_err(|fault| fault.of(name))?;
                filled |= played.overflowed;
                if first >= warmup {
                    all.add(Served { requests: ids.len() as u64, bytes: played.hit_bytes + played.missed_bytes });
                    hits.add(Served { requests: played.hits, bytes: played.hit_bytes });
                }
                (self.progress)(ids.len() as u64)
            })?;
        }
        Ok(Measured { total: lone::tally(all, hits, self.link), filled, ..Measured::default() })
    }

    fn session(&self, client: usize) -> Result<Session<'_>> {
        let yardstick = self.yardstick.filter(|_| self.watch.audit > 0);
        let foresees = yardstick.into_iter().chain([self.policy]).any(|choice| choice.needs == Needs::Foresight);
        // A prefetched entry is dated as one that holds other units is: not by the request that brought it.
        let shape = Shape { entries_are_units: self.shape.entries_are_units && self.prefetch.is_none(), ..self.shape };
        Ok(Session {
            observer: self.observer,
            uses: (self.link.varies || self.prefetch.is_some()).then(Uses::default),
            foresight: foresees.then(|| Foresight::new(&self.hindsight[client], shape)),
            aside: self.watch.cpu_time.then_some(Duration::ZERO),
            ..self.bare_session(client, self.policy, self.watch.audit > 0)?
        })
    }

    fn bare_session<'a>(&'a self, client: usize, choice: &'a Choice, is_audited: bool) -> Result<Session<'a>> {
        // An array of all ids for each of many short-lived clients would take longer to clear than their replays.
        let is_brief = self.scenario.timelines().len() > 1
            && self.scenario.timelines()[client].queries() * IDS_PER_QUERY < self.shape.ids;
        let mut store = Store::new(self.setup.capacity, if is_brief { 0 } else { self.shape.ids });
        let cache = self.scenario.cache(client, &mut store)?;
        let setup = Setup { capacity: store.capacity(), seed: self.setup.seed ^ (client as u64) << 32, ..self.setup };
        let policy = choice.replacer(&setup);
        let auditor = is_audited.then(|| Auditor::new(self.yardstick, choice, &*policy, &setup));
        let (observer, counted, filled, uses, foresight, aside) = Default::default();
        Ok(Session {
            store,
            cache,
            policy,
            name: &choice.name,
            auditor,
            observer,
            counted,
            filled,
            uses,
            foresight,
            aside,
        })
    }

    fn prefetching<'a>(&'a self, client: usize, lru: Option<&'a Choice>) -> Result<Option<Prefetching<'a>>> {
        let Some(Prefetch { choice, budget }) = self.prefetch else { return Ok(None) };
        let lru = lru.map(|lru| self.bare_session(client, lru, false)).transpose()?;
        let budget = budget.map(|share| Budget::new(share, self.policy.keeps_to_lru())).zip(lru);
        let parts = choice.prefetcher().zip(self.scenario.terrain());
        Ok(parts.map(|(prefetcher, terrain)| Prefetching::new(prefetcher, terrain, &self.downlinks[client], budget)))
    }

    /// Has `add` add to each tally that a client's counted `query` belongs to.
    #[inline]
    fn tallies(&self, query: usize, measured: &mut Measured, add: impl Fn(&mut Tally)) {
        add(&mut measured.total);
        if let Some(every) = self.watch.series_every {
            add(grown(&mut measured.series, (query / every) as u32, Tally::default()));
        }
    }

    #[inline]
    fn count(&self, query: Option<usize>, answer: &Answer, cost: &Cost, measured: &mut Measured) {
        if self.watch.misses {
            let trouble = Trouble { misses: (answer.requests - answer.hits) as u32, is_stalled: cost.is_stalled };
            measured.misses.push(query.map(|_| trouble).unwrap_or_default());
        }
        query.into_iter().for_each(|query| self.tallies(query, measured, |tally| tally.add(answer, cost)));
    }

    /// A prefetch counts, used or wasted, with the query before which it was made.
    fn count_payoff(&self, client: usize, query: usize, payoff: &Payoff, measured: &mut Measured) {
        if let Some(fetched_for) = payoff.fetched_for.checked_sub(self.warmups[client]) {
            self.tallies(fetched_for, measured, |tally| tally.paid_off_bytes += payoff.bytes);
        }
        if payoff.is_first_request && query >= self.warmups[client] {
            measured.total.foreseen_bytes += payoff.bytes;
        }
    }

    /// The store keeps itself sound at every step; a large one is also recounted now and then.
    fn verify(&self, client: usize, query: usize, store: &Store, answer: &mut Answer) -> Result<()> {
        let fail = |what: &str| {
            let (policy, client) = (&self.policy.name, self.scenario.timelines()[client].name());
            Error::Failed(format!("--verify failed under {policy} at query {query} of client {client}: {what}"))
        };
        if let Some(returned) = &mut answer.units {
            let mut expected: Vec<UnitId> = self.hindsight[client].demand.query(query).to_vec();
            expected.sort_unstable();
            returned.sort_unstable();
            if *returned != expected {
                return Err(fail("the answer differs from the one without a cache"));
            }
        }
        match query.is_multiple_of(1 + store.len() / 64) || store.overflows() {
            true => store.check().map_err(fail),
            false => Ok(()),
        }
    }
}

/// The least of the finite `seconds` that 95% of them do not pass.
fn percentile_95(mut seconds: Vec<f64>) -> Option<f64> {
    seconds.retain(|seconds| seconds.is_finite());
    let rank = (seconds.len() * 95).div_ceil(100).checked_sub(1)?;
    Some(*seconds.select_nth_unstable_by(rank, f64::total_cmp).1)
}
