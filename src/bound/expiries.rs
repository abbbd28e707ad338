//! What lifetimes forbid. A hit does not prolong a value's life, but a miss stores it anew. So a cache cannot hold a value
//! through every gap of a run of requests that lasts a whole lifetime: it must drop it in one of them, and miss.
//!
//! Such runs are intervals in the list of one key's gaps, so the cheapest set of drops that breaks them all is a shortest
//! path, found in linear time.

use std::collections::VecDeque;

pub(super) const NO_GAP: u32 = u32::MAX;

/// What is known of a gap's time.
#[derive(Clone, Copy)]
pub(super) struct Timing {
    /// When a value that was stored at the gap's start is gone.
    pub deadline: f64,
    pub end: f64,
    /// The gap of the same value that starts where this one ends.
    pub next: u32,
    pub is_first: bool,
}

#[derive(Default)]
pub(super) struct Expiries {
    /// Gaps, value after value, each value's in order of time.
    gaps: Vec<u32>,
    /// The first and last place in `gaps` of each shortest run that cannot be held throughout. Both rise.
    runs: Vec<(u32, u32)>,
}

impl Expiries {
    /// `timings` goes by gap.
    pub fn new(timings: &[Timing]) -> Self {
        let Self { mut gaps, mut runs } = Self::default();
        for first_gap in (0..timings.len() as u32).filter(|&gap| timings[gap as usize].is_first) {
            let (start, runs_before, mut alive_from) = (gaps.len(), runs.len(), gaps.len());
            for gap in std::iter::successors(Some(first_gap), |&gap| {
                Some(timings[gap as usize].next).filter(|&next| next != NO_GAP)
            }) {
                gaps.push(gap);
                let has_expired = |&&earlier: &&u32| timings[earlier as usize].deadline <= timings[gap as usize].end;
                if let expired @ 1.. = gaps[alive_from..].iter().take_while(has_expired).count() {
                    alive_from += expired;
                    runs.push((alive_from as u32 - 1, gaps.len() as u32 - 1));
                }
            }
            if runs.len() == runs_before {
                gaps.truncate(start);
            }
        }
        Self { gaps, runs }
    }

    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// The gaps of least total `loss` without which no run is held throughout. No loss is negative.
    pub fn cheapest_drops(&self, loss: impl Fn(usize) -> f64) -> Vec<usize> {
        // Places count from 1 here, and 0 stands for no drop. The candidates for the latest drop so far rise in their total.
        let (mut candidates, mut runs) = (VecDeque::from([(0.0, 0)]), self.runs.iter().peekable());
        let mut drop_before = Vec::with_capacity(self.gaps.len());
        for (place, &gap) in (1..).zip(&self.gaps) {
            let (least, before): (f64, u32) = candidates[0];
            let total = least + loss(gap as usize);
            drop_before.push(before);
            while candidates.pop_back_if(|dearer| dearer.0 > total).is_some() {}
            candidates.push_back((total, place));
            if let Some(&(first, _)) = runs.next_if(|run| run.1 + 1 == place) {
                while candidates.pop_front_if(|early| early.1 <= first).is_some() {}
            }
        }
        let places =
            std::iter::successors(candidates[0].1.checked_sub(1), |&place| drop_before[place as usize].checked_sub(1));
        places.map(|place| self.gaps[place as usize] as usize).collect()
    }
}
