//! CLOCK: FIFO, but an entry hit since its last turn goes to the back once more.

use super::Queue;
use super::line::Line;
use crate::store::{Slot, Store, grown};

#[derive(Default)]
pub(crate) struct Clock {
    ring: Line,
    referenced: Vec<bool>,
}

impl Queue for Clock {
    fn hit(&mut self, slot: Slot, _: &Store) {
        self.referenced[slot as usize] = true;
    }

    fn pop(&mut self, store: &Store) -> Option<Slot> {
        loop {
            let oldest = self.ring.pop(store)?;
            if !std::mem::take(&mut self.referenced[oldest as usize]) {
                return Some(oldest);
            }
            self.ring.push(oldest);
        }
    }

    fn push(&mut self, slot: Slot, _: &Store) -> bool {
        *grown(&mut self.referenced, slot, false) = false;
        self.ring.push(slot);
        true
    }

    fn remove(&mut self, slot: Slot) {
        self.ring.remove(slot);
    }
}
