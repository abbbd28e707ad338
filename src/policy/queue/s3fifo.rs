//! S3-FIFO (Yang et al., 2023): newcomers are tried in a small FIFO. Those hit twice there, or
//! remembered by the ghost FIFO, join the main one. The details are libCacheSim's.
//!
//! libCacheSim declines whatever does not fit in the small FIFO, so a cache with room for under
//! twenty objects never hits. Here that rule holds only where some object would pass it.

use super::Queue;
use super::line::SizedLine;
use crate::policy::Setup;
use crate::store::{EntryId, Slot, Store, grown};

#[derive(Default)]
pub(crate) struct S3Fifo {
    small: SizedLine,
    main: SizedLine,
    /// By id, since ghosts have no slot.
    ghost: SizedLine,
    hits: Vec<u8>,
    small_capacity: u64,
    main_capacity: u64,
    ghost_capacity: u64,
    declines_large: bool,
    remembered: bool,
    has_evicted: bool,
}

impl S3Fifo {
    pub fn new(setup: &Setup) -> Self {
        let share = |fraction: f64| (setup.capacity as f64 * fraction) as u64;
        Self {
            small_capacity: share(0.1),
            main_capacity: setup.capacity - share(0.1),
            ghost_capacity: share(0.9),
            declines_large: setup.smallest_entry.is_some_and(|smallest| smallest < share(0.1)),
            ..Self::default()
        }
    }

    /// None if all of the small FIFO moved up.
    fn pop_small(&mut self, store: &Store) -> Option<Slot> {
        loop {
            let slot = self.small.pop(store)?;
            let record = store.record(slot);
            if std::mem::take(&mut self.hits[slot as usize]) >= 2 {
                self.main.push(slot, record.size);
                continue;
            }
            if record.size <= self.ghost_capacity {
                self.ghost.push(record.id, record.size);
                while self.ghost.bytes() > self.ghost_capacity {
                    self.ghost.forget();
                }
            }
            return Some(slot);
        }
    }

    fn pop_main(&mut self, store: &Store) -> Option<Slot> {
        loop {
            let slot = self.main.pop(store)?;
            let Some(left) = self.hits[slot as usize].checked_sub(1) else { return Some(slot) };
            self.hits[slot as usize] = left;
            self.main.push(slot, store.record(slot).size);
        }
    }
}

impl Queue for S3Fifo {
    fn hit(&mut self, slot: Slot, _: &Store) {
        self.hits[slot as usize] = (self.hits[slot as usize] + 1).min(3);
    }

    fn expect(&self, id: EntryId) {
        self.ghost.expect(id);
    }

    fn miss(&mut self, slot: Slot, store: &Store) -> bool {
        self.remembered = self.ghost.remove(store.record(slot).id);
        !self.declines_large || store.record(slot).size <= self.small_capacity
    }

    fn pop(&mut self, store: &Store) -> Option<Slot> {
        self.has_evicted = true;
        match self.main.bytes() > self.main_capacity {
            true => self.pop_main(store),
            false => self.pop_small(store).or_else(|| self.pop_main(store)),
        }
    }

    fn push(&mut self, slot: Slot, store: &Store) -> bool {
        let size = store.record(slot).size;
        if self.declines_large && !self.remembered && size == self.small_capacity {
            return false;
        }
        *grown(&mut self.hits, slot, 0) = 0;
        let filling = !self.has_evicted && self.small.bytes() >= self.small_capacity;
        if self.remembered || filling { &mut self.main } else { &mut self.small }.push(slot, size);
        true
    }

    fn remove(&mut self, slot: Slot) {
        _ = self.small.remove(slot) || self.main.remove(slot);
    }
}
