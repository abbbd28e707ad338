//! A cached kNN result, and where it stays valid (after Zheng and Lee, 2001).

use crate::geometry::Point;
use crate::workload::demand::UnitId;
use crate::workload::places::Places;

/// Keeps rounding from proving what is not so.
const CAUTION: f64 = 1.0 - 1e-12;

/// Where a kNN query was asked, and how far off the nearest object is that it did not return, as a chord.
#[derive(Clone, Copy, Debug)]
pub(super) struct Vicinity {
    pub centre: Point,
    pub radius: f64,
}

impl Vicinity {
    /// The `k` nearest to `at`, if `objects`, which are all those within the radius, are sure to hold them.
    pub fn answer(&self, objects: &[UnitId], at: Point, k: usize, places: &Places) -> Option<Vec<UnitId>> {
        let moved = places.frame.chord_squared(self.centre, at).sqrt();
        let holds_all = self.radius == f64::INFINITY;
        if moved > self.radius || (objects.len() < k && !holds_all) {
            return None;
        }
        let distance = |id: UnitId| places.chord_squared(id, at);
        let mut nearest = objects.to_vec();
        nearest.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)).then(a.cmp(&b)));
        nearest.truncate(k);
        let sure = at == self.centre || distance(*nearest.last()?).sqrt() + moved < self.radius * CAUTION;
        sure.then_some(nearest)
    }
}
