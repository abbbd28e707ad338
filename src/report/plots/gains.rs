//! The differences between policies, which their hit rates side by side would hide.

use super::Sizes;
use super::legible::Worse;
use crate::experiment::{Outcome, Report};
use crate::report::chart::{Panel, Scale};

impl Report {
    /// The gain over LRU of each policy that could be deployed; if LRU is the only one, its distance to the bound.
    pub(super) fn gains(&self, sizes: &Sizes, ranked: &[String]) -> Option<Panel> {
        let measure = self.measure();
        let in_points = |(lead, spread): (f64, Option<f64>)| (100.0 * lead, spread.map(|spread| 100.0 * spread));
        if ranked.iter().all(|policy| self.baseline.iter().all(|lru| lru.policy == *policy)) {
            let distance = |o: &Outcome| Some(in_points((o.value(measure.bound)? - o.value(measure.metric)?, None)));
            let mut chart =
                self.by_policy("Distance to the bound", "Below the bound (points)", sizes, ranked, distance);
            chart.note = None;
            return (sizes.len() > 1 && self.has(measure.bound))
                .then(|| self.panel("distance_to_bound", chart, Worse::Higher));
        }
        let gain = |outcome: &Outcome| {
            let lru = self.baseline.iter().find(|lru| lru.size_bytes == outcome.size_bytes && !outcome.foresees)?;
            outcome.lead_over(lru, measure.metric).map(in_points)
        };
        let mut chart = self.by_policy("Gain over LRU", "Above LRU (percentage points)", sizes, ranked, gain);
        chart.y.scale = Scale::Difference;
        chart.note = super::has_intervals(&chart)
            .then(|| "95% intervals of the paired differences; one that crosses zero is a tie with LRU".into());
        Some(self.panel("gain_over_lru", chart, Worse::Lower))
    }
}
