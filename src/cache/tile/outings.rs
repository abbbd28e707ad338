//! Earlier journeys as the map would have been drawn on them.

use super::viewport::Viewport;
use crate::geometry::Point;
use crate::grid::Block;
use crate::workload::history::{Outing, Tiling};
use crate::workload::movement::Journey;

impl Viewport {
    pub fn tiling(&self) -> Tiling {
        let view = Block::about(Point::default(), self.columns.into(), self.rows.into());
        Tiling { origin: self.locate(Point::default()), cell_side: self.side(self.zoom), view }
    }

    /// Those of `journeys` that have more than one drawing. None if the map would be drawn over `most` times.
    pub fn outings(&self, journeys: &[Journey], most: usize) -> Option<Vec<Outing>> {
        let requests: f64 = journeys.iter().map(|journey| self.requests_on(journey)).sum();
        if self.follows_the_way && requests / f64::from(self.columns.min(self.rows)) > most as f64 {
            return None;
        }
        let (view, mut outings) = (self.tiling().view, Vec::<Outing>::new());
        for (stop, is_opened) in journeys.iter().flat_map(|journey| self.drawings(journey)) {
            let position = self.locate(stop.client.position);
            let is_same_view = |last: &(f64, Point)| view.at(last.1) == view.at(position);
            match outings.last_mut().filter(|_| !is_opened) {
                Some(outing) if self.follows_the_way && outing.last().is_some_and(is_same_view) => {}
                Some(outing) => outing.push((stop.time, position)),
                None => outings.push(vec![(stop.time, position)]),
            }
        }
        outings.retain(|outing| outing.len() > 1);
        Some(outings)
    }
}
