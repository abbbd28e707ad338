//! The figures of `--plot`. One size gives bars, and several give lines.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::chart::{Axis, Chart, Datum, Kind, Role, Scale, Series};
use super::table::foresees;
use crate::error::Result;
use crate::experiment::{METRICS, MissMap, Outcome, Report};
use crate::geometry::{Point, Rect};

/// One figure: a metric for each policy, and the references that go with it.
struct Plot {
    stem: &'static str,
    title: &'static str,
    label: &'static str,
    /// `offset + factor × metric` is drawn.
    metric: (&'static str, f64, f64),
    references: &'static [(&'static str, (&'static str, f64, f64))],
}

#[rustfmt::skip]
const PLOTS: &[Plot] = &[
    Plot {
        stem: "hit_rate", title: "Hit rate against the hindsight bound", label: "Byte hit rate (%)",
        metric: ("byte_hit_rate", 0.0, 100.0), references: &[("bound", ("byte_hit_bound", 0.0, 100.0))],
    },
    Plot {
        stem: "presence", title: "Requested bytes that were cached", label: "Bytes present (%)",
        metric: ("byte_presence_rate", 0.0, 100.0), references: &[("bound", ("byte_hit_bound", 0.0, 100.0))],
    },
    Plot {
        stem: "response_time", title: "Response time", label: "Mean response time (ms)",
        metric: ("response_ms", 0.0, 1.0), references: &[],
    },
    Plot {
        stem: "approximation_ratio", title: "Evictions against their exact optimum", label: "Approximation ratio (least loss / loss)",
        metric: ("loss_ratio", 0.0, 1.0), references: &[],
    },
    Plot {
        stem: "kept_ratio", title: "Value kept against the exact optimum", label: "Approximation ratio (kept / optimum)",
        metric: ("kept_ratio", 0.0, 1.0), references: &[],
    },
    Plot {
        stem: "miss_ratio", title: "Miss ratio", label: "Requests missed (%)", metric: ("hit_rate", 100.0, -100.0),
        references: &[("bound", ("hit_bound", 100.0, -100.0)), ("compulsory", ("compulsory_miss_rate", 0.0, 100.0))],
    },
    Plot {
        stem: "byte_miss_ratio", title: "Byte miss ratio", label: "Bytes missed (%)", metric: ("byte_hit_rate", 100.0, -100.0),
        references: &[("bound", ("byte_hit_bound", 100.0, -100.0)), ("compulsory", ("compulsory_byte_miss_rate", 0.0, 100.0))],
    },
];

/// The metrics drawn over time under `--series-every`.
const OVER_TIME: [&str; 4] = ["byte_hit_rate", "response_ms", "false_miss_rate", "index_share"];

/// More lines than this cannot be told apart.
const MOST_LINES: usize = 9;
/// The usual baseline, the papers' best heuristic, and the optimum of each decision.
const LANDMARKS: [&str; 3] = ["lru", "grd3", "ilp"];

/// Misses are gathered in about this many cells across the map.
const MAP_CELLS: f64 = 70.0;

fn axis(label: &str, scale: Scale) -> Axis {
    Axis { label: label.into(), scale }
}

/// Of too many policies for one figure, the best few stand out, with the worst and the landmarks.
fn role(outcome: &Outcome, ranked: &[&str]) -> Role {
    match ranked.iter().position(|policy| *policy == outcome.policy) {
        None if !ranked.is_empty() => Role::Reference,
        Some(place) if ranked.len() > MOST_LINES && (3..ranked.len() - 1).contains(&place) => {
            if LANDMARKS.contains(&ranked[place]) { Role::Measured } else { Role::Background }
        }
        _ => Role::Measured,
    }
}

impl Report {
    pub(crate) fn plot(&self, folder: &Path) -> Result<()> {
        let mut sizes = self.by_size();
        let ranked = self.ranking(&sizes[0]);
        sizes.sort_by_key(|block| block[0].size_bytes);
        let applies = |plot: &&Plot| match plot.stem {
            "presence" => self.proves_nothing(),
            _ => self.results.iter().any(|outcome| outcome.get(plot.metric.0).is_some()),
        };
        for plot in PLOTS.iter().filter(applies) {
            self.chart(plot, &sizes, &ranked).save(folder, plot.stem)?;
        }
        for metric in METRICS.iter().filter(|metric| OVER_TIME.contains(&metric.name)) {
            if let Some(chart) = self.over_time(metric.name, metric.label, &sizes[0], &ranked) {
                chart.save(folder, &format!("{}_over_time", metric.name))?;
            }
        }
        self.miss_map.as_ref().map_or(Ok(()), |map| self.map(map).save(folder, "miss_map"))
    }

    fn chart(&self, plot: &Plot, sizes: &[Vec<&Outcome>], ranked: &[&str]) -> Chart {
        let datum = |x: f64, outcome: &Outcome, (metric, offset, factor): (&str, f64, f64)| {
            Some(Datum {
                x,
                y: offset + factor * outcome.get(metric)?,
                spread: outcome.ci95(metric).map(|s| s * factor.abs()),
            })
        };
        let mut note = self.plotted();
        if plot.metric.0.ends_with("_ratio") {
            note += &format!(", yardstick {}", self.setting("yardstick").unwrap_or_default());
        }
        let (x, kind, mut series) = if let [only] = sizes {
            note += &format!(", size {}", self.size_of(only[0]));
            let data =
                only.iter().enumerate().filter_map(|(at, outcome)| datum(at as f64, outcome, plot.metric)).collect();
            let names = only.iter().map(|outcome| outcome.policy.clone()).collect();
            (
                axis("Policy", Scale::Linear),
                Kind::Bars(names),
                vec![Series { name: "measured".into(), role: Role::Measured, data }],
            )
        } else {
            let line = |first: &Outcome| {
                let own = sizes.iter().flatten().filter(|outcome| outcome.policy == first.policy);
                let data = own.filter_map(|o| datum(o.size_bytes as f64, o, plot.metric)).collect();
                Series { name: first.policy.clone(), role: role(first, ranked), data }
            };
            let x = if self.inputs.counts_objects {
                axis("Cache size (objects)", Scale::Auto)
            } else {
                axis("Cache size", Scale::Bytes)
            };
            (x, Kind::Lines, self.results[..sizes[0].len()].iter().map(line).collect())
        };
        // References come first, so that each has the same dashes whatever the policies.
        for &(name, metric) in plot.references.iter().rev() {
            let x = |outcome: &Outcome| if sizes.len() == 1 { 0.0 } else { outcome.size_bytes as f64 };
            let data: Vec<_> = sizes.iter().filter_map(|block| datum(x(block[0]), block[0], metric)).collect();
            series.splice(..0, (!data.is_empty()).then(|| Series { name: name.into(), role: Role::Reference, data }));
        }
        if self.results.iter().any(foresees) {
            note += "; belady reads the future";
        }
        Chart { title: plot.title.into(), note: Some(note), x, y: axis(plot.label, Scale::Linear), kind, series }
    }

    fn plotted(&self) -> String {
        self.subject() + if self.results[0].runs > 1 { " with 95% intervals" } else { "" }
    }

    /// The policies of `block` that do not read the future, best first over all sizes.
    fn ranking<'a>(&self, block: &[&'a Outcome]) -> Vec<&'a str> {
        let total = |policy: &str| -> f64 {
            let own = self.results.iter().filter(|outcome| outcome.policy == policy);
            own.filter_map(|outcome| outcome.get("byte_hit_rate")).sum()
        };
        let mut ranked: Vec<_> =
            block.iter().filter(|o| !foresees(o)).map(|o| (total(&o.policy), &*o.policy)).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        ranked.into_iter().map(|(_, policy)| policy).collect()
    }

    fn over_time(&self, metric: &str, label: &str, block: &[&Outcome], ranked: &[&str]) -> Option<Chart> {
        let (factor, unit) = if metric.ends_with("_ms") { (1.0, "") } else { (100.0, " (%)") };
        let line = |outcome: &&Outcome| {
            let data = outcome.series.iter().filter_map(|point| {
                let spread = point.ci95.get(metric).and_then(|spread| Some(factor * spread.as_f64()?));
                Some(Datum { x: point.query as f64, y: factor * point.figures.get(metric)?.as_f64()?, spread })
            });
            Series { name: outcome.policy.clone(), role: role(outcome, ranked), data: data.collect() }
        };
        let series: Vec<_> = block.iter().map(line).filter(|series| !series.data.is_empty()).collect();
        let note = Some(format!("{}, size {}", self.plotted(), self.size_of(block[0])));
        let (x, y) = (axis("Queries", Scale::Linear), axis(&format!("{label}{unit}"), Scale::Linear));
        (!series.is_empty()).then(|| Chart {
            title: format!("{label} over time"),
            note,
            x,
            y,
            kind: Kind::TimeSeries,
            series,
        })
    }

    fn map(&self, map: &MissMap) -> Chart {
        let stops = || map.paths.iter().flatten();
        let extent = Rect::around(stops().map(|stop| stop.0)).unwrap_or_default();
        let cell = (extent.width().max(extent.height()) / MAP_CELLS).max(1e-6);
        let mut cells: FxHashMap<(i64, i64), (Point, f64)> = FxHashMap::default();
        for &(at, misses) in stops().filter(|stop| stop.1 > 0) {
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
            Series { name: "misses".into(), role: Role::Measured, data: dots.collect() },
        ];
        let size = self.size_of(&self.results[0]);
        let note = Some(format!("{}, size {size}; a dot's area follows the misses there", self.subject()));
        let (x, y) = (axis("East (km, Mercator)", Scale::Linear), axis("North (km, Mercator)", Scale::Linear));
        Chart { title: format!("Where {} misses", map.policy), note, x, y, kind: Kind::Map, series }
    }
}
