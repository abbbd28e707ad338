//! Places and movement as files give them, before projection.

use crate::geometry::{Coordinates, Point};

/// The places of one file, in the file's order. There is at least one, and all are finite.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct RecordedPlaces {
    pub coordinates: Coordinates,
    pub points: Vec<Point>,
    /// Bytes for each place, each at least 1, if the file gives them.
    pub sizes: Option<Vec<u64>>,
    pub skipped: u64,
    /// What the user should know about how the file was read, a sentence each.
    pub notes: Vec<String>,
}

/// The movement in one or more files. There is at least one track, and none is empty.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct RecordedTracks {
    pub coordinates: Coordinates,
    pub tracks: Vec<Track>,
    pub skipped: u64,
    /// What the user should know: fixes skipped or sorted, and jumps, a sentence each.
    pub notes: Vec<String>,
}

/// One client's fixes, in the order it passed them.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Track {
    pub name: String,
    /// Whether the name is the id of a vehicle or device, and so the same in any file. Such a track has times.
    pub has_id: bool,
    pub points: Vec<Point>,
    /// Seconds for each fix, never decreasing, if the file gives them.
    pub times: Option<Vec<f64>>,
    /// The downlink from each fix until the next in bits a second, if the file gives any; NaN where it does not.
    pub rates: Option<Vec<f64>>,
    /// Whether even fixes that are hours apart are the ends of one straight leg.
    pub is_continuous: bool,
}
