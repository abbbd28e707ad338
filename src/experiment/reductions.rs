//! Each policy's reductions in misses, summed up over many inputs.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::io::{self, Write};

use super::interval::mean;
use super::outcome::{Outcome, Reductions, no_prefetcher};
use crate::output::inert;

pub(crate) const BOUND: &str = "bound";

/// For each size in the order of `outcomes`, its policies with the greatest mean first, and then its bound.
pub(crate) fn summarise(outcomes: &[Outcome]) -> Vec<Reductions> {
    let mut summary = Vec::new();
    for size in distinct(outcomes.iter().map(|outcome| outcome.size)) {
        let mut inputs: BTreeMap<&str, Vec<&Outcome>> = BTreeMap::new();
        for outcome in outcomes.iter().filter(|outcome| outcome.size == size && outcome.reduction.is_some()) {
            inputs.entry(outcome.input.as_deref().unwrap_or_default()).or_default().push(outcome);
        }
        let (size, first) = (size.to_string(), summary.len());
        for names in distinct(inputs.values().flatten().map(|outcome| (&outcome.policy, &outcome.prefetch))) {
            let (mut by_input, mut ranks) = (Vec::new(), Vec::new());
            for (&input, rivals) in &inputs {
                let Some(own) = rivals.iter().find(|own| (&own.policy, &own.prefetch) == names) else { continue };
                by_input.extend(own.reduction.map(|reduction| (input.into(), reduction)));
                let count = |order| {
                    rivals
                        .iter()
                        .filter(|o| !o.foresees && o.reduction.partial_cmp(&own.reduction) == Some(order))
                        .count() as f64
                };
                ranks.extend((!own.foresees).then(|| count(Ordering::Greater) + (count(Ordering::Equal) + 1.0) / 2.0));
            }
            summary.extend(Reductions::new(names.0, names.1, &size, by_input, &ranks));
        }
        summary[first..].sort_by(|a: &Reductions, b| b.mean_reduction.total_cmp(&a.mean_reduction));
        // One bound holds for all of an input's results: that with prefetching, if any of them prefetches.
        let bound = |(&input, rivals): (&&str, &Vec<&Outcome>)| {
            Some((input.into(), rivals.iter().try_fold(f64::MIN, |most, own| Some(most.max(own.bound_reduction?)))?))
        };
        let prefetch =
            if inputs.values().flatten().any(|own| own.prefetches()) { "any".into() } else { no_prefetcher() };
        summary.extend(Reductions::new(BOUND, &prefetch, &size, inputs.iter().filter_map(bound).collect(), &[]));
    }
    summary
}

/// In the order in which they first come.
pub(crate) fn distinct<T: PartialEq>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut all = Vec::new();
    for item in items {
        if !all.contains(&item) {
            all.push(item);
        }
    }
    all
}

/// Writes rows as `summary.csv`. Each has its values of the `columns` that come before its own.
pub(crate) fn write_csv<'a>(
    out: &mut dyn Write,
    columns: &[String],
    rows: impl Iterator<Item = (Vec<&'a str>, &'a Reductions)>,
) -> io::Result<()> {
    let mut csv = csv::Writer::from_writer(out);
    let own = "policy prefetch size inputs mean_reduction median_reduction worst_reduction mean_rank".split(' ');
    csv.write_record(columns.iter().map(String::as_str).chain(own).map(|name| inert(name).into_owned()))?;
    for (values, row) in rows {
        let names =
            values.into_iter().chain([&*row.policy, &row.prefetch, &row.size]).map(|name| inert(name).into_owned());
        let numbers = [row.inputs as f64, row.mean_reduction, row.median_reduction, row.worst_reduction];
        let rank = row.mean_rank.map(|rank| rank.to_string()).unwrap_or_default();
        csv.write_record(names.chain(numbers.map(|number| number.to_string())).chain([rank]))?;
    }
    csv.flush()
}

impl Reductions {
    fn new(policy: &str, prefetch: &str, size: &str, mut by_input: Vec<(String, f64)>, ranks: &[f64]) -> Option<Self> {
        by_input.sort_by(|a, b| a.1.total_cmp(&b.1));
        let mut own = Self {
            policy: policy.into(),
            prefetch: prefetch.into(),
            size: size.into(),
            inputs: by_input.len(),
            mean_reduction: mean(&by_input.iter().map(|input| input.1).collect::<Vec<_>>()),
            median_reduction: f64::NAN,
            worst_reduction: by_input.first()?.1,
            mean_rank: (!ranks.is_empty()).then(|| mean(ranks)),
            by_input,
        };
        own.median_reduction = own.quantile(0.5);
        Some(own)
    }

    /// The reduction that this `share` of the inputs lie below, on a straight line between two of them.
    pub(crate) fn quantile(&self, share: f64) -> f64 {
        let place = share * (self.by_input.len() - 1) as f64;
        let (below, above) = (self.by_input[place.floor() as usize].1, self.by_input[place.ceil() as usize].1);
        below + place.fract() * (above - below)
    }

    /// The policy, and the prefetcher if there is one.
    pub(crate) fn label(&self) -> String {
        match &*self.prefetch {
            prefetch if prefetch == no_prefetcher() => self.policy.clone(),
            _ if self.policy == BOUND => "prefetch bound".into(),
            prefetch => format!("{} with {prefetch}", self.policy),
        }
    }
}
