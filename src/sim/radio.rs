//! What queries cost over one client's link, where its rate varies and it may be dead.

use rustc_hash::FxHashMap;

use super::link::{Link, Timing};
use super::session::{Use, Uses};
use super::tally::Cost;
use crate::cache::{Answer, QUERY_BYTES};
use crate::store::EntryId;
use crate::workload::downlink::{Downlink, Passage};

pub(super) struct Radio<'a> {
    link: Link,
    downlink: &'a Downlink,
    /// The entries of queries that stalled. They are in the cache at once, but a query that needs one waits for it.
    awaited: FxHashMap<EntryId, Arrival>,
    last_arrival: f64,
    last_query: f64,
}

/// Times, which are infinite if the link never returns.
#[derive(Clone, Copy)]
struct Arrival {
    link_returns: f64,
    complete: f64,
}

/// One request and its reply.
struct Exchange {
    /// A steady link that would take as long. Its latency includes the wait.
    like: Link,
    stalled: f64,
}

impl<'a> Radio<'a> {
    pub fn new(link: Link, downlink: &'a Downlink) -> Self {
        Self { link, downlink, awaited: FxHashMap::default(), last_arrival: f64::NEG_INFINITY, last_query: 0.0 }
    }

    fn uplink_seconds_a_byte(&self, downlink_rate: f64) -> f64 {
        self.link.uplink_share.map_or(self.link.uplink_seconds_a_byte, |share| (share * downlink_rate).recip())
    }

    fn exchange(&self, time: f64, answer: &Answer) -> Option<Exchange> {
        if answer.uplink_bytes + answer.downlink_bytes == 0 {
            return Some(Exchange { like: self.link, stalled: 0.0 });
        }
        let (start, rate) = self.downlink.alive_from(time)?;
        let (uplink_seconds_a_byte, bytes) = (self.uplink_seconds_a_byte(rate), answer.downlink_bytes as f64);
        let replied = start + self.link.latency + answer.uplink_bytes as f64 * uplink_seconds_a_byte;
        let passage =
            if bytes > 0.0 { self.downlink.passage(replied, bytes)? } else { Passage { on_air: 0.0, stalled: 0.0 } };
        let stalled = start - time + passage.stalled;
        let downlink_seconds_a_byte = passage.on_air / bytes.max(1.0);
        let like =
            Link { uplink_seconds_a_byte, downlink_seconds_a_byte, latency: self.link.latency + stalled, ..self.link };
        Some(Exchange { like, stalled })
    }

    /// That of a query at `time`, and of the bytes `prefetched` since the one before.
    pub fn cost(&mut self, time: f64, answer: &Answer, uses: &Uses, prefetched: u64) -> Cost {
        if self.last_arrival <= time && !self.awaited.is_empty() {
            self.awaited = FxHashMap::default();
        }
        let mut cost = Cost { response_seconds: f64::INFINITY, is_stalled: true, ..Cost::default() };
        let mut arrival = Arrival { link_returns: f64::INFINITY, complete: f64::INFINITY };
        if let Some(Exchange { like, stalled }) = self.exchange(time, answer) {
            (cost.response_seconds, cost.is_stalled) = (like.response(answer), stalled > 0.0);
            cost.millijoules = like.millijoules(answer.uplink_bytes, answer.downlink_bytes);
            let complete = time + Link { timing: Timing::LastByte, ..like }.response(answer);
            arrival = Arrival { link_returns: time + stalled, complete };
        }
        if cost.is_stalled {
            self.awaited.extend(uses.added.iter().map(|added| (added.id, arrival)));
            self.last_arrival = self.last_arrival.max(arrival.complete);
        }
        for Use { id, bytes, .. } in &uses.found {
            let Some(arrival) = self.awaited.get(id).filter(|arrival| arrival.complete > time) else { continue };
            let wait = arrival.complete - time;
            cost.is_stalled |= arrival.link_returns > time;
            cost.response_seconds = match self.link.timing {
                // A result that only the server can confirm has waited for the link already.
                _ if answer.hits == 0 => cost.response_seconds,
                Timing::MeanByte => cost.response_seconds + wait * *bytes as f64 / answer.requested_bytes as f64,
                Timing::LastByte => cost.response_seconds.max(wait),
            };
        }
        let since = std::mem::replace(&mut self.last_query, time);
        Cost { millijoules: cost.millijoules + self.prefetch_millijoules(since, prefetched).unwrap_or(0.0), ..cost }
    }

    fn prefetch_millijoules(&self, since: f64, bytes: u64) -> Option<f64> {
        let (start, rate) = self.downlink.alive_from(since).filter(|_| bytes > 0)?;
        let on_air = self.downlink.passage(start, bytes as f64).map_or(bytes as f64 / rate, |passage| passage.on_air);
        let (uplink_seconds_a_byte, downlink_seconds_a_byte) =
            (self.uplink_seconds_a_byte(rate), on_air / bytes as f64);
        Some(Link { uplink_seconds_a_byte, downlink_seconds_a_byte, ..self.link }.millijoules(QUERY_BYTES, bytes))
    }
}
