//! What the bounds go by: which of one client's requests could be served by holding on to an earlier one's value.

use crate::workload::by_key::ByKey;
use crate::workload::demand::{Demand, NEVER, UnitId};
use crate::workload::request::Request;

#[derive(Clone, Copy)]
pub(crate) struct Reuses<'a> {
    pub demand: &'a Demand,
    /// By unit.
    pub sizes: &'a [u64],
    /// For each request, the query whose hit it would earn to hold its value; or [`NEVER`].
    pub next_uses: &'a [u32],
}

impl Reuses<'_> {
    #[inline(always)]
    pub(super) fn request(&self, index: usize) -> Request<UnitId> {
        self.demand.request(index, self.sizes)
    }

    /// The bytes of the request's value; 0 if it has none.
    #[inline(always)]
    pub(super) fn size(&self, index: usize) -> u64 {
        self.request(index).size.unwrap_or(0)
    }

    /// For each request, what `of` says of the next request for its unit.
    pub(super) fn of_next<T: Copy + Default>(&self, of: impl Fn(Request<UnitId>) -> T) -> Vec<T> {
        let units = self.demand.units();
        let (mut upcoming, mut next) = (ByKey::new(units, T::default()), vec![T::default(); units.len()]);
        for index in (0..units.len()).rev() {
            next[index] = upcoming.replace(units[index], of(self.request(index)));
        }
        next
    }
}

/// For each request, the latest time at which a copy of its value that is held just after it may expire.
///
/// That is the expiry of a copy stored for this very request, unless an earlier one gave the value a longer lifetime.
pub(super) fn deadlines(demand: &Demand, sizes: &[u64]) -> Vec<f64> {
    let mut latest = ByKey::new(demand.units(), f64::NEG_INFINITY);
    let deadline = |index: usize| {
        let request = demand.request(index, sizes);
        let earlier = if request.replaces_value() { f64::NEG_INFINITY } else { latest.get(request.key) };
        let own = request.size.map_or(f64::NEG_INFINITY, |_| request.expiry().unwrap_or(f64::INFINITY));
        latest.replace(request.key, own.max(earlier));
        own.max(earlier)
    };
    (0..demand.units().len()).map(deadline).collect()
}

/// The `next_uses` of [`Demand::uses`] without those that earn nothing: the ones among the first `warmup` queries, and
/// the ones that come after the value has expired. None if that changes nothing.
pub(crate) fn earning_uses(demand: &Demand, sizes: &[u64], next_uses: &[u32], warmup: usize) -> Option<Vec<u32>> {
    let deadlines = demand.has_lifetimes().then(|| deadlines(demand, sizes));
    let earning = |(index, &next): (usize, &u32)| {
        let is_late =
            || next != NEVER && deadlines.as_ref().is_some_and(|deadlines| deadlines[index] <= demand.time(next));
        if (next as usize) < warmup || is_late() { NEVER } else { next }
    };
    (warmup > 0 || deadlines.is_some()).then(|| next_uses.iter().enumerate().map(earning).collect())
}
