//! Builds one trace from the requests of one file after another.

use super::atlas::ObjectPlaces;
use super::clients::{Clients, NOBODY};
use super::ids::Ids;
use super::ops::Ops;
use crate::error::{Error, Result};
use crate::input::reading::Reading;
use crate::input::summary::FileSummary;
use crate::workload::Moment;
use crate::workload::demand::UnitId;
use crate::workload::spool::{Spool, Word};
use crate::workload::trace::{Part, Trace};

pub(crate) const SIZE_ZERO: &str = "of size 0";
pub(crate) const UNWANTED: &str = "with an operation that --ops does not name";

/// Counts of repeats and of blocks may make this many requests in all, and [`MAX_REPEATS_PER_ROW`] more for each row.
const FREE_REPEATS: u64 = 1 << 22;
const MAX_REPEATS_PER_ROW: u64 = 1024;

/// What a file says of each request besides its id.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Fields {
    pub sizes: bool,
    pub ops: bool,
    pub clients: bool,
    pub queries: bool,
    pub costs: bool,
    pub moments: bool,
}

#[derive(Default)]
pub(crate) struct TraceBuilder {
    /// How the present file is being read.
    pub summary: FileSummary,
    pub notes: Vec<String>,
    pub ops: Ops,
    pub clients: Clients,
    pub atlas: ObjectPlaces,
    /// A trace without clients, costs or moments may add its requests here, and flush them.
    pub ids: Ids,
    ignore_size: bool,
    /// The fields of the first file, with which later files must agree.
    fields: Option<Fields>,
    /// The spools, with the requests in the files' order.
    trace: Trace,
    /// Each request's client, if there are clients or queries.
    owners: Option<Spool>,
    batch: Vec<UnitId>,
    /// The rows that had a count, and the sum of their counts.
    counted: (u64, u64),
}

/// A trace with several spools keeps less of each in memory.
fn spool<T: Word>(is_needed: bool) -> Option<Spool<T>> {
    is_needed.then(|| Spool::within(256 << 10))
}

impl TraceBuilder {
    pub fn new(reading: &Reading) -> Self {
        let (ids, ops) = (Ids::new(reading.resize), Ops::new(&reading.ops));
        Self { ids, ops, ignore_size: reading.ignore_size, ..Self::default() }
    }

    /// Begins a file that has these `fields`.
    pub fn expect(&mut self, fields: Fields) -> Result<()> {
        let refused = |cause: &str| Err(Error::in_file(&self.summary.path, cause));
        if self.ops.are_chosen() && !fields.ops {
            return refused("--ops finds no operations here; if a column holds them, name it with --columns op=NAME");
        }
        match self.fields.get_or_insert(fields) {
            first if first.sizes != fields.sizes && !self.ignore_size => {
                return refused("of this file and the first, only one has sizes; give --ignore-size");
            }
            first if *first != (Fields { sizes: first.sizes, ops: first.ops, ..fields }) => {
                return refused("this file and the first are no one stream: only one has clients, queries or costs");
            }
            _ if self.trace.units.len() > 0 => return Ok(()),
            _ => {}
        }
        let trace = &mut self.trace;
        (trace.has_sizes, self.owners) = (fields.sizes, spool(fields.clients || fields.queries));
        (trace.queries, trace.costs, trace.moments) =
            (spool(fields.queries), spool(fields.costs), spool(fields.moments));
        trace.units = spool(self.owners.is_some()).unwrap_or_default();
        Ok(())
    }

    /// Refuses a row's `count` of requests if a small file would make a huge trace by it.
    pub fn allow(&mut self, count: u64) -> Result<(), String> {
        self.counted = (self.counted.0 + 1, self.counted.1.saturating_add(count));
        match self.counted.1 > FREE_REPEATS + MAX_REPEATS_PER_ROW * self.counted.0 {
            true => Err(format!(
                "the count {count} passes the limit of {FREE_REPEATS} requests in all and {MAX_REPEATS_PER_ROW} more a row"
            )),
            false => Ok(()),
        }
    }

    /// Adds a request of the row that `clients` has entered. A `size` of 0 stands for the object's own.
    #[inline]
    pub fn request(&mut self, id: &str, size: u64, cost: f64, moment: &Moment) -> Result<()> {
        self.ids.push_text(id, size);
        if self.owners.is_some() {
            self.clients.request();
        }
        if let Some(costs) = &mut self.trace.costs {
            costs.extend(&[cost])?;
        }
        if let Some(moments) = &mut self.trace.moments {
            moments.extend(&[*moment])?;
        }
        if self.ids.batch_is_full() { self.flush() } else { Ok(()) }
    }

    /// Adds requests, as id and size, to a trace that has no other fields. Says how many there were.
    pub fn requests(&mut self, requests: impl Iterator<Item = (u64, u64)>) -> Result<usize> {
        let count = self.ids.push_numbers(requests);
        if self.ids.batch_is_full() {
            self.flush()?;
        }
        Ok(count)
    }

    /// Numbers the objects of the batched requests, and adds those requests to the trace.
    pub fn flush(&mut self) -> Result<()> {
        if self.ids.number_batch(&mut self.batch, self.trace.has_sizes).is_none() {
            let cause = format!("no room for more than {} objects", self.ids.sizes.len());
            return Err(Error::in_file(&self.summary.path, format!("{cause}: the limit is 2^32, or the free memory")));
        }
        if let Some(owners) = &mut self.owners {
            self.clients.assign(&self.batch, owners, self.trace.queries.as_mut())?;
        }
        self.trace.units.extend(&self.batch)
    }

    /// The trace, which may be empty. What only the whole shows to be skipped is added to `last`.
    pub fn finish(mut self, last: &mut FileSummary) -> Result<Trace> {
        let mut trace = self.trace;
        trace.notes.extend(self.ops.note());
        trace.map = self.atlas.finish(&self.ids, &mut trace.notes);
        if self.ids.kept_a_first_size && !self.ignore_size {
            trace
                .notes
                .push("some objects change size and keep their first; --resize new makes them new objects".into());
        }
        trace.sizes = std::mem::take(&mut self.ids.sizes);
        drop(self.ids);
        if self.ignore_size {
            trace.sizes.fill(1);
        }
        let read = trace.units.len();
        let lengths = match self.owners.is_some() || trace.sizes.contains(&0) {
            true => by_client(&mut trace, self.owners.as_ref(), self.clients.all.len().max(1))?,
            false => vec![read],
        };
        let mut start = 0;
        for (index, length) in lengths.into_iter().enumerate() {
            let client = self.clients.all.get(index);
            let numbered = client.filter(|_| trace.queries.is_some()).map(|client| client.queries as usize);
            let (name, queries) = (client.map_or("0", |client| &client.name).into(), numbered.unwrap_or(length));
            trace.clients.extend((queries > 0).then_some(Part { name, requests: start..start + length, queries }));
            start += length;
        }
        let unsized_ones = (read - trace.units.len()) as u64 - self.clients.repeats;
        last.skipped.add("repeated within a query", self.clients.repeats);
        last.skipped.add("for objects of no known size (--ignore-size counts them)", unsized_ones);
        Ok(trace)
    }
}

/// Puts the requests in order of client, without those that nobody owns and the objects that have no size. Gives each
/// client's number of requests.
fn by_client(trace: &mut Trace, owners: Option<&Spool>, clients: usize) -> Result<Vec<usize>> {
    let (mut lengths, mut kept, mut batch) = (vec![0; clients], Spool::within(256 << 10), Vec::new());
    let (mut is_in_order, mut before) = (true, 0);
    trace.units.for_batches(0..trace.units.len(), |units| {
        batch.clear();
        owners.map_or(Ok(()), |owners| owners.read(kept.len(), units.len(), &mut batch))?;
        batch.resize(units.len(), 0);
        for (owner, &unit) in batch.iter_mut().zip(units) {
            match lengths.get_mut(*owner as usize) {
                Some(length) if trace.sizes[unit as usize] > 0 => *length += 1,
                _ => *owner = NOBODY,
            }
            is_in_order &= (before..NOBODY).contains(owner);
            before = *owner;
        }
        kept.extend(&batch)
    })?;
    if is_in_order {
        return Ok(lengths);
    }
    let numbers = trace.sizes.iter().scan(0, |next, &size| Some(std::mem::replace(next, *next + u32::from(size > 0))));
    let numbers: Vec<UnitId> = numbers.collect();
    trace.units = trace.units.grouped(&kept, &lengths, |unit| numbers[unit as usize])?;
    fn follow<T: Word>(spool: &mut Option<Spool<T>>, kept: &Spool, lengths: &[usize]) -> Result<()> {
        *spool = spool.take().map(|spool| spool.grouped(kept, lengths, |value| value)).transpose()?;
        Ok(())
    }
    follow(&mut trace.queries, &kept, &lengths)?;
    follow(&mut trace.costs, &kept, &lengths)?;
    follow(&mut trace.moments, &kept, &lengths)?;
    if let Some(map) = &mut trace.map {
        for site in map.sites.iter_mut().flatten() {
            site.parent = site.parent.filter(|&up| trace.sizes[up as usize] > 0).map(|up| numbers[up as usize]);
        }
        map.sites = map.sites.iter().zip(&trace.sizes).filter(|(_, size)| **size > 0).map(|(site, _)| *site).collect();
    }
    trace.sizes.retain(|&size| size > 0);
    Ok(lengths)
}
