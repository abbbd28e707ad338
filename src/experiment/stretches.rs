//! Intervals from a single run, by the method of batch means.
//!
//! The run is cut into equal stretches, which are groups of clients where there are many. Each metric here is a ratio of
//! two sums. A stretch's value is the whole run's ratio, plus the stretch's linear effect on it times the number of
//! stretches. These values have the run's ratio as their mean, so they can be paired and summarised as runs are.

use super::metrics::Metric;
use crate::sim::Mark;

/// The numerator and the denominator, summed up to a mark.
type Ratio = fn(&Mark) -> (f64, f64);

const RATIOS: [(Metric, Ratio); 9] = [
    (Metric::HitRate, |m| (m.tally.hits as f64, m.tally.requests as f64)),
    (Metric::MissRatio, |m| ((m.tally.requests - m.tally.hits) as f64, m.tally.requests as f64)),
    (Metric::ByteHitRate, |m| (m.tally.hit_bytes as f64, m.tally.requested_bytes as f64)),
    (Metric::ByteMissRatio, |m| ((m.tally.requested_bytes - m.tally.hit_bytes) as f64, m.tally.requested_bytes as f64)),
    (Metric::BytePresenceRate, |m| {
        ((m.tally.hit_bytes + m.tally.false_miss_bytes) as f64, m.tally.requested_bytes as f64)
    }),
    (Metric::CostHitRate, |m| (m.tally.hit_cost, m.tally.requested_cost)),
    (Metric::ResponseMs, |m| (1e3 * m.tally.response_seconds, (m.tally.queries - m.tally.unanswered) as f64)),
    (Metric::DownlinkBytes, |m| (m.tally.downlink_bytes as f64, m.tally.queries as f64)),
    (Metric::ApproximationRatio, |m| (m.audited.least_loss, m.audited.loss)),
];

/// Some metrics' values in each stretch of one replay.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stretches(Vec<(Metric, Vec<f64>)>);

impl Stretches {
    pub fn new(marks: &[Mark]) -> Self {
        let values = |(metric, sums): (Metric, Ratio)| {
            let (part, whole) = marks.last().map(sums).filter(|sums| sums.1 > 0.0)?;
            let (ratio, count, mut before) = (part / whole, marks.len() as f64, (0.0, 0.0));
            let value = |now: (f64, f64)| {
                let before = std::mem::replace(&mut before, now);
                ratio + count * ((now.0 - before.0) - ratio * (now.1 - before.1)) / whole
            };
            Some((metric, marks.iter().map(sums).map(value).collect()))
        };
        Self(RATIOS.into_iter().filter_map(values).collect())
    }

    /// Empty if `metric` has none.
    pub fn of(&self, metric: Metric) -> &[f64] {
        self.0.iter().find(|(own, _)| *own == metric).map_or(&[], |(_, values)| values)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sim::Tally;

    #[test]
    fn equal_stretches_have_their_own_rates_and_unequal_ones_keep_the_mean() {
        let rates = |sums: [(u64, u64); 2]| {
            let mark =
                |(hits, requests)| Mark { tally: Tally { hits, requests, ..Tally::default() }, ..Mark::default() };
            Stretches::new(&sums.map(mark)).of(Metric::HitRate).to_vec()
        };
        assert_eq!(rates([(1, 4), (4, 8)]), [0.25, 0.75]);
        assert_eq!(rates([(0, 2), (4, 8)]), [0.25, 0.75]);
    }
}
