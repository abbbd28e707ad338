//! Map tiles in view along a track or generated movement.

use std::sync::Arc;

use super::ground::Ground;
use super::input::{Defaults, Input, Maker};
use super::motion::{Motion, Pace};
use super::{carrying, history};

use crate::cache::tile::{TileSizes, Tiles, Viewport};
use crate::error::{Error, Result};
use crate::experiment::settings::Settings;
use crate::experiment::spans::Every;
use crate::geometry::{Frame, Rect};
use crate::input;
use crate::units::Distance;
use crate::workload::trace::Ttl;

/// Web Mercator's own plane, in metres at the equator.
const WEB_MERCATOR: Frame = Frame::Mercator { central_longitude: 0.0, radius: 6_378_137.0 };

pub(super) fn build(input: &mut Input) -> Result<(Maker, Defaults)> {
    let Settings { zoom, levels, view, ignore_size, .. } = input.settings;
    if levels > zoom + 1 {
        return Err(Error::usage(format!(
            "--levels {levels}: zoom {zoom} has only {} levels with those above it",
            zoom + 1
        )));
    }
    let (zoom, levels) = (zoom as u8, levels as u8);
    let pack = carrying::read(input, |level| (zoom + 1 - levels..=zoom).contains(&level))?;
    let ground = Ground::read(input)?;
    let frame = if ground.frame == Frame::Planar { WEB_MERCATOR } else { ground.frame };
    if ground.frame == Frame::Planar && (ground.points.is_some() || !ground.tracks.is_empty()) {
        input.notes.push("planar x and y are taken for Web Mercator metres".into());
    }
    let area = match ground.points.as_ref().and_then(|points| Rect::around(points.iter().copied())) {
        None if ground.tracks.is_empty() => ground.area(input.settings.area.get_or_insert(Distance(10e3)).0),
        bounds => bounds.unwrap_or_else(|| ground.area(1.0)),
    };
    let tile_side = frame.circumference() / f64::from(1u32 << zoom) / ground.frame.stretch(area.centre());
    let motion =
        Motion::build(input, &ground, &Pace { area, reach: tile_side, speed: None, clients: 1, queries: 10_000 })?;
    let sizes = match &input.settings.mbtiles {
        Some(path) => TileSizes::Listed(input::read_tile_sizes(path, zoom + 1 - levels..=zoom)?),
        None => TileSizes::All(input.settings.tile_size.0),
    };
    let viewport = Arc::new(Viewport {
        zoom,
        levels,
        columns: view.0,
        rows: view.1,
        follows_the_way: input.settings.every != Some(Every::Fix),
        sizes,
        lifetime: input.settings.ttl.and_then(Ttl::fallback),
        counts_tiles: ignore_size,
        frame,
    });
    let history = history::read(input, &ground, &viewport)?;
    let tiles = move |seed| {
        let tiles = Tiles::new(&viewport, motion.journeys(seed)?);
        tiles.map(|tiles| Arc::new(tiles.carrying(pack.clone()).informed_by(history.clone())))
    };
    let (first_seed, defaults) =
        (input.settings.seed, Defaults::new("lru,s3fifo,arc,far,grd3,dprp,route,learned,belady", 25.0));
    let first = tiles(first_seed)?;
    if first.lacking > 0 {
        input.notes.push(format!("left out {} requests for tiles that the MBTiles file lacks", first.lacking));
    }
    Ok((Box::new(move |seed| Ok(if seed == first_seed { first.clone() } else { tiles(seed)? })), defaults))
}
