//! How series are told apart: by colour, and without it by marker, dash and hatching.

use plotters::style::RGBColor;

use super::scene::{INK, PAPER, Scene, Shape, Spot};

/// After Okabe and Ito's palette for colour-blind readers, without its yellow, which is lost on white. The last five are
/// darker than any of theirs.
const COLOURS: [RGBColor; 12] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(106, 61, 154),
    RGBColor(130, 80, 20),
    RGBColor(175, 15, 60),
    RGBColor(110, 125, 0),
    RGBColor(15, 30, 105),
    RGBColor(90, 90, 90),
];
const DASHES: [&[f64]; 5] = [&[], &[26.0, 9.0], &[], &[30.0, 8.0, 6.0, 8.0], &[44.0, 10.0]];
const REFERENCE_DASHES: [&[f64]; 3] = [&[14.0, 10.0], &[4.0, 9.0], &[26.0, 8.0, 4.0, 8.0]];
/// Each marker's corners, the turn of its first corner in degrees, and the radii of its even and odd corners.
const MARKERS: [(usize, f64, [f64; 2]); 8] = [
    (12, 0.0, [8.0, 8.0]),
    (4, 45.0, [10.5, 10.5]),
    (3, 0.0, [11.0, 11.0]),
    (4, 0.0, [11.0, 11.0]),
    (3, 180.0, [11.0, 11.0]),
    (10, 0.0, [12.5, 5.5]),
    (8, 45.0, [13.0, 4.5]),
    (3, 90.0, [11.0, 11.0]),
];
const HATCH_GAP: f64 = 14.0;

/// The look of the series with this index among the measured ones.
#[derive(Clone, Copy)]
pub(super) struct Look(pub usize);

impl Look {
    pub fn colour(self) -> RGBColor {
        COLOURS[self.0 % COLOURS.len()]
    }

    /// Its colour, from white at a `strength` of 0 to full at 1.
    pub fn tint(self, strength: f64) -> RGBColor {
        let tint = |channel: u8| (255.0 - strength * f64::from(255 - channel)) as u8;
        let RGBColor(red, green, blue) = self.colour();
        RGBColor(tint(red), tint(green), tint(blue))
    }

    pub fn line(self, scene: &mut Scene, path: &[Spot]) {
        scene.dashed(path, DASHES[self.0 % DASHES.len()], self.colour(), 3.0);
    }

    /// Filled and hollow in turn, so that one marker on top of another still shows.
    pub fn marker(self, scene: &mut Scene, (x, y): Spot) {
        let (corners, turn, radii) = MARKERS[self.0 % MARKERS.len()];
        let corner = |i: usize| {
            let (sin, cos) = (turn + 360.0 * i as f64 / corners as f64).to_radians().sin_cos();
            (x.round() + radii[i % 2] * sin, y.round() - radii[i % 2] * cos)
        };
        let mut outline: Vec<Spot> = (0..corners).map(corner).collect();
        if (self.0 + self.0 / MARKERS.len()).is_multiple_of(2) {
            scene.shapes.push(Shape::Fill { outline, colour: self.colour() });
        } else {
            outline.extend_from_within(..2);
            scene.stroke(outline, self.colour(), 3.0);
        }
    }

    /// A box between two opposite corners.
    pub fn bar(self, scene: &mut Scene, a: Spot, b: Spot) {
        let (low, high) = ((a.0.min(b.0).round(), a.1.min(b.1).round()), (a.0.max(b.0).round(), a.1.max(b.1).round()));
        let slopes: &[Spot] = match self.0 % 8 {
            0 | 3 => &[],
            1 => &[(1.0, 1.0)],
            2 => &[(1.0, -1.0)],
            4 => &[(1.0, 1.0), (1.0, -1.0)],
            5 => &[(0.0, 1.0)],
            6 => &[(1.0, 0.0)],
            _ => &[(0.0, 1.0), (1.0, 0.0)],
        };
        let strength = [0.8, 0.4, 0.55, 0.15, 0.3, 0.4, 0.25, 0.2][self.0 % 8];
        let fill = if self.0 % 16 == 8 { PAPER } else { self.tint(strength) };
        scene.polygon(vec![low, (high.0, low.1), high, (low.0, high.1)], fill, INK);
        for &normal in slopes {
            hatch(scene, low, high, normal, HATCH_GAP * (1.0 + (self.0 / 8) as f64 * 0.6));
        }
    }
}

/// Rules a box with the lines `normal · spot = k × gap`. They form one path that doubles back under the box's
/// border, which keeps an SVG small.
fn hatch(scene: &mut Scene, low: Spot, high: Spot, normal: Spot, gap: f64) {
    let level = |s: Spot| normal.0 * s.0 + normal.1 * s.1;
    let mut corners = [low, (high.0, low.1), high, (low.0, high.1)];
    let first = (0..4).min_by(|&i, &j| level(corners[i]).total_cmp(&level(corners[j]))).unwrap_or(0);
    corners.rotate_left(first);
    // The two ways round the border from the lowest corner to the highest.
    let sides = [[corners[0], corners[1], corners[2]], [corners[0], corners[3], corners[2]]];
    let crossing = |side: &[Spot; 3], at: f64| {
        let (from, to) = if at <= level(side[1]) { (side[0], side[1]) } else { (side[1], side[2]) };
        let share = (at - level(from)) / (level(to) - level(from));
        (from.0 + share * (to.0 - from.0), from.1 + share * (to.1 - from.1))
    };
    let gap = gap * normal.0.hypot(normal.1);
    let levels = (1..).map(|k| level(corners[0]) + gap * f64::from(k)).take_while(|&at| at < level(corners[2]));
    let mut path = Vec::new();
    for (k, at) in levels.enumerate() {
        let (near, far) = (&sides[k % 2], &sides[1 - k % 2]);
        if k > 0 && (at - gap..at).contains(&level(near[1])) {
            path.push(near[1]);
        }
        path.extend([crossing(near, at), crossing(far, at)]);
    }
    if !path.is_empty() {
        scene.stroke(path, INK, 1.0);
    }
}

/// Draws the reference series with this index among its kind.
pub(super) fn reference_line(scene: &mut Scene, index: usize, path: &[Spot]) {
    scene.dashed(path, REFERENCE_DASHES[index % REFERENCE_DASHES.len()], INK, 3.0);
}

/// Draws a track on a map, or a line in the background.
pub(super) fn track(scene: &mut Scene, path: Vec<Spot>) {
    scene.stroke(path, RGBColor(150, 150, 150), 1.0);
}

/// A paper's value: a white diamond with a heavy border, which shows on any bar.
pub(super) fn published_mark(scene: &mut Scene, (x, y): Spot) {
    for (radius, colour) in [(13.0, INK), (7.0, PAPER)] {
        let outline = [(0.0, -1.0), (1.0, 0.0), (0.0, 1.0), (-1.0, 0.0)];
        let outline = outline.map(|(dx, dy)| (x.round() + dx * radius, y.round() + dy * radius));
        scene.shapes.push(Shape::Fill { outline: outline.into(), colour });
    }
}
