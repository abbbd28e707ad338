//! The rules: each holds an interval over the seeds against what was claimed.

use super::points::Tiers;
use super::stated::{Claim, Hold, Rule};
use crate::report::studies::Verdict;
use crate::sweep::table::{Difference, METRIC, half_width, mean};
use crate::sweep::texts::Texts;
use crate::units::significant;

/// From two runs Student's interval is 25 standard errors wide, so a target is then held against the mean alone.
const MIN_RUNS: usize = 3;

/// A rule's result at one point.
pub(super) struct Trial {
    pub verdict: Verdict,
    pub measured: String,
    /// Half the width of the interval, where one number was measured.
    pub margin: Option<f64>,
}

/// Whether the interval about `mean` lies within `least..=most`, outside, or across an end.
fn place(mean: f64, margin: Option<f64>, least: f64, most: f64) -> Verdict {
    let margin = margin.unwrap_or(0.0);
    if least <= mean - margin && mean + margin <= most {
        Verdict::Reproduced
    } else if least <= mean + margin && mean - margin <= most {
        Verdict::Tie
    } else {
        Verdict::Differs
    }
}

/// The ratio of two means over the same seeds, and its margin by the delta method.
fn ratio(a: &[f64], b: &[f64]) -> (f64, Option<f64>) {
    let (ratio, base) = (mean(a) / mean(b), mean(b));
    (ratio, half_width(&a.iter().zip(b).map(|(a, b)| (a - ratio * b) / base).collect::<Vec<_>>()))
}

impl Claim {
    pub(super) fn trial(&self, tiers: &Tiers) -> Trial {
        let all = || tiers.iter().flatten();
        let pairs =
            |from: usize, to: usize| tiers[from].iter().flat_map(move |a| tiers[to].iter().map(move |b| (a, b)));
        let listed = |(verdict, remark): (Verdict, String)| {
            let means: Vec<_> = all().map(|(name, runs)| format!("{name} = {}", significant(mean(runs), 4))).collect();
            Trial { verdict, measured: means.join(", ") + &remark, margin: None }
        };
        let has_interval = all().all(|(_, runs)| runs.len() >= MIN_RUNS);
        let usable = |(mean, margin): (f64, Option<f64>)| (mean, margin.filter(|_| has_interval));
        match self.rule {
            Rule::Near if self.each_run => self.against_target(all().flat_map(|m| &m.1).map(|&run| (run, None))),
            Rule::Near => self.against_target(all().map(|(_, runs)| usable((mean(runs), half_width(runs))))),
            Rule::Ratio => self.against_target(pairs(0, 1).map(|(a, b)| usable(ratio(&a.1, &b.1)))),
            Rule::Level => {
                let high = all().map(|m| mean(&m.1)).fold(f64::MIN, f64::max);
                let most = self.within.map_or(0.0, |within| within.beside(high));
                let gaps = all().flat_map(|a| all().map(|b| Difference::between(&a.1, &b.1)));
                let verdict = gaps
                    .map(|gap| place(gap.mean, gap.margin.filter(|_| has_interval), -most, most))
                    .max()
                    .unwrap_or(Verdict::Tie);
                let remark = if verdict == Verdict::Tie { "; the interval reaches past the tolerance" } else { "" };
                listed((verdict, remark.into()))
            }
            Rule::Order | Rule::Rises | Rule::Falls => {
                let (is_order, last) = (self.rule == Rule::Order, tiers.len() - 1);
                let steps = (0..last).map(|i| (i, i + 1, is_order && !self.or_equal));
                let ends = (!is_order).then_some((0, last, !self.or_equal));
                let faults = steps.chain(ends).flat_map(|(from, to, is_strict)| {
                    pairs(from, to).filter_map(move |(a, b)| {
                        let (verdict, fault) = self.fault(&a.1, &b.1, is_strict)?;
                        Some((verdict, format!("; {} to {} {fault}", a.0, b.0)))
                    })
                });
                listed(faults.min_by_key(|fault| std::cmp::Reverse(fault.0)).unwrap_or_default())
            }
        }
    }

    /// Why the step from `a` to `b` is not as claimed, if it is not.
    fn fault(&self, a: &[f64], b: &[f64], is_strict: bool) -> Option<(Verdict, &'static str)> {
        let mut step = if self.rule == Rule::Falls { Difference::between(b, a) } else { Difference::between(a, b) };
        // With one run, counting points stands in for an interval, and a step back cannot be excused as noise.
        if step.margin.is_none() && (self.hold == Hold::Mostly || !is_strict) {
            step.margin = Some(0.0);
        }
        match step {
            _ if step.is_fall() => Some((Verdict::Differs, "goes the other way")),
            _ if step.is_rise() || !is_strict => None,
            Difference { margin: None, .. } => Some((Verdict::Tie, "cannot be told from noise in one run")),
            Difference { mean: 0.0, .. } => Some((Verdict::Tie, "is no change")),
            _ => Some((Verdict::Tie, "is within the noise")),
        }
    }

    /// Shows the value with the worst verdict, and of those the one nearest an end of the target.
    fn against_target(&self, values: impl Iterator<Item = (f64, Option<f64>)>) -> Trial {
        let (mut least, mut most) = (self.at_least.unwrap_or(f64::MIN), self.at_most.unwrap_or(f64::MAX));
        if let Some((to, within)) = self.published.zip(self.within) {
            (least, most) = (least.max(to - within.beside(to)), most.min(to + within.beside(to)));
        }
        let beyond = |value: f64| (least - value).max(value - most);
        let judged = values.map(|(value, margin)| (place(value, margin, least, most), value, margin));
        let worst = judged.max_by(|a, b| a.0.cmp(&b.0).then(beyond(a.1).total_cmp(&beyond(b.1))));
        let (verdict, value, margin) = worst.unwrap_or((Verdict::Differs, f64::NAN, None));
        Trial { verdict, measured: significant(value, 4), margin }
    }

    pub(super) fn stated_rule(&self) -> String {
        let mut metric = format!("{} {}", if self.total { "total" } else { "mean" }, self.metric.0.join(", "));
        if self.by.0 == [METRIC] {
            metric = "mean".into();
        }
        for Texts(base) in self.relative_to.values() {
            metric += &format!(" relative to {}", base.join(", "));
        }
        for Texts(base) in self.minus.values() {
            metric += &format!(" minus that at {}", base.join(", "));
        }
        metric += if self.absolute { ", without its sign," } else { "" };
        let of: Vec<String> = self.of.iter().map(|tier| tier.0.join(" and ")).collect();
        let by = self.by.0.join("/") + &if of.is_empty() { String::new() } else { format!(" ({})", of.join(", ")) };
        let target = [
            self.published.zip(self.within).map(|(published, within)| format!("within {within} of {published}")),
            self.at_least.map(|least| format!("at least {least}")),
            self.at_most.map(|most| format!("at most {most}")),
        ];
        let target = target.into_iter().flatten().collect::<Vec<_>>().join(" and ");
        let beyond = " by more than the paired 95% interval";
        let (way, back) = if self.rule == Rule::Falls { ("falls", "rises") } else { ("rises", "falls") };
        let rule = match self.rule {
            Rule::Near if self.each_run => format!("In each run the {} is {target}", self.metric.0.join(", ")),
            Rule::Near => format!("The {metric} is {target}, with its 95% interval"),
            Rule::Ratio => {
                format!("The {metric} of {} over that of {} is {target}, with its 95% interval", of[0], of[1])
            }
            Rule::Level => format!(
                "The {metric} varies by at most {} across {by}, with the paired 95% interval",
                self.within.map(|w| w.to_string()).unwrap_or_default()
            ),
            _ if self.or_equal => format!("Along {by}, the {metric} never {back}{beyond}"),
            Rule::Order => format!("Along {by}, the {metric} rises at each step{beyond}"),
            _ => format!("Along {by}, the {metric} {way} from first to last{beyond}, and no step {back} by as much"),
        };
        rule + match self.hold {
            Hold::Everywhere => ".",
            Hold::Mostly => ", at more than half of the points.",
            Hold::OnAverage => ", on average over the points.",
        }
    }
}
