//! Traces in which each query is one request for an object without a parent. Where nothing but the counts is wanted, they
//! are played a batch at a time.

use super::link::Link;
use super::tally::Tally;
use crate::bound::Served;
use crate::cache::{QUERY_BYTES, Scenario};
use crate::error::Result;
use crate::workload::columns::Columns;
use crate::workload::trace::Trace;

/// The scenario's trace, if it is such a one.
pub(super) fn single_requests(scenario: &dyn Scenario) -> Option<&Trace> {
    scenario.trace().filter(|trace| !trace.has_query_numbers && !scenario.shape().nested && !scenario.shape().has_costs)
}

/// Gives `each` the client's requests a batch at a time, with the number of the first. No batch crosses the end of the
/// `warmup`.
pub(super) fn for_batches(
    scenario: &dyn Scenario,
    trace: &Trace,
    client: usize,
    warmup: usize,
    mut each: impl FnMut(usize, &Columns) -> Result<()>,
) -> Result<()> {
    let (start, mut query) = (trace.clients[client].requests.start, 0);
    for end in [warmup, scenario.timelines()[client].queries()] {
        trace.requests.for_batches(start + query..start + end, |batch| {
            query += batch.len();
            each(query - batch.len(), batch)
        })?;
    }
    Ok(())
}

/// The sums over `all` such queries, of which the cache served `hits`.
pub(super) fn tally(all: Served, hits: Served, link: Link) -> Tally {
    let (misses, downlink_bytes) = (all.requests - hits.requests, all.bytes - hits.bytes);
    Tally {
        queries: all.requests,
        requests: all.requests,
        hits: hits.requests,
        requested_bytes: all.bytes,
        hit_bytes: hits.bytes,
        uplink_bytes: misses * QUERY_BYTES,
        downlink_bytes,
        with_result: all.requests,
        hit_once: hits.requests,
        hit_half: hits.requests,
        hit_whole: hits.requests,
        response_seconds: link.of_single_misses(misses, downlink_bytes),
        ..Tally::default()
    }
}
