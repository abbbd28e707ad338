//! Notes whose each request is, and which of the client's queries it belongs to.

use rustc_hash::FxHashMap;

use crate::workload::trace::Named;

/// Gaps in the query numbers cost time that the file's length does not bound, so they have a limit of their own.
const MAX_EMPTY_QUERIES: u64 = 1 << 24;

/// The clients of a trace, in order of first appearance.
#[derive(Default)]
pub(crate) struct Clients {
    pub(super) all: Vec<Named>,
    index_of: FxHashMap<String, u32>,
    /// The client and query of the present row.
    pub(super) row: (u32, u32),
    empty_queries: u64,
}

impl Clients {
    /// Moves on to a row. Without a query number, each request is a query.
    pub fn enter(&mut self, name: &str, query: Option<u64>) -> Result<(), String> {
        let index = self.index_of.get(name).copied().unwrap_or_else(|| {
            self.index_of.insert(name.into(), self.all.len() as u32);
            // An export puts an apostrophe before a name that a spreadsheet would run.
            let name = name.strip_prefix('\'').filter(|_| query.is_some()).unwrap_or(name).replace("\"\"", "\"");
            self.all.push(Named { name, queries: 0 });
            self.all.len() as u32 - 1
        });
        self.row = (index, query.unwrap_or(0) as u32);
        let (Some(query), client) = (query, &mut self.all[index as usize]) else { return Ok(()) };
        let queries = client.queries as u64;
        if query < queries.saturating_sub(1) {
            let before = queries - 1;
            return Err(format!("query {query} follows query {before}; sort each client's rows by query"));
        }
        self.empty_queries = self.empty_queries.saturating_add(query.saturating_sub(queries));
        if self.empty_queries > MAX_EMPTY_QUERIES || query >= u32::MAX.into() {
            let remedy = "number each client's queries from 0";
            return Err(format!("gaps in the numbers pass the limit of {MAX_EMPTY_QUERIES} empty queries; {remedy}"));
        }
        client.queries = query as usize + 1;
        Ok(())
    }
}
