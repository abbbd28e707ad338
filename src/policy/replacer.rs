//! What the replay loop calls. No policy implements it: it is what runs a policy of either kind on a store.

use super::appraisal::Decision;
use super::batch::{Batch, Played};
use super::fault::Fault;
use crate::store::Store;
use crate::workload::Moment;

pub(crate) trait Replacer {
    /// Takes in the store's journal, then evicts until the store fits. Newcomers may be among the victims.
    fn react(&mut self, store: &mut Store, moment: &Moment) -> Result<(), Fault>;

    /// As [`Self::react`] after each request of `batch`.
    fn play(&mut self, batch: Batch, store: &mut Store) -> Result<Played, Fault> {
        batch.play(store, |found, store, moment| {
            store.note(found);
            if store.overflows() {
                store.evict_oversized();
            }
            self.react(store, moment).map(|()| store.clear_journal())
        })
    }

    /// The knapsack of its last decision, if it values every entry to decide.
    fn decision(&self) -> Option<&Decision> {
        None
    }
}
