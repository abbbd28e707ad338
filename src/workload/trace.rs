//! A recorded request trace.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Mutex, PoisonError};

use super::demand::{Demand, UnitId};
use crate::error::{Error, Result};

/// The requests of one file, in the file's order. There is at least one.
#[derive(Debug)]
pub(crate) struct Trace {
    /// Each object's first size, by [`UnitId`]; all 1 if the file has none.
    pub sizes: Vec<u64>,
    pub has_sizes: bool,
    pub skipped: u64,
    /// What the user should know about how the file was read, a sentence each.
    pub notes: Vec<String>,
    pub requests: Requests,
}

/// Who asked for what.
#[derive(Debug)]
pub(crate) enum Requests {
    /// One client, and one request a query.
    Single(Spool),
    /// Each client's name and queries, in order of first appearance.
    Grouped(Vec<(String, Demand)>),
}

/// A sequence of ids whose memory is bounded: all but the newest are kept in an unnamed temporary file.
#[derive(Debug, Default)]
pub(crate) struct Spool {
    file: Option<Mutex<File>>,
    filed: usize,
    newest: Vec<UnitId>,
}

impl Spool {
    const MOST_IN_MEMORY: usize = 1 << 20;
    /// Ids moved to or from the file at a time.
    const BATCH: usize = 1 << 14;
    const WIDTH: usize = size_of::<UnitId>();

    pub fn new() -> Self {
        Self::default()
    }

    pub fn len(&self) -> usize {
        self.filed + self.newest.len()
    }

    pub fn extend(&mut self, units: &[UnitId]) -> Result<()> {
        if self.newest.len() + units.len() > if self.file.is_some() { Self::BATCH } else { Self::MOST_IN_MEMORY } {
            self.spill().map_err(failure)?;
        }
        self.newest.extend_from_slice(units);
        Ok(())
    }

    /// Replaces the contents of `into` with up to `count` ids from `start` on.
    pub fn read(&self, start: usize, count: usize, into: &mut Vec<UnitId>) -> Result<()> {
        into.clear();
        let end = start.saturating_add(count).min(self.len());
        let start = start.min(end);
        into.reserve(end - start);
        if let Some(file) = &self.file {
            let mut bytes = [[0; Self::WIDTH]; Self::BATCH];
            let filed_end = end.min(self.filed);
            for first in (start..filed_end).step_by(Self::BATCH) {
                let batch = &mut bytes[..Self::BATCH.min(filed_end - first)];
                // Every use seeks first, so a thread that panicked leaves nothing behind to mend.
                let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
                file.seek(SeekFrom::Start(first as u64 * Self::WIDTH as u64)).map_err(failure)?;
                file.read_exact(batch.as_flattened_mut()).map_err(failure)?;
                drop(file);
                into.extend(batch.iter().map(|&id| UnitId::from_ne_bytes(id)));
            }
        }
        into.extend_from_slice(&self.newest[start.saturating_sub(self.filed)..end.saturating_sub(self.filed)]);
        Ok(())
    }

    fn spill(&mut self) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(Mutex::new(tempfile::tempfile()?)),
        };
        let file = file.get_mut().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::End(0))?;
        for batch in self.newest.chunks(Self::BATCH) {
            file.write_all(batch.iter().map(|id| id.to_ne_bytes()).collect::<Vec<_>>().as_flattened())?;
        }
        self.filed += self.newest.len();
        self.newest.clear();
        self.newest.shrink_to(Self::BATCH);
        Ok(())
    }
}

fn failure(cause: io::Error) -> Error {
    let folder = std::env::temp_dir();
    Error::Failed(format!(
        "cannot keep the requests in {}: {cause}; set TMPDIR to a folder with room for 4 bytes a request",
        folder.display()
    ))
}

#[cfg(test)]
mod tests {
    use rayon::prelude::*;

    use super::*;

    #[test]
    fn a_spool_reads_like_a_slice_from_many_threads() {
        let all: Vec<UnitId> = (0..1_300_000u32).map(|n| n.wrapping_mul(2_654_435_761)).collect();
        let mut spool = Spool::new();
        all.chunks(3001).for_each(|chunk| spool.extend(chunk).unwrap());
        assert!(spool.filed > 0 && spool.newest.len() <= Spool::BATCH && spool.len() == all.len());
        let spans = [(0, usize::MAX), (5, 0), (70_001, 40_000), (spool.filed - 3, 9), (all.len() - 2, 9), (1 << 30, 9)];
        spans.into_par_iter().for_each(|(start, count)| {
            let mut read = vec![7];
            spool.read(start, count, &mut read).unwrap();
            assert!(read.iter().eq(all.iter().skip(start).take(count)), "{start} {count}");
        });
    }
}
