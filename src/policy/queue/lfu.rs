//! LFU: the entry with the fewest hits since it came in goes; in a tie, the one used longest ago.

use super::Queue;
use super::heap::Heap;
use crate::store::{Slot, Store};

#[derive(Default)]
pub(crate) struct Lfu {
    /// Keyed by hits, then by the tick of the last one.
    heap: Heap<(u32, u64)>,
    tick: u64,
}

impl Lfu {
    fn key(&mut self, slot: Slot, store: &Store) -> (u32, u64) {
        self.tick += 1;
        (store.record(slot).hits, self.tick)
    }
}

impl Queue for Lfu {
    fn hit(&mut self, slot: Slot, store: &Store) {
        let key = self.key(slot, store);
        self.heap.update(slot, key);
    }

    fn pop(&mut self, _: &Store) -> Option<Slot> {
        Some(self.heap.pop()?.1)
    }

    fn push(&mut self, slot: Slot, store: &Store) -> bool {
        let key = self.key(slot, store);
        self.heap.push(slot, key);
        true
    }

    fn remove(&mut self, slot: Slot) {
        self.heap.remove(slot);
    }
}
