//! A value for each key of one client's requests, in memory that follows those requests.

use rustc_hash::FxHashMap;

use super::request::UnitId;
use crate::preload::preload;

/// An array is used if it has at most so many places for each request.
const MAX_SPARSENESS: usize = 8;

/// Keys are numbered over all clients, so one client of many may use only a few from a wide range.
pub(crate) struct ByKey<T> {
    array: Vec<T>,
    table: FxHashMap<UnitId, T>,
    blank: T,
}

impl<T: Copy> ByKey<T> {
    /// Each of `keys` starts with `blank`.
    pub fn new(keys: &[UnitId], blank: T) -> Self {
        let range = keys.iter().max().map_or(0, |&highest| highest as usize + 1);
        let array = vec![blank; if range <= MAX_SPARSENESS * keys.len() { range } else { 0 }];
        Self { array, table: FxHashMap::default(), blank }
    }

    #[inline]
    pub fn get(&self, key: UnitId) -> T {
        self.array.get(key as usize).or_else(|| self.table.get(&key)).copied().unwrap_or(self.blank)
    }

    /// Sets the value of `key`, and gives the one that it had.
    #[inline(always)]
    pub fn replace(&mut self, key: UnitId, value: T) -> T {
        match self.array.get_mut(key as usize) {
            Some(old) => std::mem::replace(old, value),
            None => self.table.insert(key, value).unwrap_or(self.blank),
        }
    }

    #[inline(always)]
    pub fn preload(&self, key: UnitId) {
        preload(&self.array, key as usize);
    }
}
