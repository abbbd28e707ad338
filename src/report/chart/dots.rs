//! One row for each name: a dot on its interval, and its value in figures. Unlike bars, dots need no axis from zero.

use super::frame::{Frame, MARGIN, SMALL};
use super::model::{Chart, Datum, Role, Scale, in_order};
use super::scene::{Anchor, GRID, INK, Scene, Shape};
use super::style::{Look, reference_line};
use super::text::{fit, width};
use super::ticks::{digits_that_differ, label};
use super::whisker::whisker;

pub(super) const ROW_HEIGHT: f64 = 46.0;
/// Between the plot and the values.
const GAP: f64 = 28.0;
/// Of each reference's name, above the plot.
const NAME_HEIGHT: f64 = 30.0;

fn rows(chart: &Chart) -> impl Iterator<Item = (Role, Datum)> {
    let series = chart.series.iter().filter(|series| matches!(series.role, Role::Measured | Role::OffScale));
    series.flat_map(|series| in_order(series).into_iter().map(|datum| (series.role, datum)))
}

/// A value and its interval. All of a chart have the same decimals.
fn value(chart: &Chart, datum: &Datum) -> String {
    let largest = chart.data_on_scale().map(|datum| datum.y.abs()).fold(0.0, f64::max);
    let digits = digits_that_differ(chart);
    let decimals =
        if largest > 0.0 { (digits - 1 - (0.999 * largest).log10().floor() as i32).clamp(0, 6) as usize } else { 0 };
    // Two digits of the widest interval say all that is known.
    let widest = chart.data_on_scale().map(Datum::margin).fold(0.0, f64::max);
    let decimals = if widest > 0.0 { decimals.min((1.0 - widest.log10().floor()).max(1.0) as usize) } else { decimals };
    let written = |y: f64| if y.abs() < 1e8 { format!("{y:.decimals$}") } else { label(y, digits, Scale::Linear) };
    let sign = if chart.y.scale == Scale::Difference && datum.y > 0.0 { "+" } else { "" };
    let interval = if datum.margin() > 0.0 { format!(" ±{}", written(datum.margin())) } else { String::new() };
    format!("{sign}{}{interval}", written(datum.y))
}

/// The width that the values need beside the plot, and the height that the references' names need above it.
pub(super) fn room(chart: &Chart) -> (f64, f64) {
    let widest = rows(chart).map(|(_, datum)| width(&value(chart, &datum), SMALL)).fold(0.0, f64::max);
    (GAP + widest, NAME_HEIGHT * chart.with_role(Role::Reference).count() as f64)
}

pub(super) fn draw(scene: &mut Scene, chart: &Chart, frame: &Frame) {
    let ((left, top), colour) = (frame.corner, Look(0).colour());
    let right = left + frame.size.0;
    for (i, series) in chart.with_role(Role::Reference).enumerate() {
        let Some(&datum) = in_order(series).first() else { continue };
        reference_line(scene, i, &frame.rule_across(datum.y));
        let text = format!("{}: {}", series.name, value(chart, &Datum { spread: None, ..datum }));
        let text = fit(&text, SMALL, scene.width - 2.0 * MARGIN);
        let half = width(&text, SMALL) / 2.0;
        let x = frame.place(0.0, datum.y).0.min(scene.width - MARGIN - half).max(MARGIN + half);
        scene.text(text, (x, top - (i as f64 + 0.6) * NAME_HEIGHT), SMALL, Anchor::Middle, INK);
    }
    let has_room = frame.size.1 / (frame.x.high - frame.x.low) >= SMALL;
    for (role, datum) in rows(chart) {
        let (x, y) = frame.place(datum.x, datum.y);
        scene.stroke([(left, y), (right, y)], GRID, 1.0);
        if role == Role::OffScale {
            let inwards = if x > left + frame.size.0 / 2.0 { -1.0 } else { 1.0 };
            let outline = vec![(x, y), (x + 22.0 * inwards, y - 11.0), (x + 22.0 * inwards, y + 11.0)];
            scene.shapes.push(Shape::Fill { outline, colour: Look(1).colour() });
        } else {
            whisker(scene, frame, &datum, 0.0, colour);
            scene.dot((x, y), 10.0, colour, 1.0);
        }
        if has_room {
            scene.text(value(chart, &datum), (right + GAP, y), SMALL, Anchor::Start, INK);
        }
    }
}
