//! Notes whose each request is, and which of the client's queries it belongs to.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::Result;
use crate::workload::demand::UnitId;
use crate::workload::spool::Spool;

/// Gaps in the query numbers cost time that the file's length does not bound, so they have a limit of their own.
const MAX_EMPTY_QUERIES: u64 = 1 << 24;

/// The owner of a request that is left out.
pub(super) const NOBODY: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct ClientProgress {
    pub name: String,
    /// How many queries the rows so far imply, if they have numbers.
    pub queries: u64,
    /// The number of the latest query, and the objects that it has asked for.
    open: (u32, Vec<UnitId>),
}

/// The clients of a trace, in order of first appearance.
#[derive(Default)]
pub(crate) struct Clients {
    pub(super) all: Vec<ClientProgress>,
    index_of: FxHashMap<String, u32>,
    /// The client and query of the present row.
    row: (u32, u32),
    /// The client and query of each request whose object has no number yet.
    waiting: (Vec<u32>, Vec<u32>),
    empty_queries: u64,
    /// Pairs of a client and an object that its latest query has asked for.
    asked: FxHashSet<(u32, UnitId)>,
    /// Requests for what their query had already asked for.
    pub(super) repeats: u64,
}

impl Clients {
    /// Moves on to a row. Without a query number, each request is a query.
    pub fn enter(&mut self, name: &str, query: Option<u64>) -> Result<(), String> {
        let index = self.index_of.get(name).copied().unwrap_or_else(|| {
            self.index_of.insert(name.into(), self.all.len() as u32);
            // An export puts an apostrophe before a name that a spreadsheet would run.
            let name = name.strip_prefix('\'').filter(|_| query.is_some()).unwrap_or(name).into();
            self.all.push(ClientProgress { name, ..ClientProgress::default() });
            self.all.len() as u32 - 1
        });
        self.row = (index, query.unwrap_or(0) as u32);
        let (Some(query), client) = (query, &mut self.all[index as usize]) else { return Ok(()) };
        if query < client.queries.saturating_sub(1) {
            let before = client.queries - 1;
            return Err(format!("query {query} follows query {before}; sort each client's rows by query"));
        }
        self.empty_queries = self.empty_queries.saturating_add(query.saturating_sub(client.queries));
        if self.empty_queries > MAX_EMPTY_QUERIES || query >= u32::MAX.into() {
            let remedy = "number each client's queries from 0";
            return Err(format!("gaps in the numbers pass the limit of {MAX_EMPTY_QUERIES} empty queries; {remedy}"));
        }
        client.queries = query + 1;
        Ok(())
    }

    /// The present row makes a request.
    pub(super) fn request(&mut self) {
        self.waiting.0.push(self.row.0);
        self.waiting.1.push(self.row.1);
    }

    /// Takes the `units` of the requests made since the last call, and records their owners and queries.
    pub(super) fn assign(&mut self, units: &[UnitId], owners: &mut Spool, queries: Option<&mut Spool>) -> Result<()> {
        let (clients, numbers) = &mut self.waiting;
        if let Some(queries) = queries {
            for ((client, &query), &unit) in clients.iter_mut().zip(&*numbers).zip(units) {
                let (open, its_units) = &mut self.all[*client as usize].open;
                if std::mem::replace(open, query) != query {
                    its_units.drain(..).for_each(|unit| _ = self.asked.remove(&(*client, unit)));
                }
                match self.asked.insert((*client, unit)) {
                    true => its_units.push(unit),
                    false => (*client, self.repeats) = (NOBODY, self.repeats + 1),
                }
            }
            queries.extend(numbers)?;
        }
        owners.extend(clients)?;
        clients.clear();
        numbers.clear();
        Ok(())
    }
}
