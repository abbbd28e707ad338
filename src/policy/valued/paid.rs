//! Probability Area Inverse Distance (Zheng, Xu and Lee, 2002): the lowest P·A/D goes. The newcomer is
//! always admitted.

use super::access::Access;
use crate::policy::{Entry, Policy, Setup, Situation};

pub(crate) struct Paid(Access);

impl Paid {
    pub fn new(setup: &Setup) -> Self {
        Self(Access::new(setup))
    }
}

impl Policy for Paid {
    fn observe(&mut self, now: &Situation) {
        self.0.observe(now);
    }

    fn score(&self, entry: &Entry, now: &Situation) -> f64 {
        self.0.probability(entry) * now.area(entry) / now.distance(now.status().position, entry)
    }

    fn tier(&self, entry: &Entry, _: &Situation) -> u8 {
        entry.unless_new(0)
    }

    fn value(&self, _: &Entry, score: f64) -> f64 {
        score
    }
}
