//! Fits the weights that the `route` prefetcher starts with. `examples/fit_prefetcher.rs` runs it.

use std::sync::{Arc, Mutex};

use super::outlook::{Outlook, Prefetcher};
use crate::forecast::{Chances, Weights};

/// Fetches nothing, and learns as `route` does. Its clones share their weights, so each client goes on from the last.
#[derive(Default)]
pub struct WeightFit {
    shared: Arc<Mutex<Weights>>,
    chances: Option<Chances>,
}

impl WeightFit {
    /// For each fact, its weight for the next fix and for before long.
    pub fn weights(&self) -> Weights {
        *self.shared.lock().unwrap()
    }
}

impl Clone for WeightFit {
    fn clone(&self) -> Self {
        Self { shared: self.shared.clone(), chances: None }
    }
}

impl Prefetcher for WeightFit {
    fn prefetch(&mut self, now: &mut Outlook) {
        let mut shared = self.shared.lock().unwrap();
        let chances = self.chances.get_or_insert_with(|| Chances::new(now.position(), now.time(), *shared));
        chances.after(now.position(), now.time(), now.block(), f64::from(f32::MAX)).for_each(drop);
        *shared = chances.weights();
    }
}
