//! Where along its way a client missed, and where it stalled.

use rustc_hash::FxHashMap;

use super::axis;
use crate::experiment::{MissMap, Report};
use crate::geometry::{Point, Rect};
use crate::report::chart::{Chart, Datum, Kind, Panel, Role, Scale, Series};
use crate::sim::QueryMisses;

/// Misses are gathered in about this many cells across the map.
const MAP_CELLS: f64 = 70.0;

impl Report {
    pub(super) fn maps(&self, map: &MissMap) -> Vec<Panel> {
        let mut panels = vec![Panel::new("miss_map", self.map(map, "misses", |trouble| trouble.misses))];
        if map.paths.iter().flatten().any(|stop| stop.1.is_stalled) {
            panels.push(Panel::new("stall_map", self.map(map, "stalls", |trouble| trouble.is_stalled.into())));
        }
        panels
    }

    fn map(&self, map: &MissMap, what: &str, count: fn(QueryMisses) -> u32) -> Chart {
        let stops = || map.paths.iter().flatten();
        let extent = Rect::around(stops().map(|stop| stop.0)).unwrap_or_default();
        let cell = (extent.width().max(extent.height()) / MAP_CELLS).max(1e-6);
        let mut cells: FxHashMap<(i64, i64), (Point, f64)> = FxHashMap::default();
        for (at, misses) in stops().map(|&(at, trouble)| (at, count(trouble))).filter(|stop| stop.1 > 0) {
            let (sum, weight) = cells.entry(((at.x / cell) as i64, (at.y / cell) as i64)).or_default();
            (*sum, *weight) = (*sum + at * misses.into(), *weight + f64::from(misses));
        }
        let dots = cells.into_values().map(|(sum, weight)| Datum {
            x: sum.x / weight,
            y: sum.y / weight,
            spread: Some(weight),
        });
        let gap = Point::new(f64::NAN, f64::NAN);
        let path = map.paths.iter().flat_map(|path| path.iter().map(|stop| stop.0).chain([gap]));
        let series = vec![
            Series {
                name: "track".into(),
                role: Role::Reference,
                data: path.map(|p| Datum { x: p.x, y: p.y, spread: None }).collect(),
            },
            Series { name: what.into(), role: Role::Measured, data: dots.collect() },
        ];
        let size = self.size_of(&self.results[0]);
        let note = Some(format!("{}, size {size}; a dot's area follows the {what} there", self.subject()));
        let (x, y) = (axis("East (km, Mercator)", Scale::Linear), axis("North (km, Mercator)", Scale::Linear));
        Chart { title: format!("Where {} {what}", map.policy), note, x, y, kind: Kind::Map, series }
    }
}
