//! The decision gap: what a policy kept against the optimum of the same knapsack.

use crate::error::{Error, Result};
use crate::policy::Appraiser;
use crate::solve;
use crate::store::Store;
use crate::workload::Moment;

/// Sums of the same values in another order, and the solver's own tolerance, differ by less than this.
const ROUNDING: f64 = 1e-8;

/// Sums over the decisions audited, each weighted by the number of decisions that it stands for.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Audited {
    pub decisions: u64,
    /// Those whose optimum was not proved, and counts by its upper bound.
    pub unproved: u64,
    weight: f64,
    kept_ratios: f64,
    worst_shortfall: f64,
    least_loss: f64,
    loss: f64,
}

impl Audited {
    pub fn kept_ratio(&self) -> Option<f64> {
        (self.decisions > 0).then(|| self.kept_ratios / self.weight)
    }

    pub fn kept_ratio_min(&self) -> Option<f64> {
        (self.decisions > 0).then_some(1.0 - self.worst_shortfall)
    }

    pub fn loss_ratio(&self) -> Option<f64> {
        (self.decisions > 0).then(|| if self.loss > 0.0 { self.least_loss / self.loss } else { 1.0 })
    }
}

/// Audits at most so many decisions, spread over the run.
///
/// How many there will be is not known, so each is taken with the chance that would spend the rest of the allowance
/// evenly, and weighted by the inverse. Taking the first of each stretch of queries would favour lone decisions.
pub(super) struct Audit {
    most: u64,
    queries: u64,
    /// The queries of the clients played before this one.
    pub queries_before: u64,
    /// The decisions so far, audited or not, and the query of the first.
    seen: u64,
    first_query: u64,
    /// That of the decision in hand.
    chance: f64,
    pub sums: Audited,
}

impl Audit {
    /// `u64::MAX` audits every decision.
    pub fn new(most: u64, queries: u64) -> Self {
        Self { most, queries, queries_before: 0, seen: 0, first_query: 0, chance: 1.0, sums: Audited::default() }
    }

    /// Takes down the knapsack that the overflowing `store` poses, if it is due for audit.
    pub fn open(&mut self, yardstick: &mut Appraiser, store: &Store, moment: &Moment) -> bool {
        let due = self.is_due(self.queries_before + u64::from(store.query()));
        if due {
            yardstick.appraise(store, moment);
        }
        due
    }

    fn is_due(&mut self, query: u64) -> bool {
        if self.seen == 0 {
            self.first_query = query;
        }
        // A low estimate, so that an allowance with room for all the decisions takes them all.
        let seen = self.seen as f64;
        let surely = (seen - (3.0 * seen.sqrt()).min(self.most as f64 / 20.0)).max(0.0);
        let to_come = surely * (self.queries - query) as f64 / (query - self.first_query + 1) as f64;
        self.chance = ((self.most - self.sums.decisions) as f64 / to_come.max(1.0)).min(1.0);
        // Multiples of the golden ratio are evenly spread, and keep step with no short cycle in the workload.
        let draw = (self.seen.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 11) as f64 / (1u64 << 53) as f64;
        self.seen += 1;
        draw < self.chance
    }

    /// Holds what the policy has since evicted against the optimum.
    pub fn close(&mut self, yardstick: &Appraiser, store: &Store) -> Result<()> {
        let decision = yardstick.decision();
        let (mut kept, mut loss) = (0.0, 0.0);
        for (item, &slot) in decision.problem.items.iter().zip(&decision.slots) {
            *if store.is_resident(slot) { &mut kept } else { &mut loss } += item.value;
        }
        let (least, proved) = solve::least_loss(&decision.problem);
        if least > loss * (1.0 + 1e-6) + 1e-12 * kept {
            return Err(Error::Failed(format!("a policy lost {loss}, less than the optimum's {least}; this is a bug")));
        }
        let least = if least >= loss * (1.0 - ROUNDING) { loss } else { least };
        let shortfall = if least < loss { (loss - least) / (kept + (loss - least)) } else { 0.0 };
        let (sums, weight) = (&mut self.sums, self.chance.recip());
        sums.decisions += 1;
        sums.unproved += u64::from(!proved && least < loss);
        sums.weight += weight;
        sums.kept_ratios += weight * (1.0 - shortfall);
        sums.worst_shortfall = sums.worst_shortfall.max(shortfall);
        sums.least_loss += weight * least;
        sums.loss += weight * loss;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sample_stands_for_lone_decisions_and_bursts_alike() {
        // Of each 100 queries after the first 2,000, one has a lone decision and one a burst of nine.
        let decisions = || (20..200).flat_map(|block| (0..10).map(move |at| (block * 100 + at.min(1) * 50, at)));
        let sample = |most: u64| {
            let (mut audit, mut weights) = (Audit::new(most, 20_000), [0.0; 2]);
            for (query, at) in decisions() {
                if audit.is_due(query) {
                    audit.sums.decisions += 1;
                    weights[usize::from(at > 0)] += audit.chance.recip();
                }
            }
            (audit.sums.decisions, weights)
        };
        assert_eq!(sample(3000), (1800, [180.0, 1620.0]));
        let (count, [lone, in_bursts]) = sample(180);
        assert!((170..=180).contains(&count) && (lone - 180.0).abs() < 50.0 && (in_bursts - 1620.0).abs() < 100.0);
    }
}
