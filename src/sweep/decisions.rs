//! The rows behind the distributions of `data/experiments/optimum.toml`, with one sample for each eviction.

use std::sync::{Arc, mpsc};

use super::grid::Point;
use super::table::Row;
use crate::error::Result;
use crate::experiment;
use crate::sim::AuditRecord;

/// Replays the points of the experiment `decisions` one at a time, so that they do not disturb each other's timings.
pub(super) fn rows(points: &[Point]) -> Result<Vec<Row>> {
    points.iter().filter(|point| point.names.get("experiment") == "decisions").map(row).collect()
}

fn row(point: &Point) -> Result<Row> {
    let (sender, receiver) = mpsc::channel();
    let mut config = point.config()?;
    config.set("audit", "all")?;
    config.observer = Some(Arc::new(move |record| _ = sender.send(record)));
    experiment::run(&config)?;
    let decisions: Vec<AuditRecord> = receiver.try_iter().collect();
    let each = |name: &str, value: fn(&AuditRecord) -> f64| (name.into(), decisions.iter().map(value).collect());
    let samples = [
        each("decision_kept", |record| record.kept_ratio),
        each("decision_loss", |record| record.loss_ratio),
        each("decision_microseconds", |record| (record.time.as_secs_f64() * 1e6).max(1e-3)),
    ];
    Ok(Row { keys: point.keys(), samples: samples.into(), timeline: Vec::new() })
}
