//! The future of a client's stream, for the bounds, `belady` and the `future` yardstick.

use std::borrow::Cow;

use crate::cache::Cache;
use crate::store::{Slot, Store};
use crate::workload::demand::{Demand, NEVER};

/// One client's whole stream.
pub(crate) struct Hindsight<'a> {
    pub demand: Cow<'a, Demand>,
    /// For each request, the query that next asks for its unit.
    pub next_uses: Vec<u32>,
    first_uses: Vec<u32>,
}

impl<'a> Hindsight<'a> {
    pub fn new(demand: Cow<'a, Demand>) -> Self {
        let (next_uses, first_uses) = demand.uses();
        Self { demand, next_uses, first_uses }
    }
}

/// Keeps the store told when each entry is next needed: when the first of its units is.
pub(super) struct Foresight<'a> {
    hindsight: &'a Hindsight<'a>,
    /// By unit, the first query after the present one that asks for it.
    upcoming: Vec<u32>,
    shares_units: bool,
}

impl<'a> Foresight<'a> {
    pub fn new(hindsight: &'a Hindsight<'a>, shares_units: bool) -> Self {
        Self { hindsight, upcoming: hindsight.first_uses.clone(), shares_units }
    }

    pub fn begin(&mut self, query: usize) {
        let requests = self.hindsight.demand.requests();
        for request in self.hindsight.demand.span(query) {
            crate::prefetch::prefetch(&self.upcoming, requests.get(request + 16).map_or(0, |&soon| soon as usize));
            self.upcoming[requests[request] as usize] = self.hindsight.next_uses[request];
        }
    }

    /// Dates the entries that the journal names, and any whose units were asked for without them.
    pub fn inform(&self, cache: &dyn Cache, store: &mut Store) {
        let date = |slot: Slot, store: &mut Store| {
            let mut first = NEVER;
            if store.is_resident(slot) {
                let upcoming = |unit| self.upcoming.get(unit as usize).copied().unwrap_or(NEVER);
                cache.units(store.record(slot).id, &mut |unit| first = first.min(upcoming(unit)));
            }
            store.set_next_use(slot, first);
        };
        (0..store.journal.touched.len()).for_each(|at| date(store.journal.touched[at], store));
        (0..store.journal.added.len()).for_each(|at| date(store.journal.added[at], store));
        if self.shares_units {
            for slot in store.residents().filter(|&slot| store.next_use(slot) <= store.query()).collect::<Vec<_>>() {
                date(slot, store);
                store.journal.rescheduled.push(slot);
            }
        }
    }
}
