//! Misses against traffic, for each prefetcher over a range of budgets.

use super::axis;
use crate::experiment::{Metric, Report, Tradeoff};
use crate::report::chart::{Chart, Datum, Kind, Role, Scale, Series};
use crate::report::prefetching::Trade;

impl Report {
    pub(super) fn tradeoff(&self) -> Option<Chart> {
        let (Tradeoff { policy, curves }, lru) = (self.tradeoff.as_ref()?, self.baseline.first()?);
        let datum = |Trade { missed, traffic }| Datum { x: 100.0 * (traffic - 1.0), y: 100.0 * missed, spread: None };
        let line = |(name, points): &(String, Vec<_>)| {
            let mut data: Vec<_> = points.iter().filter_map(|point| self.trade(point, lru)).map(datum).collect();
            data.sort_by(|a, b| a.x.total_cmp(&b.x));
            data.dedup_by(|a, b| (a.x, a.y) == (b.x, b.y));
            Series { name: name.clone(), role: Role::Measured, data }
        };
        let lines: Vec<Series> = curves.iter().map(line).collect();
        let traffics = || lines.iter().flat_map(|line| &line.data).map(|datum| datum.x);
        let ends = [traffics().reduce(f64::min)?, traffics().reduce(f64::max)?];
        let level = |(name, metric): (&str, Metric)| {
            let y = 100.0 * (1.0 - lru.value(metric)?) / (1.0 - lru.value(self.measure().metric)?);
            Some(Series {
                name: name.into(),
                role: Role::Reference,
                data: ends.map(|x| Datum { x, y, spread: None }).into(),
            })
        };
        let bound = level(("prefetch bound", Metric::PrefetchBound));
        let size = self.plain_size(lru);
        Some(Chart {
            title: "Misses against traffic".into(),
            note: Some(format!("{}, size {size}, policy {policy}; budgets from 0% to no limit", self.subject())),
            x: axis("Traffic above plain LRU's (%)", Scale::Linear),
            y: axis("Bytes missed (% of plain LRU's)", Scale::Linear),
            kind: Kind::Lines,
            series: bound.into_iter().chain(lines.iter().cloned()).collect(),
        })
    }
}
