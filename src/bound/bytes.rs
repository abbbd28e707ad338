//! The bound on bytes. Every byte is worth the same, so Belady's rule, applied to bytes, is optimal: keep parts of
//! units, and drop what is needed latest.

use crate::workload::demand::{Demand, NEVER};

/// The most bytes that a cache of `capacity` could serve. `next_uses` is from [`Demand::uses`].
pub(crate) fn most_hit_bytes(demand: &Demand, next_uses: &[u32], sizes: &[u64], capacity: u64) -> u64 {
    // Bytes that the same query needs next are interchangeable, so only their sum is kept.
    let mut held_for = vec![0_u64; demand.queries()];
    let mut awaited = QuerySet::new(demand.queries());
    let (mut free, mut served) = (capacity, 0_u64);
    for query in 0..demand.queries() {
        served = served.saturating_add(held_for[query]);
        free += held_for[query];
        for (&unit, &next) in demand.query(query).iter().zip(&next_uses[demand.span(query)]) {
            let (size, next) = (sizes[unit as usize], (next != NEVER).then_some(next as usize));
            let Some(next) = next.filter(|_| size <= capacity) else { continue };
            while free < size {
                let Some(latest) = awaited.last().filter(|&latest| latest > next) else { break };
                let dropped = held_for[latest].min(size - free);
                held_for[latest] -= dropped;
                free += dropped;
                if held_for[latest] == 0 {
                    awaited.remove(latest);
                }
            }
            let kept = size.min(free);
            if kept > 0 {
                free -= kept;
                held_for[next] += kept;
                awaited.insert(next);
            }
        }
    }
    served
}

/// A set of query numbers as a tree of bits: each bit of a level says whether a word of the level below has any set.
struct QuerySet {
    levels: Vec<Vec<u64>>,
}

impl QuerySet {
    fn new(queries: usize) -> Self {
        let words = std::iter::successors(Some(queries.div_ceil(64).max(1)), |&n| (n > 1).then(|| n.div_ceil(64)));
        Self { levels: words.map(|n| vec![0; n]).collect() }
    }

    fn insert(&mut self, mut at: usize) {
        for level in &mut self.levels {
            level[at / 64] |= 1 << (at % 64);
            at /= 64;
        }
    }

    fn remove(&mut self, mut at: usize) {
        for level in &mut self.levels {
            level[at / 64] &= !(1 << (at % 64));
            at /= 64;
            if level[at] != 0 {
                break;
            }
        }
    }

    fn last(&self) -> Option<usize> {
        self.levels.iter().rev().try_fold(0, |at, level| Some(at * 64 + level[at].checked_ilog2()? as usize))
    }
}
