//! A datum's interval.

use super::frame::Frame;
use super::model::Datum;
use super::scene::{Scene, distance};

/// An interval as one path: cap, stem, cap. An end that is off the plot has no cap. It stands `aside` pixels to the right.
pub(super) fn whisker(scene: &mut Scene, frame: &Frame, datum: &Datum, aside: f64, colour: plotters::style::RGBColor) {
    let cap = |y: f64| {
        let half = if (frame.y.low..=frame.y.high).contains(&y) { 6.0 } else { 0.0 };
        let ((x, y), (dx, dy)) = (frame.place(datum.x, y), if frame.is_turned { (0.0, half) } else { (half, 0.0) });
        [-1.0, 1.0, 0.0].map(|side| (x + aside + side * dx, y + side * dy))
    };
    let (low, mut high) = (cap(datum.y - datum.margin()), cap(datum.y + datum.margin()));
    if distance(low[2], high[2]) >= 2.0 {
        high.rotate_right(1);
        let mut path = [low, high].concat();
        path.dedup();
        scene.stroke(path, colour, 2.0);
    }
}
