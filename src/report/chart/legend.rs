//! The key under a plot.

use super::frame::{MARGIN, NORMAL};
use super::model::{Chart, Kind, Role, Scale};
use super::scene::{Anchor, INK, Scene};
use super::style::{Look, published_mark, reference_line, track};
use super::text::{fit, width};
use super::{cells, map};

const SAMPLE: f64 = 84.0;
const GAP: f64 = 36.0;

/// A table of samples and names under the plot.
pub(super) fn draw(scene: &mut Scene, chart: &Chart) {
    let mut entries: Vec<(Role, usize, String)> = Vec::new();
    for role in [Role::Measured, Role::Reference] {
        for (i, series) in chart.with_role(role).enumerate().filter(|(_, s)| !s.name.is_empty()) {
            let i = if role == Role::Measured { scene.look_of(i, &series.name) } else { i };
            entries.push((role, i, fit(&series.name, NORMAL, scene.width - 2.0 * MARGIN - SAMPLE - GAP)));
        }
    }
    // All tracks on a map look alike, so one entry stands for them.
    if chart.kind == Kind::Map {
        entries.dedup_by(|a, b| a.0 == Role::Reference && b.0 == Role::Reference);
    }
    if chart.with_role(Role::Published).next().is_some() {
        entries.push((Role::Published, 0, "Published".into()));
    }
    if let Kind::Boxes(_) | Kind::Cells(_) = chart.kind {
        entries.retain(|entry| entry.0 != Role::Measured);
    }
    if let Kind::Cells(_) = chart.kind {
        entries.extend(cells::SIGNS.iter().enumerate().map(|(i, sign)| (Role::Measured, i, sign.0.into())));
    }
    let is_lone_bar = matches!((&chart.kind, &entries[..]), (Kind::Bars(_), [(Role::Measured, ..)]));
    if entries.is_empty() || is_lone_bar {
        return;
    }
    let widths: Vec<f64> = entries.iter().map(|e| SAMPLE + GAP + width(&e.2, NORMAL)).collect();
    let column_widths = |columns: usize| -> Vec<f64> {
        (0..columns).map(|c| widths.iter().skip(c).step_by(columns).copied().fold(0.0, f64::max)).collect()
    };
    let fits = |&columns: &usize| column_widths(columns).iter().sum::<f64>() <= scene.width - 2.0 * MARGIN;
    let columns = column_widths((1..=entries.len().min(8)).rev().find(fits).unwrap_or(1));
    scene.height += 18.0;
    for row in entries.chunks(columns.len()) {
        let (mut x, y) = ((scene.width - columns.iter().sum::<f64>()) / 2.0 + 19.0, scene.height + 20.0);
        for ((role, index, name), column) in row.iter().zip(&columns) {
            let (look, line, middle) = (Look(*index), [(x, y), (x + SAMPLE, y)], (x + SAMPLE / 2.0, y));
            match (role, &chart.kind) {
                (Role::Reference, Kind::Map) | (Role::Background | Role::OffScale, _) => track(scene, line.into()),
                (Role::Published, _) => published_mark(scene, middle),
                (Role::Measured, Kind::Cells(_)) => {
                    cells::shade(scene, *index, (x + 24.0, y - 14.0), (x + SAMPLE, y + 14.0))
                }
                (Role::Reference, _) => reference_line(scene, *index, &line),
                (Role::Measured, Kind::Map) => map::dot(scene, *index, middle, 10.0),
                (Role::Measured, Kind::Bars(_)) if chart.y.scale == Scale::Log => look.marker(scene, middle),
                (Role::Measured, Kind::Bars(_) | Kind::Stacks(_)) => {
                    look.bar(scene, (x + 24.0, y - 14.0), (x + SAMPLE, y + 14.0))
                }
                (Role::Measured, _) => {
                    look.line(scene, &line);
                    look.marker(scene, middle);
                }
            }
            scene.text(name, (x + SAMPLE + 12.0, y), NORMAL, Anchor::Start, INK);
            x += column;
        }
        scene.height += 40.0;
    }
}
