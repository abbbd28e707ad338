//! The readers as a whole, on files.

mod documents;
mod logs;
mod mutants;
mod mutation;
mod mutation_traces;
mod operations;
mod outside;
mod outside_traces;
mod position_formats;
mod position_samples;
mod positions;
mod research;
mod traces;

use std::fmt::Debug;
use std::path::{Path, PathBuf};

use super::summary::FileSummary;
use super::{BlockSize, Reading, TimesNeeded, read_ground, read_trace};
use crate::error::Result;
use crate::workload::demand::UnitId;
use crate::workload::recorded::{RecordedPlaces, RecordedTracks};
use crate::workload::request::{Operation, Request};
use crate::workload::trace::{Resize, Rules, Trace, Ttl, Writes};

/// Writes `content` to a file called `sample`, and reads it with `--columns` set to `columns`.
fn from_file<T>(content: impl AsRef<[u8]>, columns: &str, read: impl Fn(&Path, &Reading) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sample");
    std::fs::write(&path, content).unwrap();
    read(&path, &Reading { columns: Some(columns.into()), ..Reading::default() })
}

fn read_places(path: &Path, reading: &Reading) -> Result<(RecordedPlaces, Vec<FileSummary>)> {
    read_ground(Some(path), &[], reading).map(|(places, _, summary)| (places.unwrap(), summary))
}

fn read_tracks(paths: &[PathBuf], reading: &Reading) -> Result<(RecordedTracks, Vec<FileSummary>)> {
    read_ground(None, paths, reading).map(|(_, tracks, summary)| (tracks.unwrap(), summary))
}

fn places(content: impl AsRef<[u8]>, columns: &str) -> Result<RecordedPlaces> {
    from_file(content, columns, read_places).map(|read| read.0)
}

fn tracks(content: impl AsRef<[u8]>, columns: &str) -> Result<RecordedTracks> {
    from_file(content, columns, |path, reading| read_tracks(&[path.into()], reading)).map(|read| read.0)
}

fn trace(content: impl AsRef<[u8]>, columns: &str) -> Result<Trace> {
    trace_with(content, Reading { columns: Some(columns.into()), ..Reading::default() })
}

fn trace_with(content: impl AsRef<[u8]>, reading: Reading) -> Result<Trace> {
    from_file(content, "", |path, _| read_trace(&[path.into()], &reading)).map(|read| read.0)
}

/// Every row is a read of one object, which keeps its first size.
fn as_in_libcachesim() -> Reading {
    let rules =
        Rules { writes: Some(Writes::Count), resize: Resize::First, ttl: Some(Ttl::Ignored), ..Rules::default() };
    Reading { rules, block_size: Some(BlockSize::Uncut), ..Reading::default() }
}

/// The requests, client after client, as a cache gets them.
fn requests(trace: &Trace) -> Vec<Request<UnitId>> {
    let mut all = Vec::new();
    let collect = |batch: &crate::workload::columns::Columns| {
        all.extend((0..batch.len()).map(|at| batch.get(at, &trace.sizes)));
        Ok(())
    };
    trace.requests.for_batches(0..trace.requests.len(), collect).unwrap();
    all
}

/// A file of the outside data.
fn data(name: &str) -> PathBuf {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/data")).join(name)
}

/// The requests, client after client.
fn units(trace: &Trace) -> Vec<UnitId> {
    let mut units = Vec::new();
    trace.requests.keys.read(0, usize::MAX, &mut units).unwrap();
    units
}

fn oracle_general(requests: &[(u64, u32)]) -> Vec<u8> {
    let record =
        |&(id, size): &(u64, u32)| [&[9, 0, 0, 0][..], &id.to_le_bytes(), &size.to_le_bytes(), &[0xff; 8]].concat();
    requests.iter().flat_map(record).collect()
}

#[track_caller]
fn assert_refused(result: Result<impl Debug>, cause: &str) {
    let error = result.unwrap_err();
    let message = error.to_string();
    assert!(error.is_bad_input() && message.contains("sample") && message.contains(cause), "{message}");
}
