//! Drawing the data inside the frame.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::frame::{Frame, SMALL};
use super::model::{Chart, Datum, Kind, Role, Scale, Series};
use super::scene::{Anchor, INK, PAPER, Scene, Shape, Spot, distance};
use super::style::{Look, published_mark, reference_line, track};
use super::text::width;
use super::ticks::{extent, label};
use super::{boxes, cells};

/// A longer line carries markers and intervals on only some of its points.
const MAX_MARKERS: usize = 16;
/// A longer line is cut down to its highs and lows.
const MAX_CORNERS: usize = 600;
/// Dots on a map are merged until no more are left.
const MAX_DOTS: usize = 1500;

pub(super) fn draw(scene: &mut Scene, chart: &Chart, frame: &Frame) {
    if chart.y.scale == Scale::Difference && !matches!(chart.kind, Kind::Cells(_)) {
        scene.stroke(frame.rule_across(0.0), INK, 2.0);
    }
    match &chart.kind {
        Kind::Lines | Kind::TimeSeries => lines(scene, chart, frame),
        Kind::Bars(names) => bars(scene, chart, frame, names.len()),
        Kind::Stacks(names) => stacks(scene, chart, frame, names.len()),
        Kind::Boxes(_) => boxes::draw(scene, chart, frame),
        Kind::Cells(_) => cells::draw(scene, chart, frame),
        Kind::Map => map(scene, chart, frame),
        Kind::Tree(_) => {}
    }
}

fn in_order(series: &Series) -> Vec<Datum> {
    let mut data: Vec<Datum> = series.data.iter().copied().filter(Datum::is_finite).collect();
    data.sort_by(|a, b| a.x.total_cmp(&b.x));
    data
}

fn path(data: &[Datum], frame: &Frame) -> Vec<Spot> {
    let mut path = Vec::new();
    for stretch in data.chunks((2 * data.len()).div_ceil(MAX_CORNERS).max(1)) {
        let (low, high) = extent(stretch.iter().map(|d| d.y));
        let mut ends = [low, high].map(|y| stretch.iter().position(|d| d.y == y).unwrap_or(0));
        ends.sort_unstable();
        path.extend(ends.map(|i| frame.place(stretch[i].x, stretch[i].y)));
    }
    path.dedup();
    path
}

/// An interval as one path: cap, stem, cap.
fn whisker(scene: &mut Scene, frame: &Frame, x: f64, datum: &Datum, colour: plotters::style::RGBColor) {
    let (low, high) = (frame.place(x, datum.y - datum.margin()), frame.place(x, datum.y + datum.margin()));
    let (dx, dy) = if frame.is_turned { (0.0, 6.0) } else { (6.0, 0.0) };
    let cap = |(x, y): Spot| [(x - dx, y - dy), (x + dx, y + dy)];
    if distance(low, high) >= 2.0 {
        scene.stroke([&cap(low)[..], &[low, high], &cap(high)].concat(), colour, 2.0);
    }
}

fn lines(scene: &mut Scene, chart: &Chart, frame: &Frame) {
    chart.with_role(Role::Background).for_each(|series| track(scene, path(&in_order(series), frame)));
    let count = chart.with_role(Role::Measured).count();
    for (i, series) in chart.with_role(Role::Measured).enumerate() {
        let (look, data) = (Look(scene.look_of(i, &series.name)), in_order(series));
        look.line(scene, &path(&data, frame));
        // Markers on long lines are staggered, so that lines which coincide all show.
        let stride = if data.len() > MAX_MARKERS { data.len().div_ceil(MAX_MARKERS / 2) } else { 1 };
        for datum in data.iter().skip(i * stride / count).step_by(stride) {
            whisker(scene, frame, datum.x, datum, look.colour());
            look.marker(scene, frame.place(datum.x, datum.y));
        }
    }
    for datum in chart.with_role(Role::Published).flat_map(in_order) {
        published_mark(scene, frame.place(datum.x, datum.y));
    }
    for (i, series) in chart.with_role(Role::Reference).enumerate() {
        match &in_order(series)[..] {
            [only] => reference_line(scene, i, &frame.rule_across(only.y)),
            data => reference_line(scene, i, &path(data, frame)),
        }
    }
}

fn bars(scene: &mut Scene, chart: &Chart, frame: &Frame, categories: usize) {
    let count = chart.with_role(Role::Measured).count() as f64;
    // In categories: a group fills most of its slot, but a few bars do not become slabs.
    let breadth = (0.78 / count).min(if frame.is_turned { 1.0 } else { 0.13 * categories as f64 });
    let room = distance(frame.place(0.0, 0.0), frame.place(breadth / 2.0, 0.0)) * 2.0;
    let room = if count == 1.0 { room / breadth - 8.0 } else { room };
    let digits = digits_that_differ(chart);
    let value = |datum: &Datum| label(datum.y, digits, chart.y.scale);
    let has_room = |datum: &Datum| room >= if frame.is_turned { SMALL } else { width(&value(datum), SMALL) };
    let shows_values = chart.with_role(Role::Measured).flat_map(in_order).all(|d| has_room(&d));

    let mut bars = Vec::new();
    for (i, series) in chart.with_role(Role::Measured).enumerate() {
        let look = Look(scene.look_of(i, &series.name));
        for datum in in_order(series) {
            let x = datum.x + (i as f64 - (count - 1.0) / 2.0) * breadth;
            // A logarithmic axis has no zero for a bar to stand on.
            if frame.y.is_log {
                look.marker(scene, frame.place(x, datum.y));
            } else {
                look.bar(scene, frame.place(x - breadth / 2.0, 0.0), frame.place(x + breadth / 2.0, datum.y));
            }
            whisker(scene, frame, x, &datum, INK);
            let mut bar = Datum { x, ..datum };
            for twin in chart.twin_of(series).filter(|twin| twin.x == datum.x) {
                published_mark(scene, frame.place(x, twin.y));
                // The bar's value is written past the mark.
                bar.spread = Some(bar.margin().max(twin.y + 0.02 * twin.y.abs().max(frame.y.high) - bar.y));
            }
            bars.push(bar);
        }
    }
    let mut rules: Vec<Datum> = Vec::new();
    for (i, series) in chart.with_role(Role::Reference).enumerate() {
        let data = in_order(series);
        let covers_all = data.len() == 1 || data.len() == categories;
        match data.first().filter(|first| covers_all && data.iter().all(|d| d.y == first.y)) {
            Some(&first) => {
                reference_line(scene, i, &frame.rule_across(first.y));
                rules.extend((0..categories).map(|c| Datum { x: c as f64, ..first }));
            }
            None => {
                for datum in data {
                    reference_line(scene, i, &[-0.46, 0.46].map(|dx| frame.place(datum.x + dx, datum.y)));
                    rules.push(datum);
                }
            }
        }
    }
    for bar in bars.iter().filter(|_| shows_values) {
        let rules = rules.iter().filter(|rule| rule.x == bar.x.round()).map(|rule| frame.place(bar.x, rule.y));
        bar_value(scene, frame, bar, value(bar), rules.collect());
    }
}

/// Writes a value past its bar's end, or inside the bar where it would be taken for a rule's.
fn bar_value(scene: &mut Scene, frame: &Frame, bar: &Datum, text: String, rules: Vec<Spot>) {
    let half = (width(&text, SMALL) / 2.0 + 3.0, SMALL / 2.0 + 1.0);
    let (dx, dy) = if frame.is_turned { (half.0 + 7.0, 0.0) } else { (0.0, -half.1 - 6.0) };
    // A bar below zero has its value above the zero line, where there is always room.
    let ends = [0.0, bar.y - bar.margin(), (bar.y + bar.margin()).max(0.0)];
    let [base, inner, outer] = ends.map(|y| frame.place(bar.x, y));
    let (outside, inside, reach) = ((outer.0 + dx, outer.1 + dy), (inner.0 - dx, inner.1 - dy), dx - dy);
    let is_struck = rules.iter().any(|&rule| distance(rule, outside) < reach);
    let (x, y) = if is_struck && distance(base, inner) > 2.0 * reach { inside } else { outside };
    if is_struck {
        clear(scene, (x, y), half);
    }
    scene.text(text, (x, y), SMALL, Anchor::Middle, INK);
}

/// Blanks a box about `centre`, for a text to stand on.
fn clear(scene: &mut Scene, (x, y): Spot, half: Spot) {
    let outline = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)].map(|s| (x + s.0 * half.0, y + s.1 * half.1));
    scene.shapes.push(Shape::Fill { outline: outline.into(), colour: PAPER });
}

/// Each part shows its value if that fits, and each stack its total.
fn stacks(scene: &mut Scene, chart: &Chart, frame: &Frame, categories: usize) {
    let breadth = 0.78_f64.min(0.2 * categories as f64);
    let has_room = distance(frame.place(0.0, 0.0), frame.place(breadth / 2.0, 0.0)) * 2.0 > SMALL + 6.0;
    for x in (0..categories).map(|category| category as f64) {
        let mut total = 0.0;
        for (i, series) in chart.with_role(Role::Measured).enumerate() {
            let Some(part) = in_order(series).into_iter().find(|datum| datum.x == x && datum.y > 0.0) else { continue };
            let (from, to) = (frame.place(x - breadth / 2.0, total), frame.place(x + breadth / 2.0, total + part.y));
            Look(i).bar(scene, from, to);
            let (text, middle) = (format!("{:.1}", part.y), frame.place(x, total + part.y / 2.0));
            if has_room && width(&text, SMALL) + 10.0 < to.0 - from.0 {
                clear(scene, middle, (width(&text, SMALL) / 2.0 + 3.0, SMALL / 2.0 + 1.0));
                scene.text(text, middle, SMALL, Anchor::Middle, INK);
            }
            total += part.y;
        }
        if has_room {
            bar_value(scene, frame, &Datum { x, y: total, spread: None }, format!("{total:.1}"), Vec::new());
        }
    }
}

/// Three significant digits, or up to five where the bars would otherwise all read alike.
fn digits_that_differ(chart: &Chart) -> i32 {
    let (low, high) = extent(chart.with_role(Role::Measured).flat_map(in_order).map(|d| d.y));
    if high > low { ((high.abs() / (high - low)).log10() as i32 + 2).clamp(3, 5) } else { 3 }
}

pub(super) fn map_dot(scene: &mut Scene, index: usize, centre: Spot, radius: f64) {
    scene.dot(centre, radius, Look(index + 1).colour(), 0.55);
}

fn map(scene: &mut Scene, chart: &Chart, frame: &Frame) {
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
    for (i, dots) in layers.into_iter().enumerate() {
        let largest = if dots.len() > MAX_DOTS / 5 { 12.0 } else { 18.0 };
        for (centre, weight) in dots {
            map_dot(scene, i, centre, (largest * (weight / heaviest).sqrt()).max(2.0));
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
