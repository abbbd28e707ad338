//! Finished points on disk, each under a name made from all that its figures depend on.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::grid::Point;
use crate::error::{Error, Result};
use crate::experiment::{Config, Report};
use crate::output::write_prepared;

const FORMAT: u32 = 1;

/// A point's settings as given, and a digest of each input file.
#[derive(Clone, Debug, Deserialize, Eq, Hash, PartialEq, Serialize)]
pub(super) struct Identity {
    pub settings: BTreeMap<String, String>,
    inputs: BTreeMap<String, String>,
}

#[derive(Deserialize, Serialize)]
pub(super) struct Stored {
    format: u32,
    identity: Identity,
    /// How many shards the sweep that made it was split into.
    pub shards: Option<usize>,
    pub report: Report,
}

/// The folder of stored points.
pub(super) struct Shelf(pub PathBuf);

impl Shelf {
    fn path(&self, identity: &Identity) -> PathBuf {
        let words = identity.settings.iter().chain(&identity.inputs).flat_map(|(key, value)| [key, "\0", value, "\0"]);
        self.0.join(format!("{:016x}.json", words.fold(FNV_BASIS, |hash, word| fnv(hash, word.as_bytes()))))
    }

    /// None if the point is missing, damaged or of a later format.
    pub fn get(&self, identity: &Identity) -> Option<Stored> {
        let stored: Stored = serde_json::from_slice(&std::fs::read(self.path(identity)).ok()?).ok()?;
        (stored.format == FORMAT && stored.identity == *identity && !stored.report.results.is_empty()).then_some(stored)
    }

    pub fn put(&self, identity: &Identity, shards: Option<usize>, report: &Report) -> Result<()> {
        let stored = Stored { format: FORMAT, identity: identity.clone(), shards, report: report.clone() };
        write_prepared(&self.path(identity), |out| Ok(serde_json::to_writer(out, &stored)?))
    }
}

/// Each point's identity. Reads every input file once.
pub(super) fn identities(points: &[Point]) -> Result<Vec<Identity>> {
    let mut digests: HashMap<String, String> = HashMap::new();
    let mut identity = |point: &Point| {
        let mut inputs = BTreeMap::new();
        for path in input_files(point)? {
            if !digests.contains_key(&path) {
                let unreadable = |cause| Error::in_file(path.as_ref(), format!("cannot read it: {cause}"));
                digests.insert(path.clone(), format!("{:016x}", digest(FNV_BASIS, path.as_ref()).map_err(unreadable)?));
            }
            inputs.insert(path.clone(), digests[&path].clone());
        }
        Ok(Identity { settings: point.settings.0.iter().cloned().collect(), inputs })
    };
    points.iter().map(&mut identity).collect()
}

pub(super) fn names_files(setting: &str) -> bool {
    Config::find(setting).is_ok_and(|setting| setting.value_name.starts_with("FILE"))
}

fn input_files(point: &Point) -> Result<Vec<String>> {
    let mut paths = Vec::new();
    for (name, value) in point.settings.0.iter().filter(|(name, _)| names_files(name)) {
        match Config::default().set(name, value)?.settings.json().remove(name) {
            Some(Value::Array(list)) => paths.extend(list.iter().filter_map(Value::as_str).map(String::from)),
            _ => paths.push(value.trim().into()),
        }
    }
    Ok(paths)
}

const FNV_BASIS: u64 = 0xcbf2_9ce4_8422_2325;

/// FNV-1a. The standard library's hashes may change between releases, and stored names must not.
fn fnv(hash: u64, bytes: &[u8]) -> u64 {
    bytes.iter().fold(hash, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}

fn digest(mut hash: u64, path: &Path) -> io::Result<u64> {
    if path.is_dir() {
        let mut entries = path.read_dir()?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
        entries.sort();
        let named = |hash, entry: &PathBuf| digest(fnv(hash, entry.as_os_str().as_encoded_bytes()), entry);
        return entries.iter().try_fold(hash, named);
    }
    if path == "-" || !path.metadata()?.is_file() {
        return Err(io::Error::other("a sweep reads its input many times, so save the stream to a file"));
    }
    // SQLite keeps a database's latest changes in a log beside it.
    let log = File::open(path.with_file_name(format!("{}-wal", path.file_name().unwrap_or_default().display())));
    for mut file in [File::open(path)?].into_iter().chain(log).map(BufReader::new) {
        while let bytes @ [_, ..] = file.fill_buf()? {
            let length = bytes.len();
            hash = fnv(hash, bytes);
            file.consume(length);
        }
    }
    Ok(hash)
}
