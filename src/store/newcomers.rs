//! Declining newcomers by the admission rule, and counting the bytes that do come in.

use rustc_hash::FxHashSet;

use super::admission::{Admission, Admit};
use super::{Slot, Store};

impl Store {
    /// Call it before the first query.
    pub fn admit_by(&mut self, rule: Admit, seed: u64) {
        self.admission = (rule != Admit::All).then(|| Box::new(Admission::new(rule, seed)));
    }

    /// Whether the rule lets the newcomer in `slot` stay. It is asked once for each newcomer.
    #[inline(always)]
    pub fn admits(&mut self, slot: Slot) -> bool {
        let Some(admission) = &mut self.admission else { return true };
        let record = &self.records[slot as usize];
        admission.admits(record.id, record.size, self.query)
    }

    /// Evicts the journal's newcomers that the rule declines, with all that hang under them. What is prefetched may stay.
    #[inline]
    pub fn decline_newcomers(&mut self) {
        let Some(admission) = self.admission.as_mut().filter(|_| !self.journal.is_prefetch) else { return };
        // What was prefetched is asked for without ever being a newcomer here.
        self.journal.touched.iter().for_each(|&slot| _ = admission.note(self.records[slot as usize].id));
        let (mut added, mut declined) = (std::mem::take(&mut self.journal.added), FxHashSet::default());
        for &slot in &added {
            if self.is_resident(slot) && (!self.admits(slot) || declined.contains(&self.record(slot).parent)) {
                declined.insert(slot);
            }
        }
        // Children come after their parents, and must go before them.
        added.iter().rev().filter(|slot| declined.contains(slot)).for_each(|&slot| self.evict(slot));
        added.retain(|slot| !declined.contains(slot));
        self.journal.added = added;
    }

    /// The bytes of the journal's newcomers that are still here.
    #[inline]
    pub fn newcomer_bytes(&self) -> u64 {
        self.journal.added.iter().filter(|&&slot| self.is_resident(slot)).map(|&slot| self.record(slot).size).sum()
    }

    /// The bytes that have come in since [`Self::mark_settled`]. Those that a model moves between entries are not among them.
    pub fn growth(&self) -> u64 {
        self.used.saturating_sub(self.settled)
    }

    pub fn mark_settled(&mut self) {
        self.settled = self.used;
    }
}
