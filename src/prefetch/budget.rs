//! How much may still be prefetched, beside what plain LRU has fetched.
//!
//! A prefetch costs its own bytes, and may cost as many again, since what it displaces may be missed. Each entry that
//! LRU holds and we do not can cost one miss that LRU is spared, and no more if from then on we drop only *strays*,
//! which LRU lacks. So our traffic plus those entries bounds what we can be made to pay. Under a policy that keeps to
//! LRU that sum is held within the budget and a margin.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::store::{EntryId, Store};

/// A share of LRU's traffic. With the rounding to whole entries it stays under 2%.
const MARGIN: f64 = 0.018;
/// The list of strays is cleared of those that are strays no longer when it is this much longer than the cache.
const MAX_FORMER_STRAYS: usize = 1 << 16;

pub(crate) struct Budget {
    share: f64,
    is_guarded: bool,
    /// Until then the policy is left alone.
    has_prefetched: bool,
    lru_traffic: u64,
    own_traffic: u64,
    /// For each id that we hold, that LRU holds, or that waits among the strays: which of these is so.
    marks: FxHashMap<EntryId, Marks>,
    /// The bytes that LRU holds and we do not.
    exposed: u64,
    /// Oldest first. Some may be strays no longer.
    strays: VecDeque<EntryId>,
}

#[derive(Clone, Copy, Default, PartialEq)]
struct Marks {
    held: [bool; 2],
    is_listed: bool,
    /// What it adds to the exposed bytes.
    exposed: u64,
}

const OURS: usize = 0;
const LRUS: usize = 1;

impl Budget {
    /// `is_guarded` says that the policy keeps to LRU.
    pub fn new(share: f64, is_guarded: bool) -> Self {
        Self {
            share,
            is_guarded,
            has_prefetched: false,
            lru_traffic: 0,
            own_traffic: 0,
            marks: FxHashMap::default(),
            exposed: 0,
            strays: VecDeque::new(),
        }
    }

    /// Takes in the journal of plain LRU's store.
    pub fn follow_lru(&mut self, store: &Store) {
        self.mark(LRUS, store);
    }

    /// Adds to plain LRU's traffic and to our own.
    pub fn spend(&mut self, lrus: u64, own: u64) {
        (self.lru_traffic, self.own_traffic) = (self.lru_traffic + lrus, self.own_traffic + own);
    }

    pub fn spend_ahead(&mut self, bytes: u64) {
        self.own_traffic += bytes;
        self.has_prefetched |= bytes > 0;
    }

    /// Takes in the journal of our own store. It may be shown the same one again.
    pub fn follow(&mut self, store: &Store) {
        self.mark(OURS, store);
    }

    fn mark(&mut self, side: usize, store: &Store) {
        let journal = &store.journal;
        for &slot in journal.added.iter().chain(&journal.removed).chain(&journal.evicted) {
            let record = store.record(slot);
            let marks = self.marks.entry(record.id).or_default();
            self.exposed -= marks.exposed;
            marks.held[side] = store.holds(record.id);
            marks.exposed = record.size * u64::from(marks.held == [false, true]);
            self.exposed += marks.exposed;
            if self.is_guarded && marks.held == [true, false] && !std::mem::replace(&mut marks.is_listed, true) {
                self.strays.push_back(record.id);
            } else if *marks == Marks::default() {
                self.marks.remove(&record.id);
            }
        }
        if self.strays.len() > store.len() + MAX_FORMER_STRAYS {
            for id in std::mem::take(&mut self.strays) {
                if self.is_stray(id) { self.strays.push_back(id) } else { self.unlist(id) }
            }
        }
    }

    fn is_stray(&self, id: EntryId) -> bool {
        self.marks[&id].held == [true, false]
    }

    fn unlist(&mut self, id: EntryId) {
        if let Some(marks) = self.marks.remove(&id).filter(|marks| marks.held != [false; 2]) {
            self.marks.insert(id, Marks { is_listed: false, ..marks });
        }
    }

    pub fn lru_traffic(&self) -> u64 {
        self.lru_traffic
    }

    /// The bytes by which our traffic and what is exposed may still grow.
    fn leeway(&self) -> f64 {
        (1.0 + self.share + MARGIN) * self.lru_traffic as f64 - (self.own_traffic + self.exposed) as f64
    }

    /// The bytes that may be prefetched now.
    pub fn left(&self) -> u64 {
        let left = (1.0 + self.share) * self.lru_traffic as f64 - self.own_traffic as f64;
        (if self.is_guarded { left.min(self.leeway()) } else { left }) as u64
    }

    /// Drops strays from an overflowing `store`, as long as the policy's victims could overdraw the budget.
    pub fn guard(&mut self, store: &mut Store) {
        self.follow(store);
        if !self.has_prefetched {
            return;
        }
        let mut passed = 0;
        // The last victim may be as large as the newest entry, however little is over.
        let largest = store.journal.added.iter().map(|&slot| store.record(slot).size).max().unwrap_or(0);
        while store.overflows()
            && (store.used() - store.capacity() + largest) as f64 > self.leeway()
            && passed < self.strays.len()
            && let Some(id) = self.strays.pop_front()
        {
            match store.slot(id).filter(|_| self.is_stray(id)).map(|slot| *store.record(slot)) {
                Some(record) if record.children > 0 || record.last_used == store.query() => {
                    self.strays.push_back(id);
                    passed += 1;
                    continue;
                }
                Some(_) => {
                    store.remove(id);
                    passed = 0;
                }
                None => {}
            }
            self.unlist(id);
        }
    }
}
