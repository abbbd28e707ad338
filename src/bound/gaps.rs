//! The linear program behind the request bound, less the rows and columns that cannot matter.

use crate::workload::demand::{Demand, NEVER};

/// The wait between two requests for one unit. Holding the unit through rows `start..end` earns one hit.
#[derive(Clone, Copy)]
pub(super) struct Gap {
    pub start: u32,
    pub end: u32,
    pub size: u64,
}

/// Gaps that compete for space. A row is a moment between two queries at which capacity may bind.
pub(super) struct Contest {
    /// In order of `start`.
    pub gaps: Vec<Gap>,
    pub rows: usize,
    pub capacity: u64,
    /// The gaps left out because there is always room for them.
    pub sure_hits: usize,
}

impl Contest {
    pub fn new(demand: &Demand, next_uses: &[u32], sizes: &[u64], capacity: u64) -> Self {
        let mut gaps = Vec::new();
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
            for (&unit, &next) in demand.query(query).iter().zip(&next_uses[demand.span(query)]) {
                let size = sizes[unit as usize];
                if next != NEVER && size <= capacity {
                    gaps.push(Gap { start: rows, end: next, size });
                    ending[next as usize] += u128::from(size);
                    wanted += u128::from(size);
                    grown = true;
                }
            }
        }
        let all = gaps.len();
        gaps.retain_mut(|gap| {
            gap.end = rows_before[gap.end as usize];
            gap.start < gap.end && gap.size > 0
        });
        Self { sure_hits: all - gaps.len(), gaps, rows: rows as usize, capacity }
    }
}
