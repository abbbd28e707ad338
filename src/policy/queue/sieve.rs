//! SIEVE (Zhang et al., 2024): a hand sweeps from old to new and takes the first entry not hit since
//! it last passed. Unlike in CLOCK, survivors stay where they are, so newcomers are tried sooner.

use super::Queue;
use super::list::List;
use crate::store::{Slot, Store, grown};

#[derive(Default)]
pub(crate) struct Sieve {
    queue: List,
    visited: Vec<bool>,
    hand: Option<Slot>,
}

impl Queue for Sieve {
    fn hit(&mut self, slot: Slot, _: &Store) {
        self.visited[slot as usize] = true;
    }

    fn pop(&mut self, _: &Store) -> Option<Slot> {
        loop {
            let slot = self.hand.or(self.queue.oldest())?;
            self.hand = self.queue.newer_than(slot);
            if !std::mem::take(&mut self.visited[slot as usize]) {
                self.queue.remove(slot);
                return Some(slot);
            }
        }
    }

    fn push(&mut self, slot: Slot, _: &Store) -> bool {
        *grown(&mut self.visited, slot, false) = false;
        self.queue.push(slot);
        true
    }

    fn remove(&mut self, slot: Slot) {
        if self.hand == Some(slot) {
            self.hand = self.queue.newer_than(slot);
        }
        self.queue.remove(slot);
    }
}
