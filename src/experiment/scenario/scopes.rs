//! Location-dependent items: the scope cache. Defaults are Table 1 of ElDahshan, Gad-ElRab and Sobhi.

use std::sync::Arc;

use super::ground::Ground;
use super::input::{Defaults, Input, Maker};
use super::motion::{Motion, Pace};
use crate::cache::scope::{Items, Scopes, ValueSizes, Voronoi};
use crate::error::{Error, Result};
use crate::experiment::settings::Workload;
use crate::geometry::{Frame, Rect};
use crate::units::Distance;
use crate::workload::places::{self, Places};
use crate::workload::random::Zipf;

/// In the paper a client covers this share of a cell's side each second: 1.5 m of 200.
const CELLS_A_SECOND: f64 = 1.5 / 200.0;

pub(super) fn build(input: &mut Input) -> Result<(Maker, Defaults)> {
    let mut ground = Ground::read(input)?;
    let (has_sizes, mut filled) = (ground.sizes.is_some(), None);
    let places = Arc::new(ground.places(input, |Input { settings, .. }, ground| {
        let area = *filled.insert(ground.area(settings.area.get_or_insert(Distance(1000.0)).0));
        places::uniform(*settings.objects.get_or_insert(25), area, settings.data_seed)
    })?);
    let around_all =
        ground.fixes().map(Rect::at).fold(places.bounds, Rect::union).grown(places.mean_area().sqrt() / 2.0);
    let roamed = filled.unwrap_or(around_all);
    let given = input.settings.service_area.map(|area| service_area(area, ground.frame, &places, input)).transpose()?;

    if ground.tracks.is_empty() {
        input.settings.workload.get_or_insert(Workload::RandomDirection);
    }
    let cell = (roamed.area() / places.points.len() as f64).sqrt() / ground.frame.stretch(roamed.centre());
    let pace =
        Pace { area: roamed, reach: cell, speed: filled.map(|_| cell * CELLS_A_SECOND), clients: 5, queries: 2000 };
    let motion = Motion::build(input, &ground, &pace)?;

    let count = input.settings.items;
    let sizes = match has_sizes {
        _ if input.settings.ignore_size => ValueSizes::Ignored,
        true => ValueSizes::ByLocation,
        false => ValueSizes::ByItem(input.drawn_sizes(count)),
    };
    let items = Items { count, popularity: Zipf::new(count, input.settings.skew), sizes };
    let voronoi = Arc::new(Voronoi::new(places, given.unwrap_or(roamed))?);
    let defaults = Defaults {
        bandwidths: (2e6, 1e6),
        ..Defaults::new("lru,far,manhattan,pa,paid,mars,pprrp,dprp,grd3,learned", 4.0)
    };
    Ok((
        Box::new(move |seed| Ok(Arc::new(Scopes::new(voronoi.clone(), motion.journeys(seed)?, &items, seed)))),
        defaults,
    ))
}

/// The user's `area` in the plane.
fn service_area(area: Rect, frame: Frame, places: &Places, input: &mut Input) -> Result<Rect> {
    if frame != Frame::Planar && (area.min.y < -90.0 || area.max.y > 90.0) {
        return Err(Error::usage("--service-area has a latitude outside -90..90; the order is west,south,east,north"));
    }
    let area = frame.project_area(area);
    if places.within(area).next().is_none() {
        input.notes.push("no location lies within --service-area; its order is west,south,east,north".into());
    }
    Ok(area)
}
