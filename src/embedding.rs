//! What the Python package needs beyond the public interface. It is no part of that, and may change in any release.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{Error, Result};
use crate::experiment::{self, Config, Metric, Report};
pub use crate::input::Column;
pub use crate::policy::Scorer;
use crate::policy::{Mechanism, Registry};
use crate::solve::{self, Method, Options, Problem, Solution};
use crate::{input, report};

/// A comparison that another thread can stop, and whose figures may be asked for later.
pub struct Comparison {
    pub config: Config,
    /// As the page shows it.
    call: String,
    /// By name, whether each scorer has given a negative score.
    signs: Vec<(String, Arc<AtomicBool>)>,
}

impl Comparison {
    pub fn new(config: Config, call: String) -> Self {
        Self { config, call, signs: Vec::new() }
    }

    /// Has a table read in place of the file `name`, as a trace, a track or places. Its `header` may be empty.
    pub fn hold(&mut self, name: &str, header: Vec<String>, columns: Vec<Column>) {
        self.config.held.add(name, header, columns);
    }

    /// As [`Config::add_policy`].
    pub fn add_scorer<S: Scorer + 'static>(
        &mut self,
        name: &str,
        make: impl Fn() -> S + Send + Sync + 'static,
    ) -> Result<()> {
        self.signs.push((name.into(), self.config.registry.add_scorer(name, make)?));
        Ok(())
    }

    /// As [`crate::run`]. It fails soon after `stop` is set.
    pub fn run(mut self, stop: Arc<AtomicBool>) -> Result<Report> {
        (self.config.stop, self.config.will_draw) = (stop, true);
        report::check_plot(&self.config)?;
        let mut report = experiment::compare(&self.config)?;
        for (name, _) in self.signs.iter().filter(|(_, is_signed)| is_signed.load(Ordering::Relaxed)) {
            self.take_as_order(name, &mut report)?;
        }
        report.foreign_call = Some(self.call);
        report::conclude(report, &self.config)
    }

    /// Negative scores put the entries in order, but are no values for a knapsack.
    fn take_as_order(&self, name: &str, report: &mut Report) -> Result<()> {
        let settings = &self.config.settings;
        let is_solved = |policy: &str| policy.split_once('+').is_some_and(|(stem, _)| stem == name);
        if settings.yardstick.eq_ignore_ascii_case(name)
            || settings.mechanism != Mechanism::Greedy
            || report.results.iter().any(|outcome| is_solved(&outcome.policy))
        {
            return Err(Error::usage(format!(
                "the policy `{name}` gave a negative score, but +lp, +ilp, a yardstick and a mechanism take scores as \
                 values for each byte; give scores of 0 or more"
            )));
        }
        for outcome in report.results.iter_mut().filter(|outcome| outcome.policy == name) {
            let all = [&mut outcome.metrics, &mut outcome.ci95].into_iter().chain(&mut outcome.samples);
            all.filter(|metrics| metrics.get(Metric::ApproximationRatio).is_some())
                .for_each(|metrics| metrics.set(Metric::ApproximationRatio, None));
        }
        report.notes.push(format!("`{name}` gave negative scores, so it has no approximation ratio"));
        Ok(())
    }
}

/// Those of the built-in policies and yardsticks.
pub fn policy_names() -> Vec<String> {
    let registry = Registry::default();
    registry.all().iter().chain(&Registry::yardsticks()).map(|choice| choice.name.clone()).collect()
}

/// Writes what the setting `plot` would have.
pub fn plot(report: &Report, folder: &Path) -> Result<()> {
    report.plot(folder)
}

/// The page that [`plot`] writes.
pub fn page(report: &Report) -> Result<String> {
    let mut page = Vec::new();
    report.page(&mut page).map_err(|cause| Error::Failed(format!("cannot make the page: {cause}")))?;
    Ok(String::from_utf8_lossy(&page).into_owned())
}

/// Solves the problem of a JSON `text`. It gives the best so far soon after `stop` is set.
pub fn solve(text: &str, method: Method, options: &Options, stop: Arc<AtomicBool>) -> Result<(Problem, Solution)> {
    let problem = input::problems_in(text)?.swap_remove(0).problem;
    let solution = solve::solve_until(&problem, method, options, Some(stop))?;
    Ok((problem, solution))
}
