//! What prefetching would save and cost, against plain LRU of the same size.

use super::reading::{change, percent};
use crate::experiment::{Metric, Metrics, Outcome, Report};

/// The bytes missed and the traffic, as shares of plain LRU's.
#[derive(Clone, Copy)]
pub(super) struct Trade {
    pub missed: f64,
    pub traffic: f64,
}

impl Report {
    /// None if `lru` misses nothing.
    pub(super) fn trade(&self, own: &Metrics, lru: &Outcome) -> Option<Trade> {
        let metric = self.measure().metric;
        let missed = (1.0 - own.get(metric)?) / (1.0 - lru.value(metric).filter(|&rate| rate < 1.0)?);
        Some(Trade { missed, traffic: own.get(Metric::DownlinkBytes)? / lru.value(Metric::DownlinkBytes)? })
    }
}

impl Trade {
    fn beats(self, other: Self) -> bool {
        self.missed <= other.missed && self.traffic <= other.traffic && self.sum() < other.sum()
    }

    fn sum(self) -> f64 {
        self.missed + self.traffic
    }
}

/// What each prefetcher trades at the first size, under its best policy. One that another beats in both misses and
/// traffic, here or on the curves over budgets, is left out. The best bargain comes first. None without prefetching.
pub(super) fn verdict(report: &Report) -> Option<String> {
    let (sizes, lru) = (report.by_size(), report.baseline.first()?);
    let mut trades: Vec<(&Outcome, Trade)> = Vec::new();
    for &outcome in sizes[0].iter().filter(|outcome| outcome.prefetches() && !outcome.foresees) {
        if trades.iter().all(|(better, _)| better.prefetch != outcome.prefetch) {
            trades.push((outcome, report.trade(&outcome.metrics, lru)?));
        }
    }
    let at = if sizes.len() > 1 { format!(" at a size of {}", report.size_as_given(lru)) } else { String::new() };
    trades.first()?;
    trades.retain(|(outcome, _)| outcome.value(Metric::PrefetchedBytes) > Some(0.0));
    if trades.is_empty() {
        return Some(format!(
            "Under its best policy{at}, no prefetcher fetches anything; check --bandwidth and --prefetch-budget."
        ));
    }
    let mut known: Vec<(&str, Trade)> = trades.iter().map(|(outcome, trade)| (&*outcome.prefetch, *trade)).collect();
    for (name, points) in report.tradeoff.iter().flat_map(|tradeoff| &tradeoff.curves) {
        known.extend(points.iter().filter_map(|point| Some((&**name, report.trade(point, lru)?))));
    }
    trades.retain(|(own, trade)| !known.iter().any(|(name, other)| *name != own.prefetch && other.beats(*trade)));
    if trades.is_empty() {
        return Some(format!(
            "Each prefetcher{at} is beaten by another under some other --prefetch-budget; see the figure."
        ));
    }
    trades.sort_by(|a, b| a.1.sum().total_cmp(&b.1.sum()));
    Some(
        trades.into_iter().map(|(outcome, trade)| told(report, outcome, trade, lru, &at)).collect::<Vec<_>>().join(" "),
    )
}

fn told(report: &Report, outcome: &Outcome, trade: Trade, lru: &Outcome, at: &str) -> String {
    let unit =
        if report.inputs.counts_objects || report.measure().metric == Metric::HitRate { "objects" } else { "bytes" };
    let missed = [format!("fewer {unit} than"), format!("as many {unit} as"), format!("more {unit} than")];
    let mut text = format!(
        "With prefetching by {}{at}, {} misses {} plain LRU, for {} traffic",
        outcome.prefetch,
        outcome.policy,
        change(trade.missed, missed.each_ref().map(String::as_str)),
        change(trade.traffic, ["less", "the same", "more"]),
    );
    if let Some((fetched, wasted)) = outcome.value(Metric::PrefetchedBytes).zip(outcome.value(Metric::WastedBytes)) {
        text += &format!("; {} of what it prefetches is wasted", percent(wasted / fetched));
    }
    let stalls = outcome.value(Metric::StallRate).zip(lru.value(Metric::StallRate));
    if let Some((own, lrus)) = stalls.filter(|rates| rates.0 + rates.1 > 0.0) {
        text += &format!(", and {} of the queries stall where LRU has {}", percent(own), percent(lrus));
    }
    text + "."
}
