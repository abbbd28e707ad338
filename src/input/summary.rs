//! How a file was read. Notes and `inspect` show this, and `--columns` is checked against it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::source::Source;
use crate::error::Error;

/// How one file was read. What does not apply is left empty.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct FileSummary {
    #[serde(skip)]
    pub path: PathBuf,
    /// Its name in the registry.
    pub format: &'static str,
    pub containers: Vec<&'static str>,
    pub encoding: Option<&'static str>,
    /// The format's variant, such as "Parquet" or "gx:Track".
    pub layout: Option<String>,
    /// By role: the column, field or property that has it.
    pub columns: BTreeMap<&'static str, String>,
    /// By role.
    pub units: BTreeMap<&'static str, String>,
    pub time_format: Option<String>,
    pub coordinate_system: Option<String>,
    pub skipped: Skipped,
    /// The names that `--columns` could pick from.
    #[serde(skip)]
    pub header: Vec<String>,
    /// The parts of `--columns` that the file has a column for.
    #[serde(skip)]
    pub fitted: Vec<String>,
}

impl FileSummary {
    pub fn new(source: &Source, format: &'static str) -> Self {
        let (path, containers) = (source.path.clone(), source.containers.clone());
        Self { path, format, containers, encoding: source.encoding, ..Self::default() }
    }
}

/// The rows that were left out, by reason.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Skipped(BTreeMap<&'static str, u64>);

impl Skipped {
    /// `reason` completes "skipped 3 …".
    pub fn add(&mut self, reason: &'static str, count: u64) {
        if count > 0 {
            *self.0.entry(reason).or_default() += count;
        }
    }

    pub fn absorb(&mut self, other: &Self) {
        other.0.iter().for_each(|(reason, &count)| self.add(reason, count));
    }

    pub fn total(&self) -> u64 {
        self.0.values().sum()
    }

    pub fn note(&self) -> Option<String> {
        let reasons: Vec<String> = self.0.iter().map(|(reason, count)| format!("{count} {reason}")).collect();
        (!reasons.is_empty()).then(|| format!("skipped {}", reasons.join(" and ")))
    }

    /// The error for a file that is left with none of `wanted`.
    pub fn nothing_left(&self, path: &Path, wanted: &str) -> Error {
        let why = self.note().map(|note| format!(": {note}")).unwrap_or_default();
        Error::in_file(path, format!("the file holds no {wanted}{why}"))
    }
}

/// Each note as a sentence that starts with its file.
pub(crate) fn about(path: &Path, notes: impl IntoIterator<Item = String>) -> Vec<String> {
    notes.into_iter().map(|note| format!("{}: {note}", path.display())).collect()
}
