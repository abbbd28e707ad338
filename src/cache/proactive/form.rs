//! How finely the server describes the nodes it sends (§4.3).

choice! {
    /// APRO, FPRO and CPRO.
    Form "node form" { Adaptive "adaptive", Full "full", Compact "compact" }
}

/// A node of 200 entries is whole at about this depth, so going further would only delay the way back.
const DEEPEST: u32 = 8;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Adaptation {
    pub form: Form,
    /// The relative change in the false miss rate that moves the depth.
    pub sensitivity: f64,
    /// Queries between the client's reports.
    pub period: usize,
}

/// The d of the d⁺-level compact form, for one client.
pub(super) struct Depth {
    rule: Adaptation,
    pub levels: u32,
    queries: usize,
    false_misses: u64,
    present: u64,
    last_rate: Option<f64>,
}

impl Depth {
    pub fn new(rule: Adaptation) -> Self {
        let levels = match rule.form {
            Form::Compact => 0,
            Form::Adaptive => 1,
            Form::Full => u32::MAX,
        };
        Self { rule, levels, queries: 0, false_misses: 0, present: 0, last_rate: None }
    }

    /// Counts one query's bytes. A period in which no result was cached has no rate, and changes nothing.
    pub fn record(&mut self, hit_bytes: u64, false_miss_bytes: u64) {
        self.queries += 1;
        self.false_misses += false_miss_bytes;
        self.present += hit_bytes + false_miss_bytes;
        if self.rule.form != Form::Adaptive || !self.queries.is_multiple_of(self.rule.period) || self.present == 0 {
            return;
        }
        let rate = std::mem::take(&mut self.false_misses) as f64 / std::mem::take(&mut self.present) as f64;
        match self.last_rate.replace(rate) {
            Some(last) if rate > last * (1.0 + self.rule.sensitivity) => self.levels = (self.levels + 1).min(DEEPEST),
            Some(last) if rate < last * (1.0 - self.rule.sensitivity) => self.levels = self.levels.saturating_sub(1),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_depth_follows_changes_beyond_the_sensitivity() {
        let mut depth = Depth::new(Adaptation { form: Form::Adaptive, sensitivity: 0.2, period: 1 });
        let levels = [10, 11, 20, 30, 28, 5].map(|false_misses| {
            depth.record(100 - false_misses, false_misses);
            depth.levels
        });
        assert_eq!(levels, [1, 1, 2, 3, 3, 2]);
    }
}
