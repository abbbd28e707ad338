//! The interface of a policy that puts a score on each entry.

use super::situation::{Entries, Entry, Situation};

/// A replacement policy that puts a score on each entry. It is shown only the past.
///
/// When the cache overflows, entries go in order of [`tier`](Self::tier) and then of
/// [`score`](Self::score), lowest first; the older goes first in a tie, and a parent never before its
/// children. What the current query fetched is among them, so a policy may decline a newcomer. One that is
/// larger than the cache goes at once, and is not scored.
///
/// ```
/// use cachegap::{Config, Entry, Policy, Situation};
///
/// /// Keeps what is small and was used lately.
/// struct SmallAndFresh;
///
/// impl Policy for SmallAndFresh {
///     fn score(&self, entry: &Entry, _: &Situation) -> f64 {
///         1.0 / (entry.size() * (1 + entry.idle())).max(1) as f64
///     }
/// }
///
/// let mut config = Config::default();
/// config.add_policy("mine", || SmallAndFresh)?;
/// config.set("policy", "mine,mine+ilp,lru")?.set("workload", "zipf")?.set("queries", "500")?;
/// assert_eq!(cachegap::run(&config)?.results.len(), 3);
/// # Ok::<(), cachegap::Error>(())
/// ```
pub trait Policy {
    /// Called once for every query, after it is answered and before anything is evicted. Under a prefetcher it is
    /// called again for what that fetches.
    fn observe(&mut self, _now: &Situation) {}

    /// The entry that had this [slot](Entry::slot) has left the cache. It is told before the slot is used again.
    fn left(&mut self, _slot: u32) {}

    /// Called before each decision, for whatever the scores have in common.
    fn prepare(&mut self, _now: &Situation) {}

    /// How much the entry deserves to stay; NaN counts as 0.
    ///
    /// Negative scores put the entries in order as well as any, but they are no values for a knapsack. A policy that
    /// gives one has no approximation ratio, and fails as `+lp`, `+ilp` or a yardstick.
    fn score(&self, entry: &Entry, now: &Situation) -> f64;

    /// Sets the `scores` of all `entries` of a decision, which come oldest first. It is for a policy that is quicker at
    /// scoring them together than one by one.
    fn score_all(&mut self, entries: Entries, now: &Situation, scores: &mut [f64]) {
        scores.iter_mut().zip(entries).for_each(|(score, entry)| *score = self.score(&entry, now));
    }

    /// A lower tier is emptied before a higher one is touched.
    fn tier(&self, _entry: &Entry, _now: &Situation) -> u8 {
        0
    }

    /// The entry's value in the knapsack that `+lp`, `+ilp` and the audit solve. By default the score
    /// is taken as value for each byte. In a higher tier, `score` comes raised above all lower tiers'.
    fn value(&self, entry: &Entry, score: f64) -> f64 {
        score * entry.size() as f64
    }
}
