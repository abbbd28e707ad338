//! Belady's rule: the entry needed latest goes. It reads the future, so it is a reference, not a
//! choice. It ignores size and admits everything, and so stays below the hindsight bound.

use std::collections::BinaryHeap;

use super::Queue;
use crate::store::{Slot, Store, grown};
use crate::workload::demand::NEVER;

/// A hit files the entry again and leaves its old date behind. That date is past, so it seldom comes up.
#[derive(Default)]
pub(crate) struct Belady {
    dates: BinaryHeap<(u32, Slot)>,
    never_again: Vec<Slot>,
    queued: Vec<bool>,
    members: usize,
}

impl Belady {
    fn file(&mut self, slot: Slot, store: &Store) {
        if self.dates.len() > 2 * self.members + 64 {
            self.dates.retain(|&(date, slot)| store.next_use(slot) == date && self.queued[slot as usize]);
        }
        match store.next_use(slot) {
            NEVER => self.never_again.push(slot),
            date => self.dates.push((date, slot)),
        }
    }
}

impl Queue for Belady {
    fn hit(&mut self, slot: Slot, store: &Store) {
        self.file(slot, store);
    }

    fn reschedule(&mut self, slot: Slot, store: &Store) {
        self.file(slot, store);
    }

    fn pop(&mut self, store: &Store) -> Option<Slot> {
        loop {
            let (date, slot) = self.never_again.pop().map(|slot| (NEVER, slot)).or_else(|| self.dates.pop())?;
            if self.queued[slot as usize] && store.next_use(slot) == date {
                self.remove(slot);
                return Some(slot);
            }
        }
    }

    fn push(&mut self, slot: Slot, store: &Store) -> bool {
        *grown(&mut self.queued, slot, false) = true;
        self.members += 1;
        self.file(slot, store);
        true
    }

    fn remove(&mut self, slot: Slot) {
        self.queued[slot as usize] = false;
        self.members -= 1;
    }
}
