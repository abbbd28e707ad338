//! LRU: the entry used longest ago goes. Over the SQL cache's regions this is Shah's M-LRU.

use super::Queue;
use super::line::Line;
use crate::store::{Slot, Store};

#[derive(Default)]
pub(crate) struct Lru(Line);

impl Queue for Lru {
    #[inline]
    fn hit(&mut self, slot: Slot, _: &Store) {
        self.0.renew(slot);
    }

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
