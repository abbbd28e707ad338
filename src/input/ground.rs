//! The places and tracks of one run, which must agree on what their coordinates are.

use std::path::{Path, PathBuf};

use super::coordinates::{check_guess, judge};
use super::formats::Purpose;
use super::formats::positions::{Positions, System, read_positions};
use super::reading::Reading;
use super::summary::FileSummary;
use super::table::time::Clock;
use super::{places, tracks};
use crate::error::{Error, Result};
use crate::geometry::Coordinates;
use crate::workload::recorded::{RecordedPlaces, RecordedTracks};

type Ground = (Option<RecordedPlaces>, Option<RecordedTracks>, Vec<FileSummary>);

/// Each vehicle of each track file is a client.
pub(crate) fn read_ground(place_file: Option<&Path>, track_files: &[PathBuf], reading: &Reading) -> Result<Ground> {
    let open = |(path, purpose): (&Path, Purpose)| {
        let mut file = read_positions(path, purpose, reading)?;
        let clock = file.times.settle().map_err(|(line, cause)| file.error(line, cause))?;
        Ok((judge(&file, &clock.seconds), file, clock))
    };
    let paths = track_files.iter().map(|path| (path.as_path(), Purpose::Tracks));
    let paths = place_file.map(|path| (path, Purpose::Places)).into_iter().chain(paths);
    let mut files: Vec<(Coordinates, Positions, Clock)> = paths.map(open).collect::<Result<_>>()?;
    // Planar coordinates in no system are in that of the file beside them.
    if let Some(mercator) =
        files.iter().map(|file| file.1.system.clone()).find(|s| matches!(s, System::Mercator { .. }))
    {
        let is_open = |system: &System| !matches!(system, System::Named { .. } | System::Unknown(Some(_)));
        for (own, file, _) in files.iter_mut().filter(|file| file.0 == Coordinates::Planar && is_open(&file.1.system)) {
            (*own, file.system, file.guess_remedy) = (Coordinates::Geographic, mercator.clone(), None);
        }
    }
    // Columns x and y that only look like degrees are not, beside a file that is planar.
    let is_any_planar = files.iter().any(|file| file.0 == Coordinates::Planar);
    let (mut places, mut each, mut summary) = (None, Vec::new(), Vec::new());
    for (own, mut file, clock) in files {
        let coordinates = if is_any_planar && file.system == System::Axes { Coordinates::Planar } else { own };
        super::coordinates::apply(&mut file, coordinates)?;
        match file.purpose {
            Purpose::Places => places = Some(places::of(&mut file, coordinates)?),
            _ => {
                let tracks = tracks::of(&mut file, clock, coordinates)?;
                check_guess(&file, &tracks)?;
                each.push(tracks);
            }
        }
        summary.push(file.summary());
    }
    let tracks = tracks::joined(each, track_files)?;
    match places.as_ref().zip(tracks.as_ref()).map(|(places, tracks)| (places.coordinates, tracks.coordinates)) {
        Some((of_places, of_tracks)) if of_places != of_tracks => {
            let kinds = ["planar x and y", "longitude and latitude"];
            let (ours, theirs) = (kinds[of_tracks as usize], kinds[of_places as usize]);
            let remedy = "convert one, or name its columns with --columns, as in lon=x,lat=y";
            Err(Error::in_file(&track_files[0], format!("it has {ours}, but the places have {theirs}; {remedy}")))
        }
        _ => Ok((places, tracks, summary)),
    }
}
