//! The benefit behind GRD1, GRD2, GRD3, `lp` and `ilp` (Hu et al., 2005, §5): probability × size.
//!
//! The paper's estimate divides by zero for a newcomer, so the inserting query counts as a hit and as
//! a query of age. The registry has each parent's probability raised to its likeliest child's, which
//! the ½ guarantee needs (Lemma 5.3).

use crate::policy::{Entry, Policy, Situation};

pub(crate) struct Benefit;

#[inline]
pub(crate) fn probability(hits: u64, age: u64) -> f64 {
    hits as f64 / (age + 1) as f64
}

impl Policy for Benefit {
    fn score(&self, entry: &Entry, _: &Situation) -> f64 {
        probability(entry.hits(), entry.age())
    }
}
