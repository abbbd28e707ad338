//! Tracks and weighted dots on a map, with its scale.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::frame::{Frame, SMALL};

use super::model::{Chart, Role, Scale, Series, in_order};
use super::scene::{Anchor, INK, Scene, Spot};
use super::style::{Look, track};
use super::ticks::{Ruler, extent};
use crate::geometry::EARTH_RADIUS;
use crate::units::significant;

/// Dots on a map are merged until no more are left.
const MAX_DOTS: usize = 1500;
/// The longest that the scale bar may be, in pixels.
const MAX_SCALE_BAR: f64 = 300.0;

/// Axes centred on the data, on which a pixel is the same distance both ways. In degrees that holds at the middle latitude.
pub(super) fn rulers(chart: &Chart, size: Spot) -> (Ruler, Ruler) {
    let (xs, ys) = (extent(chart.data().map(|d| d.x)), extent(chart.data().map(|d| d.y)));
    let (is_geographic, middle) = (chart.y.scale == Scale::Latitude, (ys.0 + ys.1) / 2.0);
    let narrowing = if is_geographic { middle.clamp(-89.0, 89.0).to_radians().cos() } else { 1.0 };
    let unit = 1.08 * (narrowing * (xs.1 - xs.0) / size.0).max((ys.1 - ys.0) / size.1);
    let unit = unit.max(if is_geographic { 1e-6 } else { 1e-9 * xs.1.abs().max(ys.1.abs()).max(1.0) });
    let ruler = |(low, high): Spot, span: f64, scale| {
        let scale = if is_geographic { scale } else { Scale::Linear };
        Ruler::between((low + high - span) / 2.0, (low + high + span) / 2.0, scale)
    };
    (ruler(xs, unit * size.0 / narrowing, Scale::Longitude), ruler(ys, unit * size.1, Scale::Latitude))
}

/// A bar of a round length, above the map's left corner.
fn scale_bar(scene: &mut Scene, frame: &Frame) {
    let metres_a_pixel = (frame.y.high - frame.y.low).to_radians() * EARTH_RADIUS / frame.size.1;
    let most = MAX_SCALE_BAR * metres_a_pixel;
    let power = 10f64.powf(most.log10().floor());
    let metres = [5.0, 2.0].map(|lead| lead * power).into_iter().find(|&metres| metres <= most).unwrap_or(power);
    let (left, y) = (frame.corner.0, frame.corner.1 - 16.0);
    let right = left + metres / metres_a_pixel;
    scene.stroke([(left, y - 10.0), (left, y), (right, y), (right, y - 10.0)], INK, 3.0);
    let text = if metres < 1e3 { significant(metres, 1) + " m" } else { significant(metres / 1e3, 1) + " km" };
    scene.text(text, (right + 12.0, y - 6.0), SMALL, Anchor::Start, INK);
}

pub(super) fn dot(scene: &mut Scene, index: usize, centre: Spot, radius: f64) {
    scene.dot(centre, radius, Look(index + 1).colour(), 0.55);
}

pub(super) fn draw(scene: &mut Scene, chart: &Chart, frame: &Frame) {
    // Vehicles repeat their routes, so a leg between two cells of a fine grid is drawn only once.
    let (mut drawn, mut first_in_cell) = (HashSet::new(), HashMap::new());
    for stretch in chart.with_role(Role::Reference).flat_map(|s| s.data.split(|d| !d.is_finite())) {
        let mut path: Vec<Spot> = Vec::new();
        for leg in stretch.windows(2) {
            let ends = [leg[0], leg[1]].map(|datum| frame.place(datum.x, datum.y));
            let [a, b] = ends.map(|end| cell(end, 5.0));
            if a != b && drawn.insert((a.min(b), a.max(b))) {
                let [from, to] = ends.map(|end| *first_in_cell.entry(cell(end, 5.0)).or_insert(end));
                if path.last().is_some_and(|&last| last != from) {
                    track(scene, std::mem::take(&mut path));
                }
                path.extend(path.is_empty().then_some(from).into_iter().chain([to]));
            }
        }
        if !path.is_empty() {
            track(scene, path);
        }
    }
    let layers: Vec<_> = chart.with_role(Role::Measured).map(|series| merged_dots(series, frame)).collect();
    let heaviest = layers.iter().flatten().map(|dot| dot.1).fold(0.0, f64::max);
    if chart.y.scale == Scale::Latitude {
        scale_bar(scene, frame);
    }
    if heaviest > 0.0 {
        let corner = (frame.corner.0 + frame.size.0, frame.corner.1 - 22.0);
        scene.text(format!("The largest dot stands for {}", significant(heaviest, 3)), corner, SMALL, Anchor::End, INK);
    }
    for (i, dots) in layers.into_iter().enumerate() {
        let largest = if dots.len() > MAX_DOTS / 5 { 12.0 } else { 18.0 };
        for (centre, weight) in dots {
            dot(scene, i, centre, (largest * (weight / heaviest).sqrt()).max(2.0));
        }
    }
}

fn cell((x, y): Spot, side: f64) -> (i32, i32) {
    ((x / side).round() as i32, (y / side).round() as i32)
}

/// Dots and their weights. Those that share a cell become one at their centre of mass.
fn merged_dots(series: &Series, frame: &Frame) -> Vec<(Spot, f64)> {
    let weighed = in_order(series).into_iter().map(|d| (frame.place(d.x, d.y), d.spread.map_or(1.0, |_| d.margin())));
    let mut dots: Vec<(Spot, f64)> = weighed.filter(|dot| dot.1 > 0.0).collect();
    let mut side = 6.0;
    loop {
        let mut cells: BTreeMap<(i32, i32), (Spot, f64)> = BTreeMap::new();
        for (spot, weight) in dots {
            let (centre, total) = cells.entry(cell(spot, side)).or_default();
            *total += weight;
            let pull = weight / *total;
            *centre = (centre.0 + (spot.0 - centre.0) * pull, centre.1 + (spot.1 - centre.1) * pull);
        }
        dots = cells.into_values().collect();
        if dots.len() <= MAX_DOTS {
            return dots;
        }
        side *= 1.5;
    }
}
