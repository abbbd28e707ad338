//! What one statement cost, and how much of it the cache saved.

use std::time::Duration;

/// A request is one group of cells of one row that an answer is made of.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Usage {
    pub requests: u64,
    pub hits: u64,
    pub requested_bytes: u64,
    pub hit_bytes: u64,
    /// Of the requests that the cache had seen, and missed although no policy chose so.
    pub false_miss_bytes: u64,
    /// The answer's own, which is all that would come down without a cache.
    pub answer_bytes: u64,
    /// Whether rows were not kept, since they could never fit.
    pub lacked_room: bool,
    pub uplink_bytes: u64,
    pub downlink_bytes: u64,
    /// The requests among the downlink bytes.
    pub result_bytes: u64,
    /// Real time spent playing the server.
    pub server_time: Duration,
}
