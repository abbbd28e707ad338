//! Queues of distinct small numbers, from which any member can leave in constant time.
//!
//! A member that leaves or moves to the back is not unlinked: its old place just goes stale. So the
//! queue is one array, read in order, and what the next victims will touch can be fetched ahead. A
//! linked list would wait for memory at every step.

use std::collections::VecDeque;

use crate::prefetch::prefetch;
use crate::store::{Slot, Store, grown};

/// Stale places are swept out when they outnumber the members so many times.
const MOST_STALE: usize = 7;

const LOOKAHEAD: usize = 24;

/// Keys from oldest to newest, each with a `T`.
#[derive(Default)]
pub(super) struct Line<T = ()> {
    places: VecDeque<u32>,
    /// The ticket of the first place. Tickets count on from it, and wrap.
    first: u32,
    /// By key, the ticket of its one place that is not stale.
    tickets: Vec<(u32, T)>,
    members: usize,
}

impl<T: Copy + Default> Line<T> {
    pub fn is_empty(&self) -> bool {
        self.members == 0
    }

    #[inline]
    pub fn push_with(&mut self, key: u32, value: T) {
        if self.places.len() > (MOST_STALE + 1) * self.members + LOOKAHEAD {
            self.sweep();
        }
        let ticket = (self.first.wrapping_add(self.places.len() as u32), value);
        *grown(&mut self.tickets, key, Default::default()) = ticket;
        self.places.push_back(key);
        self.members += 1;
    }

    #[inline]
    pub fn remove(&mut self, member: u32) {
        self.tickets[member as usize] = (self.first.wrapping_sub(1), T::default());
        self.members -= 1;
    }

    /// Takes out the oldest. `warn` is told of two that may follow: one soon, and one sooner.
    #[inline]
    fn pop_with(&mut self, warn: impl Fn(u32, u32)) -> Option<(u32, T)> {
        loop {
            if let Some(&soon) = self.places.get(LOOKAHEAD) {
                prefetch(&self.tickets, soon as usize);
                warn(soon, self.places[LOOKAHEAD / 3]);
            }
            let key = self.places.pop_front()?;
            let (ticket, value) = self.tickets[key as usize];
            self.first = self.first.wrapping_add(1);
            if ticket.wrapping_add(1) == self.first {
                self.remove(key);
                return Some((key, value));
            }
        }
    }

    fn sweep(&mut self) {
        let (mut old, mut new) = (self.first, self.first);
        self.places.retain(|&key| {
            let ticket = &mut self.tickets[key as usize].0;
            let current = *ticket == old;
            if current {
                (*ticket, new) = (new, new.wrapping_add(1));
            }
            old = old.wrapping_add(1);
            current
        });
    }
}

impl Line {
    #[inline]
    pub fn push(&mut self, slot: Slot) {
        self.push_with(slot, ());
    }

    /// Makes `member` the newest.
    #[inline]
    pub fn renew(&mut self, member: Slot) {
        self.remove(member);
        self.push(member);
    }

    #[inline]
    pub fn pop(&mut self, store: &Store) -> Option<Slot> {
        Some(self.pop_with(|soon, sooner| store.expect_victims(soon, sooner))?.0)
    }

    pub fn pop_newest(&mut self) -> Option<Slot> {
        loop {
            let slot = self.places.pop_back()?;
            if self.tickets[slot as usize].0 == self.first.wrapping_add(self.places.len() as u32) {
                self.remove(slot);
                return Some(slot);
            }
        }
    }
}

/// A [`Line`] that knows its members and adds up their sizes, each as it was on joining.
#[derive(Default)]
pub(super) struct SizedLine {
    /// With size + 1, so that 0 marks those outside.
    line: Line<u64>,
    bytes: u64,
}

impl SizedLine {
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    pub fn is_empty(&self) -> bool {
        self.line.is_empty()
    }

    #[inline]
    pub fn push(&mut self, key: u32, size: u64) {
        self.line.push_with(key, size + 1);
        self.bytes += size;
    }

    /// Takes out `key`, and says whether it was a member.
    #[inline]
    pub fn remove(&mut self, key: u32) -> bool {
        let Some(size) = self.line.tickets.get(key as usize).and_then(|ticket| ticket.1.checked_sub(1)) else {
            return false;
        };
        self.bytes -= size;
        self.line.remove(key);
        true
    }

    /// Takes out the oldest of a line of slots.
    #[inline]
    pub fn pop(&mut self, store: &Store) -> Option<Slot> {
        let (slot, size) = self.line.pop_with(|soon, sooner| store.expect_victims(soon, sooner))?;
        self.bytes -= size - 1;
        Some(slot)
    }

    /// Drops the oldest of a line of ghosts, and says whether there was one.
    #[inline]
    pub fn forget(&mut self) -> bool {
        self.line.pop_with(|_, _| {}).map(|(_, size)| self.bytes -= size - 1).is_some()
    }

    /// Starts loading what is known of `key`.
    #[inline]
    pub fn expect(&self, key: u32) {
        prefetch(&self.line.tickets, key as usize);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workload::random::{Draws, Purpose};

    #[test]
    fn a_line_is_a_vector_searched_from_end_to_end_even_when_tickets_wrap() {
        let (mut line, mut plain) = (Line { first: u32::MAX - 500, ..Line::default() }, Vec::new());
        let (store, mut draws) = (Store::new(0, 0), Draws::new(1, Purpose::Queries, 0));
        for step in 0..40_000 {
            let key = draws.below(6) as u32;
            // Long stretches without a pop force sweeps.
            match (draws.below(if step % 400 < 200 { 2 } else { 5 }), plain.iter().position(|&member| member == key)) {
                (2, _) => assert_eq!(line.pop(&store), (!plain.is_empty()).then(|| plain.remove(0))),
                (3, _) => assert_eq!(line.pop_newest(), plain.pop()),
                (0, Some(at)) => line.remove(plain.remove(at)),
                (_, Some(at)) => {
                    plain[at..].rotate_left(1);
                    line.renew(key);
                }
                (_, None) => {
                    plain.push(key);
                    line.push(key);
                }
            }
        }
    }
}
