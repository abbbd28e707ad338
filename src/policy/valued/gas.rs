//! The guiding action selector (Shah, 2005, §5.3): GAS = α + s·f/d. The lowest goes, be it the newcomer.
//!
//! The thesis gives no scales. Here s is in mean entry sizes, f in hits, and d in spacings of the data
//! set (1 without positions); the freshness α is a parameter over one plus the queries since last use.

use crate::policy::index::{Patch, PatchBounds, Trend, Trends, by_place, by_time};
use crate::policy::{Arguments, Entry, Parameter, Policy, PolicyDefinition, Situation};

const FRESHNESS: Parameter = Parameter::real("freshness", 1.0, 0.0..=1e12, "the weight of freshness");

pub(super) fn defines() -> [PolicyDefinition; 1] {
    [PolicyDefinition::valued("gas", "freshness plus size x hits over distance", |_, given| Gas::new(given))
        .with(&[FRESHNESS])
        .with_shortcut(|setup, given, selector| match setup.mean_area {
            Some(_) => by_place(Gas::new(given), BOUNDS, setup, selector),
            None => by_time(Gas::new(given), TRENDS, setup, selector),
        })]
}

pub(in crate::policy) struct Gas {
    freshness: f64,
    mean_size: f64,
}

impl Gas {
    pub fn new(given: &Arguments) -> Self {
        Self { freshness: given.get(&FRESHNESS), mean_size: 1.0 }
    }
}

impl Policy for Gas {
    fn prepare(&mut self, now: &Situation) {
        self.mean_size = (now.store.used() as f64 / now.store.len() as f64).max(f64::MIN_POSITIVE);
    }

    fn score(&self, entry: &Entry, now: &Situation) -> f64 {
        let alpha = self.freshness / (1 + entry.idle()) as f64;
        let s = entry.size() as f64 / self.mean_size;
        let d = now.floored(now.way_to(entry).length()) / now.spacing;
        alpha + s * entry.hits() as f64 / d
    }

    fn value(&self, _: &Entry, score: f64) -> f64 {
        score
    }
}

/// Without positions, d is 1.
pub(in crate::policy) const TRENDS: Trends<Gas> = Trends {
    of: |gas, entry| Trend {
        lasting: entry.size() as f64 * entry.hits() as f64,
        fading: gas.freshness,
        since: entry.record.last_used.into(),
    },
    scale: |gas| gas.mean_size.recip(),
};

pub(in crate::policy) const BOUNDS: PatchBounds<Gas> =
    PatchBounds { weight: |_, entry, _| entry.size() as f64 * entry.hits() as f64, least, set_radius: None };

fn least(gas: &Gas, patch: &Patch, tier: u8, now: &Situation) -> Option<f64> {
    let alpha = gas.freshness / (1 + now.query() - u64::from(patch.last_used)) as f64;
    let d = now.floored(patch.furthest(now.status().position)) / now.spacing;
    (tier == 0).then(|| alpha + patch.weight / gas.mean_size / d)
}
