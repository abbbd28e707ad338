//! A queue of ids, for policies that remember entries after they have left: their ghosts.
//!
//! Its memory follows its members, however many ids there are. As in a [`Queue`](super::Queue), they lie in a ring in
//! order of age. To find one by id, members of the same hash are chained from newest to oldest. A chain simply ends
//! where it leaves the ring, so forgetting the oldest member costs no look-up.

use crate::preload::preload;
use crate::store::{EntryId, Record};

const VACANT: EntryId = EntryId::MAX;

/// A full ring is compacted if its places outnumber the members so many times, and otherwise doubles.
const MAX_SPARSENESS: usize = 3;
/// With so many chains for each place of the ring, most look-ups of a stranger end at an empty one.
const CHAINS_PER_PLACE: usize = 4;

#[derive(Clone, Copy)]
pub(in crate::policy) struct Member<T> {
    pub id: EntryId,
    /// The ticket of the next older member in the same chain.
    older: u32,
    pub size: u64,
    pub value: T,
}

/// Distinct ids from oldest to newest, each with a size and a `T`.
pub(in crate::policy) struct History<T = ()> {
    /// Its length is a power of two. The tickets from `first` up to `end` are in use; they wrap.
    ring: Vec<Member<T>>,
    first: u32,
    end: u32,
    /// For each chain, the ticket of its newest member.
    chains: Vec<u32>,
    len: usize,
    bytes: u64,
}

impl<T: Copy + Default> Default for History<T> {
    fn default() -> Self {
        Self::empty(16, 0)
    }
}

impl<T: Copy + Default> History<T> {
    fn empty(places: usize, first: u32) -> Self {
        let ring = vec![Member { id: VACANT, older: 0, size: 0, value: T::default() }; places];
        Self {
            ring,
            first,
            end: first,
            chains: vec![first.wrapping_sub(1); places * CHAINS_PER_PLACE],
            len: 0,
            bytes: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// The sum of the members' sizes.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    #[inline(always)]
    fn place(&self, ticket: u32) -> usize {
        ticket as usize & (self.ring.len() - 1)
    }

    /// Ids are numbered in order of first use, so their low bits are as good as a hash.
    #[inline(always)]
    fn chain(&self, id: EntryId) -> usize {
        id as usize & (self.chains.len() - 1)
    }

    /// The place of `id`, and that of the member before it in its chain.
    #[inline(always)]
    fn find(&self, id: EntryId) -> Option<(usize, Option<usize>)> {
        let (mut ticket, mut before, mut newer) = (self.chains[self.chain(id)], self.end, None);
        while ticket.wrapping_sub(self.first) < before.wrapping_sub(self.first) {
            let place = self.place(ticket);
            if self.ring[place].id == id {
                return Some((place, newer));
            }
            (ticket, before, newer) = (self.ring[place].older, ticket, Some(place));
        }
        None
    }

    #[inline]
    pub fn get(&mut self, id: EntryId) -> Option<&mut T> {
        self.find(id).map(|(place, _)| &mut self.ring[place].value)
    }

    #[inline]
    pub fn holds(&self, id: EntryId) -> bool {
        self.find(id).is_some()
    }

    /// Adds `id`, which is no member, as the newest.
    #[inline(always)]
    pub fn push(&mut self, id: EntryId, size: u64, value: T) {
        if self.end.wrapping_sub(self.first) as usize == self.ring.len() {
            self.make_space();
        }
        let (place, chain) = (self.place(self.end), self.chain(id));
        self.ring[place] = Member { id, older: std::mem::replace(&mut self.chains[chain], self.end), size, value };
        (self.end, self.len, self.bytes) = (self.end.wrapping_add(1), self.len + 1, self.bytes + size);
    }

    /// Adds `victim`, and forgets the oldest members until all stand for no more than `max_bytes`.
    #[inline]
    pub fn remember(&mut self, victim: &Record, value: T, max_bytes: u64) {
        if victim.size <= max_bytes {
            self.push(victim.id, victim.size, value);
            while self.bytes > max_bytes {
                self.pop_oldest();
            }
        }
    }

    /// Takes out `id`, if it is a member.
    #[inline(always)]
    pub fn take(&mut self, id: EntryId) -> Option<Member<T>> {
        let ((place, newer), chain) = (self.find(id)?, self.chain(id));
        let member = self.ring[place];
        *newer.map_or(&mut self.chains[chain], |newer| &mut self.ring[newer].older) = member.older;
        self.ring[place].id = VACANT;
        (self.len, self.bytes) = (self.len - 1, self.bytes - member.size);
        Some(member)
    }

    /// Makes `id` the newest, if it is a member.
    #[inline]
    pub fn renew(&mut self, id: EntryId) -> Option<Member<T>> {
        self.take(id).inspect(|member| self.push(id, member.size, member.value))
    }

    #[inline(always)]
    pub fn oldest(&mut self) -> Option<Member<T>> {
        while self.len > 0 {
            match self.ring[self.place(self.first)] {
                Member { id: VACANT, .. } => self.first = self.first.wrapping_add(1),
                member => return Some(member),
            }
        }
        None
    }

    #[inline(always)]
    pub fn pop_oldest(&mut self) -> Option<Member<T>> {
        let oldest = self.oldest()?;
        (self.first, self.len, self.bytes) = (self.first.wrapping_add(1), self.len - 1, self.bytes - oldest.size);
        Some(oldest)
    }

    /// Starts loading what a look-up of `id` reads first.
    #[inline]
    pub fn expect(&self, id: EntryId) {
        preload(&self.chains, self.chain(id));
    }

    #[cold]
    fn make_space(&mut self) {
        let places = self.ring.len() * if self.ring.len() < MAX_SPARSENESS * self.len { 2 } else { 1 };
        let mut full = std::mem::replace(self, Self::empty(places, self.first));
        while let Some(Member { id, size, value, .. }) = full.pop_oldest() {
            self.push(id, size, value);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workload::random::{Draws, Purpose};

    #[test]
    fn a_history_is_a_vector_searched_from_end_to_end_in_memory_that_follows_its_members() {
        let (mut history, mut plain) = (History::empty(2, u32::MAX - 500), Vec::new());
        let mut draws = Draws::new(1, Purpose::Queries, 0);
        for step in 0..40_000_u32 {
            // Many ids share a chain, and new ones keep coming.
            let id = (draws.below(12) << 20 | draws.below(3)) as u32 + step / 100;
            let found = plain.iter().position(|&(member, _, _)| member == id);
            let parts = |member: Member<u32>| (member.id, member.size, member.value);
            assert_eq!(history.holds(id), found.is_some());
            match (draws.below(3), found) {
                _ if plain.len() > 20 => assert_eq!(history.pop_oldest().map(parts), Some(plain.remove(0))),
                (0, Some(at)) => assert_eq!(history.take(id).map(parts), Some(plain.remove(at))),
                (_, Some(at)) => {
                    assert_eq!(history.renew(id).map(parts), Some(plain[at]));
                    plain[at..].rotate_left(1);
                }
                (_, None) => {
                    plain.push((id, u64::from(step % 7), step));
                    history.push(id, u64::from(step % 7), step);
                }
            }
            assert_eq!((history.len(), history.bytes()), (plain.len(), plain.iter().map(|member| member.1).sum()));
        }
        assert!(history.ring.len() <= 128);
    }
}
