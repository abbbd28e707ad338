//! Builds one trace from the requests of one file after another.

use super::atlas::ObjectPlaces;
use super::clients::Clients;
use super::ids::Ids;
use super::ops::Ops;
use crate::error::{Error, Result};
use crate::input::reading::Reading;
use crate::input::summary::FileSummary;
use crate::workload::demand::UnitId;
use crate::workload::movement::Client;
use crate::workload::request::Request;
use crate::workload::trace::{Named, Recorder, Trace};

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
    pub recorder: Recorder,
    ids: Ids,
    ignore_size: bool,
    /// The fields of the first file, with which later files must agree.
    fields: Option<Fields>,
    batch: Vec<UnitId>,
    /// The rows that had a count, and the sum of their counts.
    counted: (u64, u64),
}

impl TraceBuilder {
    pub fn new(reading: &Reading) -> Self {
        let (recorder, ops) = (Recorder::new(reading.rules), Ops::new(&reading.ops));
        Self { recorder, ops, ignore_size: reading.rules.ignore_size, ..Self::default() }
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
            // The sizes of one file say nothing of the other's values.
            first if first.sizes != fields.sizes => self.recorder.keep_first_sizes(),
            _ => {}
        }
        self.recorder.has_query_numbers = fields.queries;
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

    /// Adds a request of the row that `clients` has entered. In a file without sizes, each has the size 1. An export says
    /// where the client is.
    #[inline]
    pub fn push(&mut self, request: &Request<&str>, position: Option<Client>) -> Result<()> {
        let (client, query) = self.clients.row;
        if self.recorder.push(&Request { client, ..*request }) {
            self.recorder.place(query, position);
            self.ids.push_text(request.key);
        }
        self.flush_if_full()
    }

    /// The same for a request whose id is a number.
    #[inline]
    pub fn push_numbered(&mut self, request: &Request) -> Result<()> {
        if self.recorder.push(&Request { client: self.clients.row.0, ..*request }) {
            self.ids.push_numbers(std::iter::once(request.key));
        }
        self.flush_if_full()
    }

    /// Adds reads, as id and size, to a trace that has no other fields. Says how many there were.
    #[inline]
    pub fn push_reads(&mut self, reads: impl Iterator<Item = (u64, u64)>) -> Result<usize> {
        let before = self.recorder.waiting();
        self.ids.push_numbers(reads.map(|(id, size)| {
            self.recorder.push_read(size);
            id
        }));
        let count = self.recorder.waiting() - before;
        self.flush_if_full().map(|()| count)
    }

    #[inline]
    fn flush_if_full(&mut self) -> Result<()> {
        if self.ids.batch_is_full() { self.flush() } else { Ok(()) }
    }

    /// Numbers the objects of the batched requests, and adds those requests to the trace.
    pub fn flush(&mut self) -> Result<()> {
        if self.ids.number_batch(&mut self.batch).is_none() {
            let cause = format!("no room for more than {} objects", self.ids.count);
            return Err(Error::in_file(&self.summary.path, format!("{cause}: the limit is 2^32, or the free memory")));
        }
        self.recorder.flush(&mut self.batch, self.ids.count)
    }

    /// The trace, which may be empty. What only the whole shows to be skipped is added to `last`.
    pub fn finish(self, last: &mut FileSummary) -> Result<Trace> {
        let Self { ops, atlas, ids, recorder, mut clients, fields, .. } = self;
        let mut notes = Vec::from_iter(ops.note());
        let map = atlas.finish(&ids, &mut notes);
        drop(ids);
        if clients.all.is_empty() {
            clients.all.push(Named { name: "0".into(), queries: 0 });
        }
        let (mut trace, left_out) =
            recorder.finish(clients.all, map)?.map_err(|cause| Error::in_file(&last.path, cause))?;
        trace.notes.extend(notes);
        trace.has_sizes = fields.is_some_and(|fields| fields.sizes);
        last.skipped.add("repeated within a query", left_out.repeats);
        last.skipped.add("for objects of no known size (--ignore-size counts them)", left_out.without_size);
        Ok(trace)
    }
}
