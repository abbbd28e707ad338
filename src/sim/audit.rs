//! The decision gap: what a policy kept against the optimum of the same knapsack.

use crate::error::{Error, Result};
use crate::policy::Appraiser;
use crate::solve;
use crate::store::Store;
use crate::workload::Moment;

/// Sums of the same values in another order, and the solver's own tolerance, differ by less than this.
const ROUNDING: f64 = 1e-8;

/// Sums over the decisions audited.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Audited {
    pub decisions: u64,
    /// Those whose optimum was not proved, and counts by its upper bound.
    pub unproved: u64,
    kept_ratios: f64,
    worst_shortfall: f64,
    least_loss: f64,
    loss: f64,
}

impl Audited {
    pub fn kept_ratio(&self) -> Option<f64> {
        (self.decisions > 0).then(|| self.kept_ratios / self.decisions as f64)
    }

    pub fn kept_ratio_min(&self) -> Option<f64> {
        (self.decisions > 0).then_some(1.0 - self.worst_shortfall)
    }

    pub fn loss_ratio(&self) -> Option<f64> {
        (self.decisions > 0).then(|| if self.loss > 0.0 { self.least_loss / self.loss } else { 1.0 })
    }
}

/// Audits at most so many decisions: the first in each of that many equal stretches of the run.
pub(super) struct Audit {
    most: u64,
    queries: u64,
    /// The queries of the clients played before this one.
    pub queries_before: u64,
    next_stretch: u64,
    pub sums: Audited,
}

impl Audit {
    /// `u64::MAX` audits every decision.
    pub fn new(most: u64, queries: u64) -> Self {
        Self { most, queries, queries_before: 0, next_stretch: 0, sums: Audited::default() }
    }

    /// Takes down the knapsack that the overflowing `store` poses, if it is due for audit.
    pub fn open(&mut self, yardstick: &mut Appraiser, store: &Store, moment: &Moment) -> bool {
        let query = self.queries_before + u64::from(store.query());
        let stretch = (u128::from(query) * u128::from(self.most) / u128::from(self.queries)) as u64;
        let due = self.most == u64::MAX || stretch >= self.next_stretch;
        if due {
            self.next_stretch = stretch.saturating_add(1);
            yardstick.appraise(store, moment);
        }
        due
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
        let sums = &mut self.sums;
        sums.decisions += 1;
        sums.unproved += u64::from(!proved && least < loss);
        sums.kept_ratios += 1.0 - shortfall;
        sums.worst_shortfall = sums.worst_shortfall.max(shortfall);
        sums.least_loss += least;
        sums.loss += loss;
        Ok(())
    }
}
