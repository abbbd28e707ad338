//! What prefetching would save and cost, against plain LRU of the same size.

use super::reading::percent;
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

fn change(ratio: f64, less: &str) -> String {
    format!("{} {}", percent((ratio - 1.0).abs()), if ratio > 1.0 { "more" } else { less })
}

/// Of the policy and prefetcher that miss least at the middle size. None without prefetching.
pub(super) fn verdict(report: &Report) -> Option<String> {
    let rate = |outcome: &Outcome| outcome.value(report.measure().metric).unwrap_or(0.0);
    let mut sizes: Vec<_> = report.by_size().into_iter().zip(&report.baseline).collect();
    sizes.sort_by_key(|(_, lru)| lru.size_bytes);
    let (block, lru) = sizes.get(sizes.len() / 2)?;
    let rivals = block.iter().filter(|outcome| outcome.prefetches());
    let traffic = |outcome: &Outcome| outcome.value(Metric::DownlinkBytes).unwrap_or(0.0);
    let best = rivals.min_by(|a, b| {
        a.foresees.cmp(&b.foresees).then(rate(b).total_cmp(&rate(a))).then(traffic(a).total_cmp(&traffic(b)))
    })?;
    let Trade { missed, traffic } = report.trade(&best.metrics, lru)?;
    let at = if sizes.len() > 1 { format!(" at a size of {}", report.size_as_given(lru)) } else { String::new() };
    let mut text = format!(
        "With prefetching by {}{at}, {} misses {} {} than plain LRU, for {} traffic",
        best.prefetch,
        best.policy,
        change(missed, "fewer"),
        if report.inputs.counts_objects { "objects" } else { "bytes" },
        change(traffic, "less"),
    );
    text += &match best.value(Metric::PrefetchedBytes).zip(best.value(Metric::WastedBytes)) {
        Some((fetched, wasted)) if fetched > 0.0 => {
            format!("; {} of what it prefetches is wasted", percent(wasted / fetched))
        }
        _ => "; it prefetches nothing, for lack of link, budget, room or movement".into(),
    };
    if let Some((own, lrus)) =
        best.value(Metric::StallRate).zip(lru.value(Metric::StallRate)).filter(|rates| rates.0 + rates.1 > 0.0)
    {
        text += &format!(", and {} of the queries stall where LRU has {}", percent(own), percent(lrus));
    }
    if let Some(bound) = best.value(Metric::PrefetchBound) {
        let (verb, whole) = (report.measure().verb, report.measure().whole);
        text += &format!(
            ". It {verb}s {} of {whole}, and no prefetcher could pass {}",
            percent(rate(best)),
            // One decimal would often round it to a bound that says nothing.
            format_args!("{:.2}%", 100.0 * bound)
        );
    }
    Some(text + ".")
}
