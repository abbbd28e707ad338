//! Where an entry is of use, and which others it belongs with.

use std::sync::Arc;

use crate::geometry::{Point, Rect};

#[derive(Clone, Debug, Default)]
pub(crate) struct Footprint {
    /// The one point that stands for the entry: its centre, or where the client asked for it.
    pub anchor: Point,
    pub extent: Rect,
    pub area: f64,
    /// The outline of a valid scope. Distance is then to its nearest corner.
    pub corners: Option<Arc<[Point]>>,
}

impl Footprint {
    /// `extent`, anchored at its centre. A point or a sliver counts as `least_area`.
    pub fn of(extent: Rect, least_area: f64) -> Self {
        Self { anchor: extent.centre(), extent, area: extent.area().max(least_area), corners: None }
    }

    pub fn distance(&self, from: Point) -> f64 {
        match &self.corners {
            Some(corners) => corners.iter().map(|c| c.distance_squared(from)).fold(f64::INFINITY, f64::min).sqrt(),
            None => self.extent.distance_squared(from).sqrt(),
        }
    }
}

/// What a model may say of an entry beyond its size and parent.
#[derive(Clone, Debug, Default)]
pub(crate) struct Profile {
    pub footprint: Option<Footprint>,
    /// The item of which the entry is one value, if not itself. An item's values share an access probability.
    pub item: Option<u32>,
    /// The cluster of related entries that it belongs to, if it is not alone.
    pub cluster: Option<u32>,
}

impl From<Footprint> for Profile {
    fn from(footprint: Footprint) -> Self {
        Self { footprint: Some(footprint), item: None, cluster: None }
    }
}
