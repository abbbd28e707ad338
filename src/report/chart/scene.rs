//! A figure as plain shapes, in pixels from the top left corner.

use plotters::style::RGBColor;

pub(super) type Spot = (f64, f64);

pub(super) const INK: RGBColor = RGBColor(25, 25, 25);
pub(super) const FAINT_INK: RGBColor = RGBColor(95, 95, 95);
pub(super) const GRID: RGBColor = RGBColor(226, 226, 226);
pub(super) const PAPER: RGBColor = RGBColor(255, 255, 255);

#[derive(Debug, Default)]
pub(super) struct Scene {
    pub width: f64,
    pub height: f64,
    pub shapes: Vec<Shape>,
    /// The measured series of the first chart, if those of all the others are among them.
    pub cast: Vec<String>,
}

#[derive(Debug)]
pub(super) enum Shape {
    Stroke { path: Vec<Spot>, colour: RGBColor, width: f64 },
    Fill { outline: Vec<Spot>, colour: RGBColor },
    Dot { centre: Spot, radius: f64, colour: RGBColor, opacity: f64 },
    Text(Label),
}

/// One line of text. `at` is halfway up its letters.
#[derive(Debug)]
pub(super) struct Label {
    pub text: String,
    pub at: Spot,
    pub size: f64,
    pub anchor: Anchor,
    pub colour: RGBColor,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
    /// Centred, and read from bottom to top.
    Upright,
}

impl Anchor {
    /// The share of the text that lies before its anchor.
    pub fn lead(self) -> f64 {
        match self {
            Self::Start => 0.0,
            Self::Middle | Self::Upright => 0.5,
            Self::End => 1.0,
        }
    }
}

impl Scene {
    /// The number of the look of a chart's series `index`, so that one name looks the same in every panel.
    pub fn look_of(&self, index: usize, name: &str) -> usize {
        let is_named = |other: &String| other == name;
        let in_cast = self.cast.iter().position(is_named);
        in_cast.filter(|_| !self.cast.get(index).is_some_and(is_named)).unwrap_or(index)
    }

    pub fn stroke(&mut self, path: impl Into<Vec<Spot>>, colour: RGBColor, width: f64) {
        let path = path.into();
        self.shapes.extend((path.len() > 1).then_some(Shape::Stroke { path, colour, width }));
    }

    /// A filled polygon with a border.
    pub fn polygon(&mut self, mut outline: Vec<Spot>, fill: RGBColor, border: RGBColor) {
        self.shapes.push(Shape::Fill { outline: outline.clone(), colour: fill });
        outline.extend_from_within(..2);
        self.stroke(outline, border, 2.0);
    }

    pub fn dot(&mut self, centre: Spot, radius: f64, colour: RGBColor, opacity: f64) {
        self.shapes.push(Shape::Dot { centre, radius, colour, opacity });
    }

    pub fn text(&mut self, text: impl Into<String>, at: Spot, size: f64, anchor: Anchor, colour: RGBColor) {
        self.shapes.push(Shape::Text(Label { text: text.into(), at, size, anchor, colour }));
    }

    /// A line whose `pattern` gives the lengths of dashes and gaps in turn. An empty pattern is solid.
    pub fn dashed(&mut self, path: &[Spot], pattern: &[f64], colour: RGBColor, width: f64) {
        let Some(&start) = path.first() else { return };
        let (mut phase, mut left) = (0, pattern.first().copied().unwrap_or(f64::INFINITY));
        let mut dash = vec![start];
        for leg in path.windows(2) {
            let (mut from, to) = (leg[0], leg[1]);
            let mut length = distance(from, to);
            while length > left {
                from = (from.0 + (to.0 - from.0) * left / length, from.1 + (to.1 - from.1) * left / length);
                dash.push(from);
                let finished = std::mem::replace(&mut dash, vec![from]);
                if phase % 2 == 0 {
                    self.stroke(finished, colour, width);
                }
                phase += 1;
                (length, left) = (length - left, pattern[phase % pattern.len()]);
            }
            left -= length;
            dash.push(to);
        }
        if phase % 2 == 0 && dash.len() > 1 {
            self.stroke(dash, colour, width);
        }
    }
}

pub(super) fn distance(a: Spot, b: Spot) -> f64 {
    (a.0 - b.0).hypot(a.1 - b.1)
}
