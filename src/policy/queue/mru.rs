//! MRU: the entry used last goes, before the newcomer comes in. It suits loops longer than the cache.

use super::Queue;
use super::line::Line;
use crate::store::{Slot, Store};

#[derive(Default)]
pub(crate) struct Mru(Line);

impl Queue for Mru {
    fn hit(&mut self, slot: Slot, _: &Store) {
        self.0.renew(slot);
    }

    fn pop(&mut self, _: &Store) -> Option<Slot> {
        self.0.pop_newest()
    }

    fn push(&mut self, slot: Slot, _: &Store) -> bool {
        self.0.push(slot);
        true
    }

    fn remove(&mut self, slot: Slot) {
        self.0.remove(slot);
    }
}
