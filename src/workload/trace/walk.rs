//! Goes through one client's queries of a trace in order.

use std::ops::Range;

use super::Trace;
use crate::error::Result;
use crate::geometry::Point;
use crate::workload::Moment;
use crate::workload::columns::{Columns, cell};
use crate::workload::demand::UnitId;
use crate::workload::movement::Client;
use crate::workload::request::Request;
use crate::workload::spool::BATCH;

pub(crate) struct Walk<'a> {
    trace: &'a Trace,
    /// The indexes of the requests still to come.
    requests: Range<usize>,
    /// The requests from the index `batch_start` on.
    batch: Columns,
    batch_start: usize,
}

impl<'a> Walk<'a> {
    pub(super) fn new(trace: &'a Trace, requests: Range<usize>) -> Self {
        Self { trace, requests, batch: Columns::default(), batch_start: 0 }
    }

    /// Where the request at `index` lies in the batch, which is read anew if it lacks it.
    #[inline(always)]
    fn load(&mut self, index: usize) -> Result<usize> {
        if index.wrapping_sub(self.batch_start) >= self.batch.len() {
            self.batch_start = index;
            self.trace.requests.read(index..self.requests.end.min(index + BATCH), &mut self.batch)?;
        }
        Ok(index - self.batch_start)
    }

    /// The indexes of the requests of `query`, which is the next.
    #[inline(always)]
    pub fn next(&mut self, query: usize) -> Result<Range<usize>> {
        let first = self.requests.start;
        if !self.trace.has_query_numbers {
            self.requests.start += 1;
        }
        while self.trace.has_query_numbers && !self.requests.is_empty() {
            let at = self.load(self.requests.start)?;
            if cell(&self.batch.queries, at) as usize != query {
                break;
            }
            self.requests.start += 1;
        }
        Ok(first..self.requests.start)
    }

    #[inline(always)]
    pub fn request(&mut self, index: usize) -> Result<Request<UnitId>> {
        self.load(index).map(|at| self.batch.get(at, &self.trace.sizes))
    }

    /// The keys from the request at `index`, which was the last one read, to the end of its batch.
    #[inline(always)]
    pub fn keys_from(&self, index: usize) -> &[UnitId] {
        &self.batch.keys[index - self.batch_start..]
    }

    /// Moves `moment` on to `query`, which is the next, and says whether that query reads.
    ///
    /// Without recorded times, queries come a second apart. Without recorded positions, the client stands amid what it
    /// asks for; a query for nothing that has a site leaves it where it was.
    pub fn advance(&mut self, moment: &mut Moment, query: usize) -> Result<bool> {
        let (requests, before, mut is_read) = (self.next(query)?, moment.time, true);
        if self.trace.requests.times.len() == 0 {
            moment.time = query as f64;
        }
        if !requests.is_empty() {
            let at = self.load(requests.start)?;
            moment.time = self.batch.times.get(at).copied().unwrap_or(moment.time);
            moment.client = cell(&self.batch.positions, at).or(moment.client);
            is_read = self.batch.is_read(at);
        }
        let Some(map) = self.trace.map.as_ref().filter(|_| is_read && self.trace.requests.positions.len() == 0) else {
            return Ok(is_read);
        };
        let (mut sum, mut count) = (Point::default(), 0.0_f64);
        for index in requests {
            if let Some(site) = map.sites[self.request(index)?.key as usize] {
                (sum, count) = (sum + site.extent.centre(), count + 1.0);
            }
        }
        if count > 0.0 {
            let position = sum * count.recip();
            let step = moment.client.map_or(Point::default(), |before| position - before.position);
            // Logs count whole seconds, and a map asks for many tiles in one.
            let velocity = step * (moment.time - before).max(1.0).recip();
            moment.client = Some(Client { position, velocity, leg_end: position + step, leg_length: step.length() });
        }
        Ok(true)
    }
}
