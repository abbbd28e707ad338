//! Sequences as long as a trace, in bounded memory.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use crate::error::{Error, Result};

/// Values moved to or from the file at a time.
pub(crate) const BATCH: usize = 1 << 14;

/// A value of a fixed width.
pub(crate) trait Word: Copy + PartialEq {
    const WIDTH: usize;
    /// What stands where there is no value.
    const BLANK: Self;

    fn store(self, bytes: &mut [u8]);

    fn load(bytes: &[u8]) -> Self;
}

macro_rules! words {
    ($($type:ty = $blank:expr),+) => {$(
        impl Word for $type {
            const WIDTH: usize = size_of::<Self>();
            const BLANK: Self = $blank;

            fn store(self, bytes: &mut [u8]) {
                bytes.copy_from_slice(&self.to_ne_bytes());
            }

            fn load(bytes: &[u8]) -> Self {
                Self::from_ne_bytes(std::array::from_fn(|at| bytes[at]))
            }
        }
    )+};
}
words!(u8 = 0, u32 = 0, u64 = 0, f64 = f64::NEG_INFINITY);

/// A sequence of which all but the newest values are kept in an unnamed temporary file.
#[derive(Debug)]
pub(crate) struct Spool<T = u32> {
    file: Option<Mutex<File>>,
    filed: usize,
    newest: Vec<T>,
    /// How many values there may be before a file is made.
    most_in_memory: usize,
}

impl<T: Word> Default for Spool<T> {
    fn default() -> Self {
        Self::within(4 << 20)
    }
}

impl<T: Word> Spool<T> {
    /// One that takes to a file beyond so many `bytes`.
    pub fn within(bytes: usize) -> Self {
        Self { file: None, filed: 0, newest: Vec::new(), most_in_memory: bytes / T::WIDTH }
    }

    pub fn len(&self) -> usize {
        self.filed + self.newest.len()
    }

    pub fn extend(&mut self, values: &[T]) -> Result<()> {
        if self.newest.len() + values.len() > if self.file.is_some() { BATCH } else { self.most_in_memory } {
            let newest = std::mem::take(&mut self.newest);
            self.write(self.filed, &newest).map_err(failure)?;
            self.filed += newest.len();
            self.newest.reserve(BATCH);
        }
        self.newest.extend_from_slice(values);
        Ok(())
    }

    /// Replaces the contents of `into` with up to `count` values from `start` on.
    pub fn read(&self, start: usize, count: usize, into: &mut Vec<T>) -> Result<()> {
        into.clear();
        let end = start.saturating_add(count).min(self.len());
        let start = start.min(end);
        into.reserve(end - start);
        if let Some(file) = &self.file {
            let (mut bytes, filed_end) = (Vec::new(), end.min(self.filed));
            for first in (start..filed_end).step_by(BATCH) {
                bytes.resize(BATCH.min(filed_end - first) * T::WIDTH, 0);
                // Every use seeks first, so a thread that panicked leaves nothing behind to mend.
                let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
                file.seek(SeekFrom::Start(first as u64 * T::WIDTH as u64)).map_err(failure)?;
                file.read_exact(&mut bytes).map_err(failure)?;
                drop(file);
                into.extend(bytes.chunks_exact(T::WIDTH).map(T::load));
            }
        }
        into.extend_from_slice(&self.newest[start.saturating_sub(self.filed)..end.saturating_sub(self.filed)]);
        Ok(())
    }

    /// Calls `each` with the values in `span`, a batch at a time.
    pub fn for_batches(&self, span: Range<usize>, mut each: impl FnMut(&[T]) -> Result<()>) -> Result<()> {
        let mut batch = Vec::new();
        span.clone().step_by(BATCH).try_for_each(|start| {
            self.read(start, BATCH.min(span.end - start), &mut batch)?;
            each(&batch)
        })
    }

    /// Adds blanks until there are so many values.
    pub fn pad(&mut self, len: usize) -> Result<()> {
        while self.len() < len {
            self.extend(&vec![T::BLANK; BATCH.min(len - self.len())])?;
        }
        Ok(())
    }

    /// Puts the value number `order[0]` first, and so on. An empty spool stays empty.
    pub fn reorder(&mut self, order: &[u32]) -> Result<()> {
        let mut values = Vec::new();
        self.read(0, usize::MAX, &mut values)?;
        *self = Self::within(self.most_in_memory * T::WIDTH);
        let value = |&at: &u32| values.get(at as usize).copied().unwrap_or(T::BLANK);
        order
            .chunks(BATCH)
            .filter(|_| !values.is_empty())
            .try_for_each(|order| self.extend(&order.iter().map(value).collect::<Vec<_>>()))
    }

    /// The values group after group, each in its old order. `groups` has each value's group, and `lengths` each group's
    /// length. Values of any other group are dropped.
    pub fn grouped(&self, groups: &Spool, lengths: &[usize]) -> Result<Self> {
        let ends = lengths.iter().scan(0, |end, length| Some(std::mem::replace(end, *end + length)));
        let (mut ends, total): (Vec<usize>, usize) = (ends.collect(), lengths.iter().sum());
        let mut sorted = Self::within(self.most_in_memory * T::WIDTH);
        match total > self.most_in_memory {
            true => sorted.filed = total,
            false => sorted.newest.resize(total, T::BLANK),
        }
        // Each group costs one write a round, so a round grows with their number.
        let round = (32 * lengths.len()).clamp(4 * BATCH, 1 << 22);
        let (mut values, mut owners, mut order, mut run) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for start in (0..self.len()).step_by(round) {
            self.read(start, round, &mut values)?;
            groups.read(start, round, &mut owners)?;
            order.clear();
            order.extend(owners.iter().zip(0..).map(|(&group, at): (_, u64)| u64::from(group) << 32 | at));
            order.sort_unstable();
            for same in order.chunk_by(|a, b| a >> 32 == b >> 32) {
                let Some(end) = ends.get_mut((same[0] >> 32) as usize) else { break };
                run.clear();
                run.extend(same.iter().map(|&key| values[key as u32 as usize]));
                match sorted.filed {
                    0 => sorted.newest[*end..][..run.len()].copy_from_slice(&run),
                    _ => sorted.write(*end, &run).map_err(failure)?,
                }
                *end += run.len();
            }
        }
        Ok(sorted)
    }

    fn write(&mut self, start: usize, values: &[T]) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(Mutex::new(tempfile::tempfile()?)),
        };
        let file = file.get_mut().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(start as u64 * T::WIDTH as u64))?;
        let mut bytes = Vec::new();
        values.chunks(BATCH).try_for_each(|batch| {
            bytes.resize(batch.len() * T::WIDTH, 0);
            batch.iter().zip(bytes.chunks_exact_mut(T::WIDTH)).for_each(|(value, bytes)| value.store(bytes));
            file.write_all(&bytes)
        })
    }
}

fn failure(cause: io::Error) -> Error {
    let folder = std::env::temp_dir();
    Error::Failed(format!(
        "cannot keep the requests in {}: {cause}; set TMPDIR to a folder with room for them",
        folder.display()
    ))
}

#[cfg(test)]
mod tests {
    use rayon::prelude::*;

    use super::*;

    fn spooled<T: Word>(values: &[T], bytes: usize) -> Spool<T> {
        let mut spool = Spool::within(bytes);
        values.chunks(3001).for_each(|chunk| spool.extend(chunk).unwrap());
        spool
    }

    #[test]
    fn a_spool_reads_like_a_slice_from_many_threads() {
        let all: Vec<u32> = (0..200_000u32).map(|n| n.wrapping_mul(2_654_435_761)).collect();
        let spool = spooled(&all, 1 << 17);
        assert!(spool.filed > 0 && spool.newest.len() <= BATCH && spool.len() == all.len());
        let spans = [(0, usize::MAX), (5, 0), (70_001, 40_000), (spool.filed - 3, 9), (all.len() - 2, 9), (1 << 30, 9)];
        spans.into_par_iter().for_each(|(start, count)| {
            let mut read = vec![7];
            spool.read(start, count, &mut read).unwrap();
            assert!(read.iter().eq(all.iter().skip(start).take(count)), "{start} {count}");
        });
    }

    #[test]
    fn grouping_is_a_stable_sort_in_memory_and_in_a_file() {
        let groups: Vec<u32> = (0..150_000u32).map(|n| (n.wrapping_mul(2_654_435_761) >> 20) % 7).collect();
        let values: Vec<f64> = (0..groups.len()).map(|at| at as f64).collect();
        let lengths: Vec<usize> = (0..6).map(|group| groups.iter().filter(|&&own| own == group).count()).collect();
        let mut expected: Vec<usize> = (0..groups.len()).filter(|&at| groups[at] < 6).collect();
        expected.sort_by_key(|&at| groups[at]);
        for bytes in [1 << 10, 1 << 30] {
            let sorted = spooled(&values, bytes).grouped(&spooled(&groups, bytes), &lengths).unwrap();
            let mut read = Vec::new();
            sorted.read(0, usize::MAX, &mut read).unwrap();
            assert!(read.into_iter().eq(expected.iter().map(|&at| at as f64)));
        }
    }
}
