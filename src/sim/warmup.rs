//! Which of a client's queries are counted, and which point of a time series each belongs to.

use crate::cache::Scenario;
use crate::error::Result;

/// A client's first queries, which only fill the cache. Writes and deletes are no part of a number or share.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Warmup {
    Queries(usize),
    Percent(f64),
    /// Since the run began.
    Seconds(f64),
}

/// What one point of a time series covers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Period {
    /// Of each client's counted queries.
    Queries(usize),
    /// Since the run began.
    Seconds(f64),
}

impl Period {
    /// The point of a query at `time` that comes after so many `counted` ones of its client.
    #[inline]
    pub fn point(self, counted: usize, time: f64) -> usize {
        match self {
            Self::Queries(queries) => counted / queries,
            Self::Seconds(seconds) => (time / seconds) as usize,
        }
    }
}

/// One client's queries after the warm-up.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Counted {
    /// The number of the first.
    pub warmup: usize,
    /// How many of them are reads.
    pub reads: usize,
}

impl Counted {
    /// One for each client.
    pub fn of(scenario: &dyn Scenario, warmup: Option<Warmup>) -> Result<Vec<Self>> {
        let of_client = |client: usize| {
            let (queries, reads) = (scenario.timelines()[client].queries(), scenario.reads(client));
            let (min_reads, min_time) = match warmup {
                None => (0, None),
                Some(Warmup::Queries(count)) => (count.min(reads), None),
                Some(Warmup::Percent(percent)) => ((reads as f64 * percent / 100.0) as usize, None),
                Some(Warmup::Seconds(seconds)) => (0, Some(seconds)),
            };
            if min_time.is_none() && (reads == queries || min_reads == 0) {
                return Ok(Self { warmup: min_reads, reads: reads - min_reads });
            }
            let (mut moments, mut passed) = (scenario.moments(client), 0);
            for query in 0..queries {
                let is_read = moments.advance(query)?;
                if passed >= min_reads && min_time.is_none_or(|time| moments.now.time >= time) {
                    return Ok(Self { warmup: query, reads: reads - passed });
                }
                passed += usize::from(is_read);
            }
            Ok(Self { warmup: queries, reads: 0 })
        };
        (0..scenario.timelines().len()).map(of_client).collect()
    }
}
