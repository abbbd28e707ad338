//! A range segment's predicate: a union of rectangles that do not overlap.

use crate::geometry::{Point, Rect};

/// The rectangles include their borders, so a cut leaves the next float over, and no point is in two.
#[derive(Clone, Debug, Default)]
pub(super) struct Region(Vec<Rect>);

impl From<Rect> for Region {
    fn from(rect: Rect) -> Self {
        Self(vec![rect])
    }
}

impl Region {
    pub fn rects(&self) -> &[Rect] {
        &self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn meets(&self, other: Rect) -> bool {
        self.0.iter().any(|rect| rect.meets(other))
    }

    pub fn extent(&self) -> Rect {
        self.0.iter().copied().reduce(Rect::union).unwrap_or_default()
    }

    pub fn area(&self) -> f64 {
        self.0.iter().map(|rect| rect.area()).sum()
    }

    /// Takes `cut` away: each rectangle leaves what lies west and east of it, and between them south and north.
    pub fn subtract(&mut self, cut: Rect) {
        let pieces = |rect: Rect| {
            let common = rect.intersection(cut);
            [
                Rect { min: rect.min, max: Point::new(cut.min.x.next_down(), rect.max.y) },
                Rect { min: Point::new(cut.max.x.next_up(), rect.min.y), max: rect.max },
                Rect::new(common.min.x, rect.min.y, common.max.x, cut.min.y.next_down()),
                Rect::new(common.min.x, cut.max.y.next_up(), common.max.x, rect.max.y),
            ]
        };
        let cut_up: Vec<Rect> = self.0.extract_if(.., |rect| rect.meets(cut)).flat_map(pieces).collect();
        self.0.extend(cut_up.into_iter().filter(|rect| rect.min.x <= rect.max.x && rect.min.y <= rect.max.y));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workload::random::{Draws, Purpose};

    #[test]
    fn each_point_left_is_in_exactly_one_rectangle() {
        let mut draws = Draws::new(1, Purpose::Queries, 0);
        let mut rect = || {
            let [x, y, width, height] = [8, 8, 5, 5].map(|most| draws.below(most) as f64);
            Rect::new(x, y, x + width, y + height)
        };
        for _ in 0..300 {
            let (whole, cuts) = (rect(), [rect(), rect(), rect()]);
            let mut region = Region::from(whole);
            cuts.iter().for_each(|&cut| region.subtract(cut));
            for p in (0..26 * 26).map(|i| Point::new(f64::from(i % 26), f64::from(i / 26)) * 0.5) {
                let left = whole.contains(p) && !cuts.iter().any(|cut| cut.contains(p));
                assert_eq!(region.rects().iter().filter(|rect| rect.contains(p)).count(), usize::from(left));
            }
        }
    }
}
