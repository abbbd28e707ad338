//! Policies that keep their entries in order as events come, and the one adapter that runs them.

pub(super) mod arc;
pub(super) mod belady;
pub(super) mod clock;
pub(super) mod fifo;
pub(super) mod gdsf;
mod heap;
pub(super) mod lfu;
mod line;
pub(super) mod lru;
pub(super) mod mru;
pub(super) mod s3fifo;
pub(super) mod sieve;

use super::Replacer;
use crate::store::{EntryId, NO_SLOT, Slot, Store, grown};
use crate::workload::Moment;

/// The order in which a policy would let its entries go. It knows nothing of parents.
pub(super) trait Queue {
    /// Whether a newcomer joins before room is made, and so may be its own victim.
    const JOINS_FIRST: bool = false;

    fn hit(&mut self, slot: Slot, store: &Store);

    /// A hint that `id` will miss a few queries from now. It may only warm the processor's cache.
    fn expect(&self, _id: EntryId) {}

    /// Announces a newcomer before room is made for it. Returning false declines it.
    fn miss(&mut self, _slot: Slot, _store: &Store) -> bool {
        true
    }

    /// Takes out the next to go; none if the queue is empty.
    fn pop(&mut self, store: &Store) -> Option<Slot>;

    /// Takes in the newcomer last announced. Returning false declines it.
    fn push(&mut self, slot: Slot, store: &Store) -> bool;

    /// Takes out an entry that the model dropped.
    fn remove(&mut self, slot: Slot);

    /// An entry's next use changed without a hit.
    fn reschedule(&mut self, _slot: Slot, _store: &Store) {}
}

#[derive(Clone, Copy, PartialEq)]
enum Standing {
    Absent,
    Queued,
    /// Its turn came while it had children. It goes first once it has none, unless it is used again.
    Overdue,
    Declined,
}

/// Runs a [`Queue`]: a query's hits first, then its newcomers one by one, each after room is made.
pub(super) struct Queued<Q> {
    queue: Q,
    standing: Vec<Standing>,
    childless_overdue: Vec<Slot>,
    declined: Vec<Slot>,
}

impl<Q: Queue> Replacer for Queued<Q> {
    fn react(&mut self, store: &mut Store, _: &Moment) {
        if let Some(id) = store.expected_miss() {
            self.queue.expect(id);
        }
        for &slot in &store.journal.removed {
            if self.set(slot, Standing::Absent) == Standing::Queued {
                self.queue.remove(slot);
            }
        }
        for &slot in &store.journal.rescheduled {
            if self.standing[slot as usize] == Standing::Queued {
                self.queue.reschedule(slot, store);
            }
        }
        for &slot in &store.journal.touched {
            match self.standing[slot as usize] {
                Standing::Queued => self.queue.hit(slot, store),
                Standing::Overdue if self.queue.miss(slot, store) && self.queue.push(slot, store) => {
                    self.set(slot, Standing::Queued);
                }
                _ => {}
            }
        }
        if !store.journal.added.is_empty() {
            self.admit_newcomers(store);
        }
        // Entries may also have grown.
        if store.overflows() {
            self.make_room(store, 0, 0);
        }
    }
}

impl<Q: Queue> Queued<Q> {
    pub fn new(queue: Q) -> Self {
        Self { queue, standing: Vec::new(), childless_overdue: Vec::new(), declined: Vec::new() }
    }

    #[inline]
    fn set(&mut self, slot: Slot, standing: Standing) -> Standing {
        std::mem::replace(grown(&mut self.standing, slot, Standing::Absent), standing)
    }

    /// The newcomers are in the store already, so those still waiting or declined are left out of its count.
    fn admit_newcomers(&mut self, store: &mut Store) {
        let newcomers = store.journal.added.iter().filter(|&&slot| store.is_resident(slot));
        let (mut bytes, mut entries) = newcomers.fold((0, 0), |(b, e), &slot| (b + store.record(slot).size, e + 1));
        for index in 0..store.journal.added.len() {
            let slot = store.journal.added[index];
            if !store.is_resident(slot) {
                continue;
            }
            let size = store.record(slot).size;
            if self.admit(slot, store, bytes - size, entries - 1) {
                (bytes, entries) = (bytes - size, entries - 1);
            } else {
                self.set(slot, Standing::Declined);
                self.declined.push(slot);
            }
        }
        while let Some(slot) = self.declined.pop() {
            self.evict(slot, store);
        }
    }

    #[inline]
    fn admit(&mut self, slot: Slot, store: &mut Store, other_bytes: u64, other_entries: usize) -> bool {
        let parent = store.record(slot).parent;
        let orphaned = parent != NO_SLOT && self.standing[parent as usize] == Standing::Declined;
        if orphaned || store.size_with_ancestors(slot) > store.capacity() || !self.queue.miss(slot, store) {
            return false;
        }
        let admitted =
            (Q::JOINS_FIRST || self.make_room(store, other_bytes, other_entries)) && self.queue.push(slot, store);
        if admitted {
            self.set(slot, Standing::Queued);
            if Q::JOINS_FIRST {
                self.make_room(store, other_bytes, other_entries);
            }
        }
        admitted
    }

    /// Evicts until the store fits but for so many bytes and entries. False if nothing is left that can go.
    #[inline]
    fn make_room(&mut self, store: &mut Store, bytes: u64, entries: usize) -> bool {
        while store.overflows_without(bytes, entries) {
            if let Some(slot) = self.childless_overdue.pop() {
                if self.standing[slot as usize] == Standing::Overdue && store.record(slot).children == 0 {
                    self.evict(slot, store);
                }
                continue;
            }
            match self.queue.pop(store) {
                Some(slot) if store.record(slot).children == 0 => self.evict(slot, store),
                Some(slot) => _ = self.set(slot, Standing::Overdue),
                None => return false,
            }
        }
        true
    }

    #[inline(always)]
    fn evict(&mut self, slot: Slot, store: &mut Store) {
        store.evict(slot);
        self.set(slot, Standing::Absent);
        let parent = store.record(slot).parent;
        if parent != NO_SLOT
            && self.standing[parent as usize] == Standing::Overdue
            && store.record(parent).children == 0
        {
            self.childless_overdue.push(parent);
        }
    }
}
