//! The ways that clients went over a map at other times, listed by place. Positions are in [cells](Cell).

use rustc_hash::FxHashMap;

use crate::geometry::Point;
use crate::grid::{Block, Cell};

/// Cells between two milestones of a way, at least.
const MILESTONE_SPACING: f64 = 0.5;
/// A drawing is listed only if the move from it ends this many cells from where the last listed one did.
const MIN_MOVE: f64 = 0.15;
/// The most drawings listed in one cell. It keeps the cost of a search level however long the history.
const MAX_LISTED: usize = 256;

/// The time and position of each drawing of the map, from its opening until it is put away.
pub(crate) type Outing = Vec<(f64, Point)>;

/// Where a client is and where it came from, which standing still does not change.
#[derive(Clone, Copy)]
pub(crate) struct Approach {
    pub position: Point,
    /// The milestone before the last.
    pub behind: Point,
    /// The unit vector from there, or none before the client has moved.
    pub heading: Point,
    milestone: Point,
}

impl Approach {
    pub fn at(position: Point) -> Self {
        Self { position, behind: position, heading: Point::default(), milestone: position }
    }

    /// Whether `position` is a new milestone.
    pub fn move_to(&mut self, position: Point) -> bool {
        let way = position - self.milestone;
        self.position = position;
        let is_milestone = way.length() >= MILESTONE_SPACING;
        if is_milestone {
            (self.behind, self.heading, self.milestone) = (self.milestone, way * way.length().recip(), position);
        }
        is_milestone
    }
}

/// One drawing of the map on an earlier outing.
pub(crate) struct Drawing {
    pub approach: Approach,
    pub outing: u32,
    /// The number of the drawing at the outing's next milestone.
    onward: Option<u32>,
}

/// How a run's plane is cut into cells, and how many are in view.
#[derive(Clone, Copy)]
pub(crate) struct Tiling {
    /// Where the plane's origin lies, in cells.
    pub origin: Point,
    pub cell_side: f64,
    pub view: Block,
}

impl Tiling {
    /// `point` of the plane, in cells.
    pub fn locate(&self, point: Point) -> Point {
        self.origin + Point::new(point.x, -point.y) * self.cell_side.recip()
    }
}

pub(crate) struct History {
    pub tiling: Tiling,
    /// What a forecast's evidence weighs, as fitted to these outings.
    pub weights: Vec<(f32, f32)>,
    drawings: Vec<Drawing>,
    /// The numbers of the drawings in each cell from which a client moved on.
    listed: FxHashMap<Cell, Vec<u32>>,
    /// How often each cell was in view at a milestone.
    views: FxHashMap<Cell, u32>,
}

impl History {
    pub fn new<'a>(tiling: Tiling, outings: impl Iterator<Item = &'a Outing>, weights: Vec<(f32, f32)>) -> Self {
        let (drawings, listed, views) = Default::default();
        let mut history = Self { tiling, weights, drawings, listed, views };
        (0..).zip(outings).for_each(|(number, outing)| history.add(number, outing));
        for listed in history.listed.values_mut().filter(|listed| listed.len() > MAX_LISTED) {
            *listed = (0..MAX_LISTED).map(|at| listed[at * listed.len() / MAX_LISTED]).collect();
        }
        history
    }

    fn add(&mut self, outing: u32, stops: &Outing) {
        let Some(&(_, start)) = stops.first() else { return };
        let (mut approach, mut last_end, mut waiting) = (Approach::at(start), start, self.drawings.len());
        for (at, &(_, position)) in stops.iter().enumerate() {
            let number = self.drawings.len();
            if approach.move_to(position) {
                self.drawings[waiting..].iter_mut().for_each(|earlier| earlier.onward = Some(number as u32));
                waiting = number;
                self.tiling.view.at(position).cells().for_each(|cell| *self.views.entry(cell).or_default() += 1);
            }
            if let Some(&(_, end)) = stops.get(at + 1).filter(|next| next.1.distance(last_end) >= MIN_MOVE) {
                last_end = end;
                self.listed.entry(Block::about(position, 1, 1).first).or_default().push(number as u32);
            }
            self.drawings.push(Drawing { approach, outing, onward: None });
        }
    }

    /// The listed drawings in the nine cells about `position`, with their numbers. Each has a next one in its outing.
    pub fn near(&self, position: Point) -> impl Iterator<Item = (u32, &Drawing)> {
        let numbers = Block::about(position, 3, 3).cells().filter_map(|cell| self.listed.get(&cell)).flatten();
        numbers.map(|&number| (number, &self.drawings[number as usize]))
    }

    pub fn position(&self, drawing: u32) -> Point {
        self.drawings[drawing as usize].approach.position
    }

    /// The milestones that followed `drawing` in its outing.
    pub fn onwards(&self, drawing: u32) -> impl Iterator<Item = Point> {
        let next = |&number: &u32| self.drawings[number as usize].onward;
        std::iter::successors(next(&drawing), next).map(|number| self.position(number))
    }

    pub fn views_of(&self, cell: Cell) -> u32 {
        self.views.get(&cell).copied().unwrap_or(0)
    }
}
