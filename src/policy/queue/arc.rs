//! ARC (Megiddo and Modha, 2003): one LRU list for entries used once and one for the rest, each with
//! a list of ghosts. A ghost's return shifts room to its side. Lists count bytes, as in libCacheSim.

use super::Queue;
use super::line::SizedLine;
use crate::store::{EntryId, Slot, Store};

/// Which list remembered the newcomer.
#[derive(Clone, Copy, Default, PartialEq)]
enum Ghost {
    #[default]
    None,
    Recent,
    Frequent,
}

/// In the paper's names: T1, T2, B1, B2 and p. Ghosts go by id, since they have no slot.
#[derive(Default)]
pub(crate) struct Adaptive {
    recent: SizedLine,
    frequent: SizedLine,
    recent_ghosts: SizedLine,
    frequent_ghosts: SizedLine,
    recent_target: f64,
    ghost: Ghost,
    incoming: u64,
}

impl Adaptive {
    /// The paper's REPLACE.
    fn demote(&mut self, store: &Store) -> Option<Slot> {
        let recent = self.recent.bytes() as f64;
        let over = recent > self.recent_target || (recent == self.recent_target && self.ghost == Ghost::Frequent);
        let (list, ghosts) = match (recent > 0.0 && over) || self.frequent.is_empty() {
            true => (&mut self.recent, &mut self.recent_ghosts),
            false => (&mut self.frequent, &mut self.frequent_ghosts),
        };
        list.pop(store).inspect(|&slot| ghosts.push(store.record(slot).id, store.record(slot).size))
    }
}

impl Queue for Adaptive {
    fn hit(&mut self, slot: Slot, store: &Store) {
        self.remove(slot);
        self.frequent.push(slot, store.record(slot).size);
    }

    fn expect(&self, id: EntryId) {
        self.recent_ghosts.expect(id);
        self.frequent_ghosts.expect(id);
    }

    fn miss(&mut self, slot: Slot, store: &Store) -> bool {
        let record = store.record(slot);
        let (recent, frequent) = (self.recent_ghosts.bytes() as f64, self.frequent_ghosts.bytes() as f64);
        self.incoming = record.size;
        self.ghost = if self.recent_ghosts.remove(record.id) {
            self.recent_target = (self.recent_target + (frequent / recent).max(1.0)).min(store.capacity() as f64);
            Ghost::Recent
        } else if self.frequent_ghosts.remove(record.id) {
            self.recent_target = (self.recent_target - (recent / frequent).max(1.0)).max(0.0);
            Ghost::Frequent
        } else {
            Ghost::None
        };
        true
    }

    fn pop(&mut self, store: &Store) -> Option<Slot> {
        if self.ghost == Ghost::None {
            let once = self.recent.bytes() + self.recent_ghosts.bytes();
            if once + self.incoming > store.capacity() {
                if !self.recent_ghosts.forget() && !self.recent.is_empty() {
                    return self.recent.pop(store);
                }
            } else if once + self.frequent.bytes() + self.frequent_ghosts.bytes() >= 2 * store.capacity() {
                self.frequent_ghosts.forget();
            }
        }
        self.demote(store)
    }

    fn push(&mut self, slot: Slot, store: &Store) -> bool {
        let list = if std::mem::take(&mut self.ghost) == Ghost::None { &mut self.recent } else { &mut self.frequent };
        list.push(slot, store.record(slot).size);
        self.incoming = 0;
        true
    }

    fn remove(&mut self, slot: Slot) {
        _ = self.recent.remove(slot) || self.frequent.remove(slot);
    }
}
