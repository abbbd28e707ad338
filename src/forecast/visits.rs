//! The stretches of the client's way on which each entry was in use. They outlive eviction.

use rustc_hash::FxHashMap;

use crate::store::{EntryId, grown};

/// The entries remembered; the one first seen longest ago is forgotten first.
const MAX_ENTRIES: usize = 1 << 16;
/// The latest visits remembered of each.
const MAX_VISITS: usize = 15;

pub(super) const MAX_BYTES: usize = MAX_ENTRIES * size_of::<Log>();

/// Odometer readings at the first and last of an unbroken run of uses.
#[derive(Clone, Copy, Default)]
pub(super) struct Visit {
    pub from: f32,
    pub to: f32,
}

#[derive(Clone, Copy, Default)]
struct Log {
    id: EntryId,
    len: u32,
    visits: [Visit; MAX_VISITS],
}

#[derive(Default)]
pub(super) struct Visits {
    logs: Vec<Log>,
    /// Where each remembered entry's log lies.
    places: FxHashMap<EntryId, u16>,
    opened: usize,
}

impl Visits {
    /// Oldest first.
    pub fn of(&self, id: EntryId) -> &[Visit] {
        self.place(id).map_or(&[], |place| &self.logs[place].visits[..self.logs[place].len as usize])
    }

    /// Notes a use at odometer `now`. It prolongs a visit that lasted until `since`.
    pub fn note(&mut self, id: EntryId, since: f32, now: f32) {
        let place = self.place(id).unwrap_or_else(|| self.open(id));
        let Log { len, visits, .. } = &mut self.logs[place];
        if let Some(last) = visits[..*len as usize].last_mut().filter(|last| last.to >= since) {
            last.to = now;
            return;
        }
        if *len as usize == MAX_VISITS {
            visits.copy_within(1.., 0);
            *len -= 1;
        }
        visits[*len as usize] = Visit { from: now, to: now };
        *len += 1;
    }

    fn place(&self, id: EntryId) -> Option<usize> {
        self.places.get(&id).map(|&place| place.into())
    }

    fn open(&mut self, id: EntryId) -> usize {
        let place = self.opened % MAX_ENTRIES;
        self.opened += 1;
        if let Some(forgotten) = self.logs.get(place) {
            self.places.remove(&forgotten.id);
        }
        *grown(&mut self.logs, place as u32, Log::default()) = Log { id, ..Log::default() };
        self.places.insert(id, place as u16);
        place
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_oldest_visits_and_entries_are_forgotten() {
        let mut visits = Visits::default();
        (1..=20_u8).map(|lap| f32::from(lap) * 10.0).for_each(|at| visits.note(7, at - 1.0, at));
        visits.note(7, 200.0, 201.0);
        let kept = visits.of(7);
        assert_eq!((kept.len(), kept[0].from, kept[MAX_VISITS - 1].to), (MAX_VISITS, 60.0, 201.0));
        (8..8 + MAX_ENTRIES as EntryId).for_each(|id| visits.note(id, 0.0, 1.0));
        assert!(visits.of(7).is_empty() && visits.of(3).is_empty() && visits.of(8).len() == 1);
        assert_eq!(visits.logs.len(), MAX_ENTRIES);
    }
}
