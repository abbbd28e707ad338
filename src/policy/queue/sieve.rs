//! SIEVE (Zhang et al., 2024): a hand sweeps from old to new and takes the first entry not hit since
//! it last passed. Unlike in CLOCK, survivors stay where they are, so newcomers are tried sooner.

use super::Queue;
use super::line::Line;
use crate::store::{Slot, Store, grown};

/// The queue is kept in two parts, which meet at the hand.
#[derive(Default)]
pub(crate) struct Sieve {
    parts: [Line; 2],
    /// The part from the hand on.
    ahead: usize,
    /// By slot, its part and whether it was hit.
    states: Vec<(u8, bool)>,
}

impl Sieve {
    fn join(&mut self, slot: Slot, part: usize) {
        *grown(&mut self.states, slot, (0, false)) = (part as u8, false);
        self.parts[part].push(slot);
    }

    /// Past the newest, the hand starts again at the oldest.
    fn wrap(&mut self) {
        self.ahead ^= usize::from(self.parts[self.ahead].is_empty());
    }
}

impl Queue for Sieve {
    fn hit(&mut self, slot: Slot, _: &Store) {
        self.states[slot as usize].1 = true;
    }

    fn pop(&mut self, store: &Store) -> Option<Slot> {
        loop {
            let slot = self.parts[self.ahead].pop(store)?;
            let visited = self.states[slot as usize].1;
            if visited {
                self.join(slot, self.ahead ^ 1);
            }
            self.wrap();
            if !visited {
                return Some(slot);
            }
        }
    }

    fn push(&mut self, slot: Slot, _: &Store) -> bool {
        self.join(slot, self.ahead);
        true
    }

    fn remove(&mut self, slot: Slot) {
        self.parts[usize::from(self.states[slot as usize].0)].remove(slot);
        self.wrap();
    }
}
