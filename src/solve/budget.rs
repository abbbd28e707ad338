//! The time and work that a solver may still use.

use std::time::{Duration, Instant};

/// Steps between two looks at the clock.
const CLOCK_PERIOD: u64 = 20_000;

pub(super) struct Budget {
    deadline: Option<Instant>,
    limit: u64,
    spent: u64,
    next_look: u64,
}

impl Budget {
    pub fn new(time: Option<Duration>, work: Option<u64>) -> Self {
        let deadline = time.and_then(|time| Instant::now().checked_add(time));
        Self { deadline, limit: work.unwrap_or(u64::MAX), spent: 0, next_look: 0 }
    }

    pub fn unlimited() -> Self {
        Self::new(None, None)
    }

    /// Counts `steps`, and says whether to go on.
    pub fn spend(&mut self, steps: usize) -> bool {
        self.spent += steps as u64;
        if self.spent >= self.next_look {
            self.next_look = self.spent + CLOCK_PERIOD;
            if self.time_left() == Some(Duration::ZERO) {
                self.limit = 0;
            }
        }
        !self.is_over()
    }

    pub fn is_over(&self) -> bool {
        self.spent >= self.limit
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// Runs `part` with at most `steps` of this budget.
    pub fn within<T>(&mut self, steps: u64, part: impl FnOnce(&mut Self) -> T) -> T {
        let mut share = Self { limit: self.limit.min(self.spent.saturating_add(steps)), ..*self };
        let result = part(&mut share);
        self.spent = share.spent;
        self.spend(0);
        result
    }
}
