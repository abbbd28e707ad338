//! Logistic regression that goes on learning, so that each client comes to weigh the evidence in its own way.

/// How far one outcome moves the weights.
const RATE: f32 = 0.003;

pub(super) struct Odds<const N: usize> {
    pub weights: [f32; N],
}

impl<const N: usize> Odds<N> {
    pub fn from(weights: [f32; N]) -> Self {
        Self { weights }
    }

    #[inline]
    pub fn chance(&self, evidence: &[f32; N]) -> f32 {
        let log_odds: f32 = self.weights.iter().zip(evidence).map(|(weight, fact)| weight * fact).sum();
        (1.0 + (-log_odds).exp()).recip()
    }

    /// Takes in whether what had this `evidence`, and was given this `chance`, came true.
    #[inline]
    pub fn learn(&mut self, evidence: &[f32; N], chance: f32, came_true: bool) {
        let step = RATE * (f32::from(u8::from(came_true)) - chance);
        self.weights.iter_mut().zip(evidence).for_each(|(weight, fact)| *weight += step * fact);
    }
}
