//! Numbers a trace's objects from 0, in order of first request.
//!
//! With millions of objects nearly every look-up misses the processor's cache, and that wait is most of the time spent
//! reading a trace. So requests are numbered in batches, with each bucket fetched well before it is needed, which a
//! general hash map gives no way to do.

use std::hash::Hasher;
use std::path::Path;

use rustc_hash::FxHasher;

use super::buckets::Buckets;
use super::numbers::Numbers;

use crate::error::Error;
use crate::workload::demand::UnitId;

/// How many requests ahead a bucket is fetched.
const LOOK_AHEAD: usize = 64;

/// Only a number's one plain spelling may stand for it: `08` and `+8` are other objects than `8`.
#[inline]
fn as_number(id: &str) -> Option<u64> {
    matches!(id.as_bytes(), [b'1'..=b'9', ..] | b"0").then(|| id.parse().ok())?
}

#[inline]
fn hash(id: &str) -> u64 {
    let mut hasher = FxHasher::default();
    hasher.write(id.as_bytes());
    hasher.finish()
}

/// An id that waits for its object's number.
#[derive(Clone, Copy)]
struct PendingId {
    key: u64,
    /// Where its id ends in the batch's text; 0 if `key` is the id itself.
    text_end: usize,
}

/// The objects seen so far, and a batch of ids still to be numbered.
#[derive(Default)]
pub(crate) struct Ids {
    /// The number of objects.
    pub(super) count: usize,
    numbers: Numbers,
    /// From the hash of an id to its place in `spellings`, in words of [`Ids::WORD`] bytes.
    hashes: Buckets,
    /// For each id that is not a plain number: its unit, its length and its bytes, together so that one fetch has all.
    spellings: Vec<u8>,
    batch: Vec<PendingId>,
    batch_text: Vec<u8>,
}

impl Ids {
    const WORD: usize = 8;

    #[inline]
    pub fn push_numbers(&mut self, ids: impl Iterator<Item = u64>) {
        self.batch.extend(ids.map(|key| PendingId { key, text_end: 0 }));
    }

    /// `id` is not empty.
    pub fn push_text(&mut self, id: &str) {
        if let Some(key) = as_number(id) {
            return self.batch.push(PendingId { key, text_end: 0 });
        }
        self.batch_text.extend_from_slice(id.as_bytes());
        self.batch.push(PendingId { key: hash(id), text_end: self.batch_text.len() });
    }

    pub fn batch_is_full(&self) -> bool {
        self.batch.len() >= 4096 || self.batch_text.len() >= 1 << 20
    }

    /// Empties the batch and replaces the contents of `units` with its objects; `None` if there is no room for them.
    pub fn number_batch(&mut self, units: &mut Vec<UnitId>) -> Option<()> {
        let count = self.batch.len();
        UnitId::try_from(self.count + count).ok()?;
        if let Some(largest) = self.batch.iter().filter(|id| id.text_end == 0).map(|id| id.key).max() {
            self.numbers.reserve(self.count, count, largest)?;
        }
        units.clear();
        if self.batch_text.is_empty() {
            self.number_plainly(units);
        } else {
            self.hashes.reserve(count)?;
            self.number_each(units)?;
        }
        self.batch.clear();
        self.batch_text.clear();
        Some(())
    }

    /// What to say if [`Self::number_batch`] fails.
    pub(super) fn lack_of_room(&self, path: &Path) -> Error {
        Error::in_file(
            path,
            format!("no room for more than {} objects: the limit is 2^32, or the free memory", self.count),
        )
    }

    /// Numbers a batch that has no text. Whether an object is new is too hard to predict to branch on it.
    fn number_plainly(&mut self, units: &mut Vec<UnitId>) {
        let (batch, numbers, mut fresh) = (&self.batch[..], &mut self.numbers, self.count as UnitId);
        units.extend(batch.iter().enumerate().map(|(index, &PendingId { key, .. })| {
            if let Some(ahead) = batch.get(index + LOOK_AHEAD) {
                numbers.preload(ahead.key);
            }
            let unit = numbers.unit_or(key, fresh);
            fresh += UnitId::from(unit == fresh);
            unit
        }));
        self.count = fresh as usize;
    }

    fn number_each(&mut self, units: &mut Vec<UnitId>) -> Option<()> {
        let mut text_start = 0;
        for index in 0..self.batch.len() {
            match self.batch.get(index + LOOK_AHEAD) {
                Some(&PendingId { key, text_end: 0 }) => self.numbers.preload(key),
                Some(ahead) => self.hashes.preload(ahead.key),
                None => {}
            }
            let (PendingId { key, text_end }, fresh) = (self.batch[index], self.count as UnitId);
            let unit = if text_end == 0 {
                self.numbers.unit_or(key, fresh)
            } else {
                self.unit_of_text(key, std::mem::replace(&mut text_start, text_end)..text_end, fresh)?
            };
            self.count += usize::from(unit == fresh);
            units.push(unit);
        }
        Some(())
    }

    /// The object of `id`.
    pub(super) fn unit_of(&self, id: &str) -> Option<UnitId> {
        as_number(id).map_or_else(|| self.find_text(hash(id), id.as_bytes()).ok(), |key| self.numbers.unit(key))
    }

    /// The ids that are not plain numbers, in order, each with its object.
    pub(super) fn spelt(&self) -> impl Iterator<Item = (UnitId, &str)> {
        let mut at = 0;
        std::iter::from_fn(move || {
            let (unit, id) = (at < self.spellings.len()).then(|| self.spelling(at))?;
            at += Self::WORD + id.len().next_multiple_of(Self::WORD);
            Some((unit, str::from_utf8(id).unwrap_or_default()))
        })
    }

    #[inline]
    fn spelling(&self, at: usize) -> (UnitId, &[u8]) {
        let (head, rest) = self.spellings[at..].split_at(Self::WORD);
        let [unit, length] = [0, 4].map(|at| u32::from_ne_bytes(std::array::from_fn(|byte| head[at + byte])));
        (unit, &rest[..length as usize])
    }

    #[inline]
    fn find_text(&self, hash: u64, id: &[u8]) -> Result<UnitId, usize> {
        let spelling = |word: u32| self.spelling(word as usize * Self::WORD);
        self.hashes.find(hash, |word| spelling(word).1 == id).map(|word| spelling(word).0)
    }

    fn unit_of_text(&mut self, hash: u64, text: std::ops::Range<usize>, fresh: UnitId) -> Option<UnitId> {
        let id = &self.batch_text[text];
        match self.find_text(hash, id) {
            Ok(unit) => Some(unit),
            Err(at) => {
                let length = (id.len() as u32).to_ne_bytes();
                let word = u32::try_from(self.spellings.len() / Self::WORD).ok()?;
                self.spellings.try_reserve(id.len() + 2 * Self::WORD).ok()?;
                [&fresh.to_ne_bytes(), &length, id].into_iter().for_each(|part| self.spellings.extend_from_slice(part));
                self.spellings.resize(self.spellings.len().next_multiple_of(Self::WORD), 0);
                self.hashes.fill(at, hash, word);
                Some(fresh)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn numbering_agrees_with_a_map_of_strings() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let (mut ids, mut map) = (Ids::default(), HashMap::new());
        for _ in 0..40 {
            let (mut expected, mut units) = (Vec::new(), Vec::new());
            for _ in 0..random.random_range(0..5000) {
                let prefix = ["", "0", "+", "3/1/", "18446744073709551"][random.random_range(0..5)];
                let (id, fresh) = (format!("{prefix}{}", random.random_range(0..9000)), map.len() as UnitId);
                ids.push_text(&id);
                expected.push(*map.entry(id).or_insert(fresh));
            }
            ids.number_batch(&mut units).unwrap();
            assert!(units == expected);
        }
        assert_eq!(ids.count, map.len());
    }

    #[test]
    fn ids_with_one_hash_stay_apart() {
        let (mut ids, mut units) = (Ids::default(), Vec::new());
        ["ab", "a", "ba", "a", "ab"].into_iter().for_each(|id| ids.push_text(id));
        ids.batch.iter_mut().for_each(|request| request.key = 7);
        ids.number_batch(&mut units).unwrap();
        assert_eq!(units, [0, 1, 2, 1, 0]);
    }
}
