//! `--history`: the earlier trips that a run's forecasts start from.

use std::path::PathBuf;
use std::sync::Arc;

use super::ground::Ground;
use super::input::Input;
use super::motion::DRIVING_SPEED;
use crate::cache::tile::Viewport;
use crate::error::{Error, Result};
use crate::experiment::config::Config;
use crate::experiment::settings::Model;
use crate::experiment::spans::Every;
use crate::forecast::fitted_history;
use crate::geometry::{Coordinates, Frame};
use crate::input;
use crate::output::check_outputs;
use crate::workload::demand::MAX_QUERIES;
use crate::workload::history::History;
use crate::workload::movement::tracked::Playback;
use crate::workload::recorded::Track;

/// Refuses a history that no forecast could use, and a file to save it in that would replace another of the run.
pub(super) fn check(config: &Config, model: Model) -> Result<()> {
    let settings = &config.settings;
    if !settings.history.0.is_empty() && model != Model::Tile {
        return Err(Error::usage(format!(
            "--history informs the tile cache, and this is the {model} cache; give --track without --places, or leave it out"
        )));
    }
    let Some(path) = &settings.save_history else { return Ok(()) };
    let is_the_same = |other: &PathBuf| std::path::absolute(other).ok() == std::path::absolute(path).ok();
    let cause = match () {
        () if settings.history.0.is_empty() => "saves what --history reads; name earlier tracks with that",
        () if path.as_os_str() == "-" => "needs a file, since the results go to standard output",
        () if settings.export_trace.iter().chain(&settings.export_misses).any(is_the_same) => {
            "names the file of an export; name another"
        }
        () => return check_outputs(&config.input_files(), Some(path), &[]),
    };
    Err(Error::usage(format!("--save-history {cause}")))
}

/// The history, if there is one, without anything of the tracks on `ground`.
pub(super) fn read(input: &mut Input, ground: &Ground, viewport: &Viewport) -> Result<Option<Arc<History>>> {
    let Some(first_file) = input.settings.history.0.first().cloned() else { return Ok(None) };
    let coordinates = if ground.frame == Frame::Planar { Coordinates::Planar } else { Coordinates::Geographic };
    let all = tracks(input, coordinates)?;
    let apart = input::without_overlap(&all, &ground.tracks, coordinates);
    let [read, kept] = [&all, &apart].map(|tracks| tracks.iter().map(|track| track.points.len()).sum::<usize>());
    let playback = Playback {
        frame: ground.frame,
        speed: input.settings.speed.map_or(DRIVING_SPEED, |speed| speed.0),
        every: input.settings.every.and_then(Every::seconds),
        moving_interval: input.settings.moving_interval.0,
        most_queries: MAX_QUERIES,
    };
    let too_long =
        || Error::usage(format!("--history draws the map over {MAX_QUERIES} times; give fewer days, or raise --every"));
    if playback.queries(&apart) >= MAX_QUERIES {
        return Err(too_long());
    }
    let outings = viewport.outings(&playback.journeys(&apart), MAX_QUERIES).ok_or_else(too_long)?;
    if outings.is_empty() {
        let cause = match kept < read {
            true => "this history is the --track that it would be judged on; give other days or other vehicles",
            false => "nobody in this history moves, so there is nothing to learn; give longer tracks",
        };
        return Err(Error::in_file(&first_file, cause));
    }
    if kept < read {
        let left_out = read - kept;
        input
            .notes
            .push(format!("left out {left_out} of the {read} fixes of --history, since they are part of --track"));
    }
    input.settings.save_history.iter().try_for_each(|path| input::save_forecast(path, coordinates, &all))?;
    let history = fitted_history(viewport.tiling(), &outings);
    if !ground.tracks.is_empty()
        && ground.some_fixes().iter().all(|&fix| history.near(history.tiling.locate(fix)).next().is_none())
    {
        input.notes.push("--history never comes near --track, so it changes next to nothing".into());
    }
    Ok(Some(Arc::new(history)))
}

/// Those of all files, which must have these `coordinates`.
fn tracks(input: &mut Input, coordinates: Coordinates) -> Result<Vec<Track>> {
    let (saved, plain): (Vec<PathBuf>, _) =
        input.settings.history.0.iter().cloned().partition(|path| input::is_saved_forecast(path));
    let mut parts = Vec::from_iter(plain.first().zip(input::read_ground(None, &plain, &input.reading)?.1));
    for path in &saved {
        parts.push((path, input::read_saved_forecast(path)?));
    }
    let mut all = Vec::new();
    for (path, part) in parts {
        if part.coordinates != coordinates {
            let kinds = ["planar x and y", "longitude and latitude"];
            let (its, runs) = (kinds[part.coordinates as usize], kinds[coordinates as usize]);
            return Err(Error::in_file(
                path,
                format!("it has {its}, but the run has {runs}; give a --track of the same kind"),
            ));
        }
        input.notes.extend(part.notes);
        all.extend(part.tracks);
    }
    Ok(all)
}
