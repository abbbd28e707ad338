//! What one request does to a cache of objects. Every replay of objects or tiles goes through here.

use super::{EntryId, Slot, Store};
use crate::workload::request::Request;

/// What became of a request.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Found {
    Hit(Slot),
    /// Its value came in as a newcomer.
    Stored(Slot),
    /// Its value came back to the entry that had stayed for its children's sake.
    Restored(Slot),
    /// It left nothing in the cache.
    Nothing,
}

impl Store {
    /// Serves `request`, which is its query's first for its key. What it stores need not fit, and hangs under `parent`.
    ///
    /// A value that it replaces is in the journal as removed. The rest is left to [`Self::note`], since the quickest
    /// replay tells the policy without a journal.
    #[inline(always)]
    pub fn serve(&mut self, request: &Request<EntryId>, parent: Option<EntryId>) -> Found {
        if let Some(admission) = &mut self.admission {
            admission.hear(request.key, request.is_read(), request.size.is_some());
        }
        if request.replaces_value() {
            self.journal.is_new_value = true;
            self.slot(request.key).into_iter().for_each(|slot| self.invalidate(slot));
        }
        let (slot, found) = match (self.slot(request.key), request.size) {
            (Some(slot), _) if !self.has_lapsed(slot) => {
                self.count_use(slot);
                return Found::Hit(slot);
            }
            (_, None) => return Found::Nothing,
            (Some(slot), Some(size)) => {
                self.restore(slot, size);
                (slot, Found::Restored(slot))
            }
            (None, Some(size)) => {
                let slot = self.place(request.key, size, parent);
                (slot, Found::Stored(slot))
            }
        };
        if let Some(expiry) = request.expiry() {
            self.set_expiry(slot, expiry);
        }
        found
    }

    #[cold]
    fn restore(&mut self, slot: Slot, size: u64) {
        self.resize(self.record(slot).id, size);
        self.timers.cancel(slot);
        self.count_use(slot);
    }

    /// Writes what was `found` in the journal.
    #[inline(always)]
    pub fn note(&mut self, found: Found) {
        match found {
            Found::Hit(slot) | Found::Restored(slot) => self.journal.touched.push(slot),
            Found::Stored(slot) => self.journal.added.push(slot),
            Found::Nothing => {}
        }
    }

    /// Evicts the newcomers that could not stay even if all else went, so that no policy makes room for them.
    #[inline]
    pub fn evict_oversized(&mut self) {
        let is_oversized =
            |store: &Self, slot| store.is_resident(slot) && store.size_with_ancestors(slot) > store.capacity;
        if !self.journal.added.iter().any(|&slot| is_oversized(self, slot)) {
            return;
        }
        // Children come after their parents, and must go before them.
        let mut added = std::mem::take(&mut self.journal.added);
        for &slot in added.iter().rev() {
            if is_oversized(self, slot) && self.record(slot).children == 0 {
                self.evict(slot);
            }
        }
        added.retain(|&slot| self.is_resident(slot));
        self.journal.added = added;
    }
}
