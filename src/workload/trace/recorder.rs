//! Takes down requests as a reader finds them, and makes a [`Trace`] of them.
//!
//! A reader numbers keys in batches. So it first gives each request's other fields, and then the batch's keys.

use super::origin::{self, LeftOut};
use super::rules::{Resize, Rules, Ttl, Writes};
use super::{Map, Part, Trace};
use crate::error::Result;
use crate::preload::preload;
use crate::workload::columns::{Columns, NO_SIZE, Spools, cell, put};
use crate::workload::demand::UnitId;
use crate::workload::movement::Client;
use crate::workload::request::{Operation, Request};
use crate::workload::spool::Word;

/// How many requests ahead a key's size is loaded.
const LOOKAHEAD: usize = 32;
/// Servers log a request when it ends, with the time at which it began. Times that fall back by no more than so many
/// seconds are taken for that, and leave the requests in the order of the log.
const MAX_JITTER: f64 = 300.0;

#[derive(Default)]
pub(crate) struct Recorder {
    pub rules: Rules,
    /// Whether a read without a size is one that the traced cache missed. Otherwise that holds only among writes.
    pub records_misses: bool,
    pub has_query_numbers: bool,
    /// Whether the requests come client after client, and are to be one stream in order of time.
    pub interleaves_clients: bool,
    /// In the order in which they came.
    requests: Spools,
    /// By key, the first size given, or in an access log the largest; 0 while there is none.
    sizes: Vec<u64>,
    /// The requests that wait for their keys. `given_sizes` has one for each: 0 if it gives none.
    batch: Columns,
    given_sizes: Vec<u64>,
}

/// What is known of a client once all requests are there.
pub(crate) struct Named {
    pub name: String,
    /// How many queries it has, if they have numbers.
    pub queries: usize,
}

impl Recorder {
    pub fn new(rules: Rules) -> Self {
        Self { rules, ..Self::default() }
    }

    /// An empty recorder for what is made of this one's requests, to which `--writes` has been applied.
    pub fn successor(&self) -> Self {
        let writes = self.rules.writes.filter(|writes| matches!(writes, Writes::Store | Writes::Drop));
        Self { records_misses: self.records_misses, ..Self::new(Rules { writes, ..self.rules }) }
    }

    /// The number of requests so far.
    pub fn len(&self) -> usize {
        self.requests.len() + self.waiting()
    }

    /// Calls `each` with the requests that have their keys, and their indexes. One that gave no size has none, except in
    /// an access log or under `--resize first`, where it has its key's if that is known.
    pub fn for_each(&self, mut each: impl FnMut(usize, Request<UnitId>) -> Result<()>) -> Result<()> {
        let mut indexes = 0..;
        self.requests.for_batches(0..self.requests.len(), |batch| {
            (0..batch.len()).zip(&mut indexes).try_for_each(|(at, index)| {
                let request = batch.get(at, &self.sizes);
                each(index, Request { size: request.size.filter(|&size| size > 0), ..request })
            })
        })
    }

    /// Replaces each time by what `seconds` makes of its request's index and of it. NaN leaves the request without one.
    pub fn convert_times(&mut self, mut seconds: impl FnMut(usize, f64) -> f64) -> Result<()> {
        let (given, mut indexes) = (std::mem::take(&mut self.requests.times), 0..);
        given.for_batches(0..given.len(), |times| {
            let converted = times.iter().zip(&mut indexes).map(|(&time, index)| {
                time.is_finite().then(|| seconds(index, time)).filter(|time| time.is_finite()).unwrap_or(f64::BLANK)
            });
            self.requests.times.extend(&converted.collect::<Vec<_>>())
        })
    }

    /// From now on a change of size says nothing.
    pub fn keep_first_sizes(&mut self) {
        self.rules.resize = Resize::First;
    }

    /// Takes down all of `request` but its key. False if the rules skip it; it then gets no key.
    #[inline]
    pub fn push<Key: Copy>(&mut self, request: &Request<Key>) -> bool {
        let operation = match self.rules.writes {
            Some(Writes::Ignore) if !request.is_read() => return false,
            Some(Writes::Count) => Operation::Read,
            _ => request.operation,
        };
        let lifetime = request.lifetime.filter(|_| self.rules.ttl != Some(Ttl::Ignored));
        self.batch.put_details(self.given_sizes.len(), &Request { operation, lifetime, ..*request });
        self.given_sizes.push(request.size.filter(|_| operation != Operation::Delete).unwrap_or(0));
        true
    }

    /// As [`Self::push`] for a read that gives nothing but a size, or 0.
    #[inline(always)]
    pub fn push_read(&mut self, size: u64) {
        self.given_sizes.push(size);
    }

    /// The number of requests that wait for their keys.
    pub fn waiting(&self) -> usize {
        self.given_sizes.len()
    }

    /// Says which of its client's queries the request just pushed belongs to, and where that client is.
    #[inline]
    pub fn place(&mut self, query: u32, position: Option<Client>) {
        put(&mut self.batch.queries, self.given_sizes.len() - 1, query);
        put(&mut self.batch.positions, self.given_sizes.len() - 1, position);
    }

    /// Gives the waiting requests their `keys`, which are numbered from 0 in order of first appearance. There are so many
    /// `distinct` ones by now. It leaves `keys` empty.
    pub fn flush(&mut self, keys: &mut Vec<UnitId>, distinct: usize) -> Result<()> {
        let Self { rules, sizes, batch, given_sizes, .. } = self;
        assert_eq!(keys.len(), given_sizes.len(), "each request gets one key");
        sizes.resize(distinct, 0);
        let (sizes, sizes_matter) = (&mut sizes[..], rules.resize == Resize::New);
        for (at, (&key, &given)) in keys.iter().zip(&*given_sizes).enumerate() {
            preload(sizes, keys.get(at + LOOKAHEAD).map_or(0, |&soon| soon as usize));
            let usual = &mut sizes[key as usize];
            // Whether a key is new is too hard to predict to branch on it.
            *usual = std::hint::select_unpredictable(*usual == 0, given, *usual);
            if (*usual != given || given == 0) && sizes_matter {
                match cell(&batch.sent, at) {
                    0 => put(&mut batch.sizes, at, if given == 0 { NO_SIZE } else { given }),
                    _ => *usual = given.max(*usual),
                }
            }
        }
        std::mem::swap(&mut batch.keys, keys);
        self.requests.append(batch)?;
        batch.clear();
        given_sizes.clear();
        Ok(())
    }

    /// The trace, which may be empty, and what was left out of it. There is at least one of `clients`. The inner error is
    /// the cause and remedy of a refusal.
    pub fn finish(mut self, clients: Vec<Named>, map: Option<Map>) -> Result<Result<(Trace, LeftOut), String>> {
        let (mut trace, mut left_out) = (Trace { map, ..Trace::default() }, LeftOut::default());
        let values_change = self.values_change()?;
        let expires = self.values_expire()?;
        if self.requests.times.len() == 0 && (expires || self.rules.counts_by_time) {
            let (what, remedy) = match (expires, self.rules.ttl) {
                (false, _) => ("--warmup or --series-every is a time", "give a number of requests"),
                (true, None) => ("the requests have lifetimes", "ignore the lifetimes with --ttl none"),
                (true, Some(_)) => ("--ttl is given", "leave --ttl out"),
            };
            return Ok(Err(format!(
                "{what}, but there are no times; name their column with --columns time=NAME, or {remedy}"
            )));
        }
        trace.clients_interact = values_change && clients.len() > 1;
        trace.has_query_numbers = self.has_query_numbers && !values_change;
        let goes_by_time = expires
            || self.rules.counts_by_time
            || trace.clients_interact
            || self.interleaves_clients
            || self.rules.merges_clients && clients.len() > 1;
        // An export lists client after client, which needs no remark.
        if goes_by_time && self.sort_by_time(clients.len() > 1 || self.interleaves_clients)? && !self.has_query_numbers
        {
            trace.notes.push("the requests were not in order of time, and have been put in it".into());
        }
        let is_settled = self.requests.are_plain_reads() && self.requests.times.len() == 0 && !self.has_query_numbers;
        if is_settled && !self.sizes.contains(&0) {
            (trace.requests, trace.sizes) = (self.requests, self.sizes);
        } else {
            let has_absent_values =
                self.rules.resize == Resize::New && (self.records_misses || self.requests.operations.len() > 0);
            let terms = origin::Terms { rules: self.rules, has_absent_values };
            left_out = origin::resolve(&self.requests, self.sizes, &terms, &mut trace, clients.len())?;
        }
        if self.rules.ignore_size {
            trace.sizes.fill(1);
        }
        trace.clients = part_by_client(&mut trace, clients, self.rules.merges_clients)?;
        Ok(Ok((trace, left_out)))
    }

    /// Whether there is a write, a delete, or a read that gives a new size.
    fn values_change(&self) -> Result<bool> {
        let mut changes = self.requests.operations.len() > 0;
        self.requests.sizes.for_batches(0..if changes { 0 } else { self.requests.sizes.len() }, |sizes| {
            changes |= sizes.iter().any(|&size| size != 0 && size != NO_SIZE);
            Ok(())
        })?;
        Ok(changes)
    }

    fn values_expire(&self) -> Result<bool> {
        let mut expires = self.rules.ttl.and_then(Ttl::fallback).is_some();
        self.requests.lifetimes.for_batches(0..self.requests.lifetimes.len(), |lifetimes| {
            expires = expires || lifetimes.iter().any(|&lifetime| lifetime > 0.0);
            Ok(())
        })?;
        Ok(expires)
    }

    /// Says whether the order had to change. Requests of one time keep theirs, and one without a time has that of the
    /// request before.
    fn sort_by_time(&mut self, has_clients: bool) -> Result<bool> {
        let (mut first, mut last, mut latest, mut setback) = (None, 0.0, f64::NEG_INFINITY, 0.0_f64);
        self.requests.times.for_batches(0..self.requests.times.len(), |times| {
            for &time in times.iter().filter(|time| time.is_finite()) {
                (first, last, latest) = (first.or(Some(time)), time, latest.max(time));
                setback = setback.max(latest - time);
            }
            Ok(())
        })?;
        if setback == 0.0 || (setback <= MAX_JITTER && !has_clients && first <= Some(last)) {
            return Ok(false);
        }
        let (mut times, mut before) = (Vec::new(), f64::NEG_INFINITY);
        self.requests.times.read(0, usize::MAX, &mut times)?;
        times.resize(self.requests.len(), f64::NEG_INFINITY);
        for time in &mut times {
            before = if time.is_finite() { *time } else { before };
            *time = before;
        }
        let mut order: Vec<u32> = (0..times.len() as u32).collect();
        order.sort_by(|&a, &b| times[a as usize].total_cmp(&times[b as usize]));
        drop(times);
        self.requests.reorder(&order).map(|()| true)
    }
}

/// Puts the trace's requests in order of client, and says where each client's lie.
fn part_by_client(trace: &mut Trace, clients: Vec<Named>, keeps_turns: bool) -> Result<Vec<Part>> {
    let (requests, mut lengths) = (&mut trace.requests, vec![0; clients.len()]);
    lengths[0] = requests.len() - requests.clients.len();
    requests.clients.for_batches(0..requests.clients.len(), |owners| {
        owners.iter().for_each(|&owner| lengths[owner as usize] += 1);
        Ok(())
    })?;
    if requests.clients.len() > 0 {
        if keeps_turns {
            let mut owners = Vec::new();
            requests.clients.read(0, requests.len(), &mut owners)?;
            trace.turns = (0..requests.len()).collect();
            trace.turns.sort_by_key(|&turn| cell(&owners, turn));
        }
        requests.group_by_client(&lengths)?;
    }
    let mut end = 0;
    let part = |(Named { name, queries }, length): (Named, usize)| {
        end += length;
        Part { name, requests: end - length..end, queries: if trace.has_query_numbers { queries } else { length } }
    };
    Ok(clients.into_iter().zip(lengths).map(part).filter(|part| part.queries > 0).collect())
}
