//! FIFO: the entry that came in first goes.

use super::Queue;
use super::line::Line;
use crate::store::{Slot, Store};

#[derive(Default)]
pub(crate) struct Fifo(Line);

impl Queue for Fifo {
    fn hit(&mut self, _: Slot, _: &Store) {}

    #[inline]
    fn pop(&mut self, store: &Store) -> Option<Slot> {
        self.0.pop(store)
    }

    #[inline]
    fn push(&mut self, slot: Slot, _: &Store) -> bool {
        self.0.push(slot);
        true
    }

    fn remove(&mut self, slot: Slot) {
        self.0.remove(slot);
    }
}
