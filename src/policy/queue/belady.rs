//! Belady's rule: the entry needed latest goes. It reads the future, so it is a reference, not a
//! choice. It ignores size and admits everything, and so stays below the hindsight bound.

use std::cmp::Reverse;

use super::Queue;
use super::heap::Heap;
use crate::store::{Slot, Store};

#[derive(Default)]
pub(crate) struct Belady(Heap<Reverse<u32>>);

impl Queue for Belady {
    fn hit(&mut self, slot: Slot, store: &Store) {
        self.reschedule(slot, store);
    }

    fn reschedule(&mut self, slot: Slot, store: &Store) {
        self.0.update(slot, Reverse(store.next_use(slot)));
    }

    fn pop(&mut self, _: &Store) -> Option<Slot> {
        Some(self.0.pop()?.1)
    }

    fn push(&mut self, slot: Slot, store: &Store) -> bool {
        self.0.push(slot, Reverse(store.next_use(slot)));
        true
    }

    fn remove(&mut self, slot: Slot) {
        self.0.remove(slot);
    }
}
