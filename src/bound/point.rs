//! LRU's hits at one size, with next to no branch that a processor could mispredict.
//!
//! As for the curve, the cache holds the longest run of most recent objects that fits. Where that run begins matters
//! only to a request for one of its very oldest objects, so the beginning is moved on only now and then.
//!
//! Every verdict needs LRU, and this is several times as fast as replaying it; see the benchmark group `loops`.

use std::hint::select_unpredictable;

use super::curve::Served;
use crate::preload::preload;
use crate::workload::demand::UnitId;

const LOOKAHEAD: usize = 32;

/// Each request draws the next ticket, from 1, and an object's size stands under its latest.
pub(crate) struct LruPoint<'a> {
    sizes: &'a [u64],
    capacity: u64,
    /// By object.
    tickets: Vec<u32>,
    /// By ticket.
    held: Vec<u64>,
    run: Run,
    /// The most tickets in doubt, and the fewest between two renumberings.
    doubt: usize,
    least_tickets: usize,
    pub served: Served,
    pub requested: Served,
    /// Of the requested bytes, those of objects that are larger than the cache.
    pub oversized_bytes: u64,
    /// Whether any ended client's cache overflowed.
    pub filled: bool,
}

/// The tickets `first..next` hold so many `bytes`. While those are no more than `limit`, all from `safe` on are cached.
#[derive(Clone, Copy)]
struct Run {
    first: usize,
    safe: usize,
    next: usize,
    bytes: u64,
    limit: u64,
}

impl<'a> LruPoint<'a> {
    /// No size may be 0.
    pub fn new(sizes: &'a [u64], capacity: u64) -> Self {
        let (tickets, held) = (vec![0; sizes.len()], vec![0]);
        let (run, (served, requested)) = (Run { first: 1, safe: 1, next: 1, bytes: 0, limit: 0 }, Default::default());
        Self {
            sizes,
            capacity,
            tickets,
            held,
            run,
            doubt: 64,
            least_tickets: 1 << 15,
            served,
            requested,
            oversized_bytes: 0,
            filled: false,
        }
    }

    /// Plays `units`, one a query. Unless `counted` they only fill the cache.
    pub fn play(&mut self, units: &[UnitId], counted: bool) {
        if self.run.next + units.len() > self.held.len() {
            self.renumber(units.len());
        }
        let (mut run, mut served, mut bytes) = (self.run, Served::default(), 0);
        for (at, &unit) in units.iter().enumerate() {
            if let Some(&soon) = units.get(at + LOOKAHEAD) {
                preload(&self.tickets, soon as usize);
                preload(self.sizes, soon as usize);
            }
            let size = self.sizes[unit as usize];
            bytes += size;
            if size > self.capacity {
                self.filled = true;
                self.oversized_bytes += if counted { size } else { 0 };
                continue;
            }
            let earlier = std::mem::replace(&mut self.tickets[unit as usize], run.next as u32) as usize;
            if earlier.wrapping_sub(run.first) < run.safe - run.first || run.bytes > run.limit {
                run = self.settled(run, earlier);
            }
            let is_hit = earlier >= run.first;
            let hit_bytes = select_unpredictable(is_hit, size, 0);
            self.held[select_unpredictable(is_hit, earlier, 0)] = 0;
            self.held[run.next] = size;
            (run.next, run.bytes) = (run.next + 1, run.bytes + (size - hit_bytes));
            served.add(Served { requests: is_hit.into(), bytes: hit_bytes });
        }
        self.run = run;
        if counted {
            self.served.add(served);
            self.requested.add(Served { requests: units.len() as u64, bytes });
        }
    }

    /// Empties the cache for the next client.
    pub fn end_client(&mut self) {
        let next = self.settled(self.run, 0).next;
        self.run = Run { first: next, safe: next, next, bytes: 0, limit: 0 };
    }

    /// `run` without what has been evicted, and with the ticket `moving` out of doubt.
    #[inline(never)]
    fn settled(&mut self, mut run: Run, moving: usize) -> Run {
        self.filled |= run.bytes > self.capacity;
        while run.bytes > self.capacity {
            run.bytes -= self.held[run.first];
            run.first += 1;
        }
        run.safe = (run.first + self.doubt).min(if moving < run.first { run.next } else { moving });
        run.limit = self.capacity.saturating_add(self.held[run.first..run.safe].iter().sum());
        run
    }

    /// Gives the cached objects the first tickets, so that memory follows objects and not requests.
    fn renumber(&mut self, requests: usize) {
        let Run { first, next, bytes, .. } = self.settled(self.run, 0);
        let (mut kept, mut renamed) = (1, vec![0; next - first + 1]);
        for (ticket, renamed) in (first..next).zip(&mut renamed[1..]) {
            (*renamed, self.held[kept]) = (kept as u32, self.held[ticket]);
            kept += usize::from(self.held[kept] > 0);
        }
        self.tickets.iter_mut().for_each(|ticket| *ticket = renamed[(*ticket as usize).saturating_sub(first - 1)]);
        self.held.resize(2 * kept + requests + self.least_tickets.max(self.tickets.len() / 2), 0);
        self.run = Run { first: 1, safe: 1, next: kept, bytes, limit: 0 };
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bound::curve::tests::by_a_list;
    use crate::workload::random::{Draws, Purpose, Zipf};

    #[test]
    fn it_serves_what_a_list_of_that_size_serves() {
        for seed in 0..24 {
            let (mut draws, popularity) = (Draws::new(seed, Purpose::Queries, 0), Zipf::new(150, 0.7));
            let sizes: Vec<u64> = (0..150).map(|_| 1 + draws.below(1 + 3 * seed as usize) as u64).collect();
            let units: Vec<UnitId> = (0..1500).map(|_| popularity.draw(&mut draws) as UnitId).collect();
            for capacity in [0, 1, 20, 60, 200, 700, 90_000] {
                let (doubt, warmup) = ([0, 1, 5, 64][seed as usize % 4], 100 * (seed as usize % 3));
                let mut point = LruPoint { doubt, least_tickets: 1, ..LruPoint::new(&sizes, capacity) };
                for _client in 0..2 {
                    point.play(&units[..warmup], false);
                    units[warmup..].chunks(37).for_each(|units| point.play(units, true));
                    point.end_client();
                }
                let Served { requests, bytes } = by_a_list(&units, warmup, &sizes, capacity);
                assert_eq!(
                    point.served,
                    Served { requests: 2 * requests, bytes: 2 * bytes },
                    "seed {seed} at {capacity}"
                );
                let asked: u64 = (0..150).filter(|unit| units.contains(unit)).map(|unit| sizes[unit as usize]).sum();
                assert_eq!(point.filled, asked > capacity);
            }
        }
    }
}
