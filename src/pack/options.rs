//! What `optimize pack` is told beyond the settings of a run.

use std::path::PathBuf;

/// The files of [`pack`](crate::pack()) that are no settings of a run.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PackOptions {
    /// Planned routes or GTFS feeds.
    pub along: Vec<PathBuf>,
    /// Later days to judge the pack on, of the same kind as the earlier. Without any, the last days are held out.
    pub test: Vec<PathBuf>,
    /// The pack's file, whose extension gives its format. With the setting `per-client`, a folder.
    pub out: Option<PathBuf>,
    /// Further formats to write beside each pack: `txt`, `geojson` or `mbtiles`.
    pub also: Vec<String>,
}
