//! Each policy's reductions in misses over many inputs, as boxes.

use super::axis;
use crate::experiment::{Reductions, Report};
use crate::report::chart::{Chart, Datum, Kind, Panel, QUANTILES, Role, Scale, Series};

/// The axis goes as far below zero as above it, in steps of so many percent, so that what is cut ends at its edge.
const STEP: f64 = 20.0;

impl Report {
    pub(super) fn reduction_boxes(&self) -> Panel {
        let rows = &self.summary;
        let has_sizes = rows.iter().any(|row| row.size != rows[0].size);
        let name = |row: &Reductions| if has_sizes { format!("{} at {}", row.label(), row.size) } else { row.label() };
        let series = QUANTILES.map(|(name, share)| {
            let datum =
                |(at, row): (usize, &Reductions)| Datum { x: at as f64, y: 100.0 * row.quantile(share), spread: None };
            Series { name: name.into(), role: Role::Measured, data: rows.iter().enumerate().map(datum).collect() }
        });
        let size = rows.first().filter(|_| !has_sizes).map(|row| format!(", size {}", row.size)).unwrap_or_default();
        let numbers = Chart {
            title: format!("Misses spared against {}", self.settings().baseline),
            note: Some(self.subject() + &size),
            x: axis("Policy", Scale::Linear),
            y: axis("Reduction in misses (%)", Scale::Difference),
            kind: Kind::Boxes(rows.iter().map(name).collect()),
            series: series.into(),
        };

        let floor = -STEP * rows.iter().map(|row| 100.0 * row.quantile(1.0) / STEP).fold(1.0, f64::max).ceil();
        let mut drawn = Chart { x: axis("", Scale::Linear), ..numbers.clone() };
        drawn.series.iter_mut().flat_map(|series| &mut series.data).for_each(|datum| datum.y = datum.y.max(floor));
        let cut = rows.iter().filter(|row| 100.0 * row.worst_reduction < floor);
        let cut: Vec<String> = cut.map(|row| format!("{} ({:.0})", name(row), 100.0 * row.worst_reduction)).collect();
        if !cut.is_empty() {
            drawn.note = drawn.note.map(|note| format!("{note}. Cut at {floor}, with their worst: {}", cut.join(", ")));
        }
        Panel { stem: "reduction".into(), numbers, drawn: Some(drawn) }
    }
}
