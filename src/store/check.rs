//! Recounts a store from its records, for `--verify` and the tests.

use super::{NO_SLOT, Slot, Store};

impl Store {
    /// Recounts everything, and says what is wrong if anything is.
    pub fn check(&self) -> Result<(), &'static str> {
        let mut children = vec![0; self.records.len()];
        for slot in self.residents().filter(|&slot| self.record(slot).parent != NO_SLOT) {
            let parent = self.record(slot).parent;
            if !self.is_resident(parent) || self.record(parent).serial > self.record(slot).serial {
                return Err("the cache holds an orphan");
            }
            children[parent as usize] += 1;
        }
        let filed = |slot: Slot| self.slot(self.record(slot).id) == Some(slot);
        let sound = self.residents().all(|slot| filed(slot) && self.record(slot).children == children[slot as usize]);
        match self.residents().map(|slot| self.record(slot).size).sum::<u64>() {
            used if used > self.capacity || self.len > self.max_entries => Err("the cache is over its capacity"),
            used if used != self.used || !sound || self.residents().count() != self.len => Err("the cache miscounts"),
            _ => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_query_counts_once_and_the_check_sees_an_overflow() {
        let mut store = Store::new(10, 0);
        store.insert(4, 6, None);
        store.begin(1);
        assert!(store.touch(4) && store.touch(4) && !store.touch(5));
        assert_eq!(store.record(0).hits, 2);
        store.insert(5, 6, Some(4));
        assert_eq!(store.size_with_ancestors(1), 12);
        assert_eq!(store.check(), Err("the cache is over its capacity"));
        store.evict(1);
        assert_eq!(store.check(), Ok(()));
    }

    #[test]
    #[should_panic(expected = "without children")]
    fn a_parent_cannot_go_first() {
        let mut store = Store::new(10, 0);
        store.insert(0, 1, None);
        store.insert(1, 1, Some(0));
        store.evict(0);
    }
}
