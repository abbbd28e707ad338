//! When each entry expires, and which is next.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::record::Slot;

pub(super) struct Timers {
    /// By slot; infinite where there is no lifetime or no entry.
    expiries: Vec<f64>,
    /// Soonest first, by the bits of times that are not negative. The timer of an entry that has left stays here, and is
    /// known by its slot's having another expiry.
    queue: BinaryHeap<Reverse<(u64, Slot)>>,
    /// No timer is due before this time.
    pub soonest: f64,
}

impl Default for Timers {
    fn default() -> Self {
        Self { expiries: Vec::new(), queue: BinaryHeap::new(), soonest: f64::INFINITY }
    }
}

impl Timers {
    #[inline]
    pub fn get(&self, slot: Slot) -> f64 {
        self.expiries.get(slot as usize).copied().unwrap_or(f64::INFINITY)
    }

    /// `time` is not negative; or it is infinite, and only recorded.
    pub fn set(&mut self, slot: Slot, time: f64) {
        self.expiries.resize(self.expiries.len().max(slot as usize + 1), f64::INFINITY);
        self.expiries[slot as usize] = time;
        if time.is_finite() {
            self.soonest = self.soonest.min(time);
            self.queue.push(Reverse((time.to_bits(), slot)));
        }
        // Dropping the timers of entries that have left keeps memory in step with the cache, at a constant cost for each.
        if self.queue.len() > 2 * self.expiries.len() + 64 {
            let running = self.expiries.iter().zip(0..).filter(|(time, _)| time.is_finite());
            self.queue = running.map(|(time, slot)| Reverse((time.to_bits(), slot))).collect();
        }
    }

    #[inline(always)]
    pub fn cancel(&mut self, slot: Slot) {
        if let Some(expiry) = self.expiries.get_mut(slot as usize) {
            *expiry = f64::INFINITY;
        }
    }

    /// Takes out a slot whose time has come by `now`.
    pub fn pop_due(&mut self, now: f64) -> Option<Slot> {
        loop {
            self.soonest = self.queue.peek().map_or(f64::INFINITY, |&Reverse((bits, _))| f64::from_bits(bits));
            let Reverse((bits, slot)) = if self.soonest <= now { self.queue.pop()? } else { return None };
            if self.get(slot).to_bits() == bits {
                return Some(slot);
            }
        }
    }
}
