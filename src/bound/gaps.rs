//! The linear program behind the bounds that search, less the rows and columns that cannot matter.

use super::expiries::{Expiries, NO_GAP, Timing};
use super::reuses::{Reuses, deadlines};
use crate::workload::by_key::ByKey;
use crate::workload::demand::NEVER;

/// The wait between two requests for one unit. Holding the unit through rows `start..end` earns one hit.
#[derive(Clone, Copy)]
pub(super) struct Gap {
    pub start: u32,
    pub end: u32,
    pub size: u64,
}

impl Gap {
    /// Whether it holds any bytes at a moment when capacity may bind.
    pub fn takes_space(&self) -> bool {
        self.start < self.end && self.size > 0
    }
}

/// Gaps that compete for space. A row is a moment between two queries at which capacity may bind.
pub(super) struct Contest {
    /// In order of `start`.
    pub gaps: Vec<Gap>,
    pub rows: usize,
    pub capacity: u64,
    /// By gap, what its hit earns. Empty if each earns 1.
    worths: Vec<f64>,
    pub expiries: Expiries,
    /// What the gaps earn that are left out because there is always room for them.
    pub sure: f64,
}

impl Contest {
    /// `worths` says for each request what a hit on the next one for its unit earns, unless each earns 1.
    pub fn new(reuses: Reuses, capacity: u64, worths: Option<&[f64]>) -> Self {
        let (Reuses { demand, next_uses, .. }, mut gaps, mut own_worths) = (reuses, Vec::new(), Vec::new());
        let mut lifetimes =
            demand.has_lifetimes().then(|| (deadlines(demand, reuses.sizes), ByKey::new(demand.units(), NO_GAP)));
        let mut timings: Vec<Timing> = Vec::new();
        let mut ending = vec![0_u128; demand.queries()];
        let mut rows_before = Vec::with_capacity(demand.queries());
        let (mut rows, mut wanted, mut grown) = (0_u32, 0_u128, false);
        for query in 0..demand.queries() {
            // Only a peak needs a row: at any other moment the open gaps are a subset of some peak's.
            if ending[query] > 0 {
                rows += u32::from(grown && wanted > u128::from(capacity));
                wanted -= ending[query];
                grown = false;
            }
            rows_before.push(rows);
            for request in demand.span(query) {
                let (size, next, worth) =
                    (reuses.size(request), next_uses[request], worths.map(|worths| worths[request]));
                let is_gap = next != NEVER && size <= capacity && worth != Some(0.0);
                if let Some((deadlines, open_gaps)) = &mut lifetimes {
                    let own = if is_gap { gaps.len() as u32 } else { NO_GAP };
                    let before = open_gaps.replace(demand.units()[request], own);
                    if before != NO_GAP {
                        timings[before as usize].next = own;
                    }
                    timings.extend(is_gap.then(|| Timing {
                        deadline: deadlines[request],
                        end: demand.time(next),
                        next: NO_GAP,
                        is_first: before == NO_GAP,
                    }));
                }
                if is_gap {
                    own_worths.extend(worth);
                    gaps.push(Gap { start: rows, end: next, size });
                    ending[next as usize] += u128::from(size);
                    wanted += u128::from(size);
                    grown = true;
                }
            }
        }
        gaps.iter_mut().for_each(|gap| gap.end = rows_before[gap.end as usize]);
        let expiries = Expiries::new(&timings);
        // Where lifetimes tie gaps to each other, none is sure.
        let has_expiries = !expiries.is_empty();
        let is_contested = |gap: &Gap| has_expiries || gap.takes_space();
        let mut contest = Self { gaps, rows: rows as usize, capacity, worths: own_worths, expiries, sure: 0.0 };
        contest.sure = (0..)
            .zip(&contest.gaps)
            .filter(|(_, gap)| !is_contested(gap))
            .fold(0.0, |sum, (at, _)| sum + contest.worth(at));
        let mut each = contest.gaps.iter();
        contest.worths.retain(|_| each.next().is_some_and(is_contested));
        contest.gaps.retain(is_contested);
        contest
    }

    /// What the hit at the end of a gap earns.
    #[inline]
    pub fn worth(&self, gap: usize) -> f64 {
        self.worths.get(gap).copied().unwrap_or(1.0)
    }

    /// That of all gaps.
    pub fn whole_worth(&self) -> f64 {
        (0..self.gaps.len()).fold(0.0, |sum, gap| sum + self.worth(gap))
    }
}
