//! Greedy-Dual-Size-Frequency (Cherkasova, 1998): priority is hits over size, on top of the last
//! victim's priority, which ages everything not used since. The newcomer competes too.

use super::Queue;
use super::heap::Heap;
use crate::store::{Slot, Store};

/// libCacheSim's scale. It changes only the rounding, but ties follow from that.
const SCALE: f64 = 1e6;

#[derive(Default)]
pub(crate) struct Gdsf {
    /// Keyed by priority, then by the tick of the last use.
    heap: Heap<(f64, u64)>,
    inflation: f64,
    tick: u64,
}

impl Gdsf {
    fn key(&mut self, slot: Slot, store: &Store) -> (f64, u64) {
        let record = store.record(slot);
        self.tick += 1;
        (self.inflation + f64::from(record.hits) * SCALE / record.size.max(1) as f64, self.tick)
    }
}

impl Queue for Gdsf {
    const JOINS_FIRST: bool = true;

    fn hit(&mut self, slot: Slot, store: &Store) {
        let key = self.key(slot, store);
        self.heap.update(slot, key);
    }

    fn pop(&mut self, _: &Store) -> Option<Slot> {
        let ((priority, _), slot) = self.heap.pop()?;
        self.inflation = priority;
        Some(slot)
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
