//! The differences between policies, which their hit rates side by side would hide.

use super::Sizes;
use crate::experiment::{Outcome, Report};
use crate::report::chart::Panel;

/// A policy is off the scale if it falls this many times further behind LRU than most do, or than any gets ahead.
const OFF_THE_SCALE: f64 = 2.0;
/// No loss of fewer points than this is off the scale.
const MIN_SCALE: f64 = 1.0;

impl Report {
    /// The gain over LRU of each policy that could be deployed; if LRU is the only one, its distance to the bound.
    pub(super) fn gains(&self, sizes: &Sizes, ranked: &[String]) -> Option<Panel> {
        let measure = self.measure();
        let in_points = |(lead, spread): (f64, Option<f64>)| (100.0 * lead, spread.map(|spread| 100.0 * spread));
        if ranked.iter().all(|policy| self.baseline.iter().all(|lru| lru.policy == *policy)) {
            let distance = |o: &Outcome| Some(in_points((o.value(measure.bound)? - o.value(measure.metric)?, None)));
            let chart = self.by_policy("Distance to the bound", "Below the bound (points)", sizes, ranked, distance);
            return self.has(measure.bound).then(|| Panel::new("distance_to_bound", chart));
        }
        let gain = |outcome: &Outcome| {
            let lru = self.baseline.iter().find(|lru| lru.size_bytes == outcome.size_bytes && !outcome.foresees)?;
            outcome.lead_over(lru, measure.metric).map(in_points)
        };
        let gains_of = |policy: &str| -> Vec<f64> {
            self.results.iter().filter(|outcome| outcome.label() == policy).filter_map(|o| Some(gain(o)?.0)).collect()
        };
        let worst = |policy: &str| gains_of(policy).into_iter().fold(0.0, f64::min);
        let mut losses: Vec<f64> = ranked.iter().map(|policy| -worst(policy)).collect();
        losses.sort_by(f64::total_cmp);
        let usual = ranked.iter().flat_map(|policy| gains_of(policy)).fold(losses[losses.len() / 2], f64::max);
        let floor = -(OFF_THE_SCALE * usual).max(MIN_SCALE);
        let off: Vec<&str> = ranked.iter().map(String::as_str).filter(|policy| worst(policy) < floor).collect();

        let chart = |left_out: &[&str]| {
            let value = |outcome: &Outcome| gain(outcome).filter(|_| !left_out.contains(&&*outcome.label()));
            self.by_policy("Gain over LRU", "Above LRU (points)", sizes, ranked, value)
        };
        let mut drawn = chart(&off);
        let told: Vec<String> = off.iter().map(|policy| format!("{policy} (down to {:.1})", worst(policy))).collect();
        drawn.note = (!told.is_empty()).then(|| format!("Off the scale: {}", told.join(", ")));
        Some(Panel { drawn: Some(drawn), ..Panel::new("gain_over_lru", chart(&[])) })
    }
}
