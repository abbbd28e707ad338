//! The figures of `--plot`. One size gives bars, and several give lines.

mod gains;
mod map;
mod misses;
mod tradeoff;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::chart::{Axis, Chart, Datum, Figure, Kind, Panel, Role, Scale, Series};
use crate::error::Result;
use crate::experiment::{Metric, Outcome, Report, Unit};
use crate::output::{check_outputs, write_prepared};

/// One figure: a metric for each policy, and the references that go with it.
struct Plot {
    stem: &'static str,
    title: &'static str,
    label: &'static str,
    /// `offset + factor × metric` is drawn.
    metric: Scaled,
    references: &'static [(&'static str, Scaled)],
}

type Scaled = (Metric, f64, f64);

const BOUNDS: &[(&str, Scaled)] =
    &[("bound", (Metric::ByteHitBound, 0.0, 100.0)), ("prefetch bound", (Metric::PrefetchBound, 0.0, 100.0))];

#[rustfmt::skip]
const PLOTS: &[Plot] = &[
    Plot {
        stem: "cost_hit_rate", title: "Cost saved against the hindsight bound", label: "Share of the requests' cost saved (%)",
        metric: (Metric::CostHitRate, 0.0, 100.0), references: &[("bound", (Metric::CostHitBound, 0.0, 100.0))],
    },
    Plot {
        stem: "hit_rate", title: "Hit rate against the hindsight bound", label: "Byte hit rate (%)",
        metric: (Metric::ByteHitRate, 0.0, 100.0), references: BOUNDS,
    },
    Plot {
        stem: "presence", title: "Requested bytes that were cached", label: "Bytes present (%)",
        metric: (Metric::BytePresenceRate, 0.0, 100.0), references: BOUNDS,
    },
    Plot {
        stem: "response_time", title: "Response time", label: "Mean response time (ms)",
        metric: (Metric::ResponseMs, 0.0, 1.0), references: &[],
    },
    Plot {
        stem: "approximation_ratio", title: "Evictions against their exact optimum, on each policy's own values",
        label: "Approximation ratio (least loss / loss)", metric: (Metric::ApproximationRatio, 0.0, 1.0), references: &[],
    },
    Plot {
        stem: "competitive_ratio", title: "Misses against the hindsight bound's", label: "Competitive ratio (bytes missed / bound's)",
        metric: (Metric::CompetitiveRatio, 0.0, 1.0), references: &[],
    },
    Plot {
        stem: "loss_ratio", title: "Value lost against the exact optimum", label: "Loss ratio (least loss / loss)",
        metric: (Metric::LossRatio, 0.0, 1.0), references: &[],
    },
    Plot {
        stem: "kept_ratio", title: "Value kept against the exact optimum", label: "Kept ratio (kept / optimum)",
        metric: (Metric::KeptRatio, 0.0, 1.0), references: &[],
    },
    Plot {
        stem: "miss_ratio", title: "Miss ratio", label: "Requests missed (%)", metric: (Metric::HitRate, 100.0, -100.0),
        references: &[("bound", (Metric::HitBound, 100.0, -100.0)), ("compulsory", (Metric::CompulsoryMissRate, 0.0, 100.0))],
    },
    Plot {
        stem: "byte_miss_ratio", title: "Byte miss ratio", label: "Bytes missed (%)", metric: (Metric::ByteHitRate, 100.0, -100.0),
        references: &[("bound", (Metric::ByteHitBound, 100.0, -100.0)), ("compulsory", (Metric::CompulsoryByteMissRate, 0.0, 100.0)),
            ("prefetch bound", (Metric::PrefetchBound, 100.0, -100.0))],
    },
];

/// The metrics drawn over time under `--series-every`.
const OVER_TIME: [Metric; 4] = [Metric::ByteHitRate, Metric::FalseMissRate, Metric::IndexShare, Metric::ResponseMs];

/// More lines than this cannot be told apart.
const MAX_LINES: usize = 10;
/// The usual baseline, the papers' best heuristic, and the optimum of each decision.
const LANDMARKS: [&str; 3] = ["lru", "grd3", "ilp"];

fn axis(label: &str, scale: Scale) -> Axis {
    Axis { label: label.into(), scale }
}

fn single(stem: &str, chart: Chart) -> Figure {
    Figure(vec![Panel::new(stem, chart)])
}

/// Of too many policies for one figure, the best few stand out, with the worst and the landmarks.
fn role(outcome: &Outcome, ranked: &[String]) -> Role {
    match ranked.iter().position(|policy| *policy == outcome.label()) {
        None if !ranked.is_empty() => Role::Reference,
        Some(place) if ranked.len() > MAX_LINES && (3..ranked.len() - 1).contains(&place) => {
            if LANDMARKS.contains(&&*ranked[place]) { Role::Measured } else { Role::Background }
        }
        _ => Role::Measured,
    }
}

/// The outcomes of each size, smallest first, and within one best first.
type Sizes<'a> = [Vec<&'a Outcome>];

/// Every file that a comparison may draw in `folder`. Which of them it does draw depends on its results.
pub(super) fn files(folder: &Path) -> Vec<PathBuf> {
    let figures = PLOTS.iter().map(|plot| plot.stem).chain(["prefetch_tradeoff", "byte_misses", "miss_map"]);
    let figures = figures.map(String::from).chain(OVER_TIME.map(|metric| format!("{}_over_time", metric.name())));
    let others = ["gain_over_lru.csv", "distance_to_bound.csv", "stall_map.csv", "index.html"];
    figures.flat_map(|stem| Figure::files(folder, &stem)).chain(others.map(|name| folder.join(name))).collect()
}

impl Report {
    /// Saves every figure, and the page.
    pub(crate) fn plot(&self, folder: &Path) -> Result<()> {
        let (figures, files) = (self.figures(), files(folder));
        let is_listed = |panel: &Panel| files.contains(&folder.join(format!("{}.csv", panel.stem)));
        debug_assert!(figures.iter().flat_map(|figure| &figure.0).all(is_listed));
        check_outputs(&self.input_files, None, &files)?;
        figures.par_iter().try_for_each(|figure| figure.save(folder))?;
        write_prepared(&folder.join("index.html"), |out| self.write_page(out, &figures))
    }

    /// Writes what [`Self::plot`] saves as `index.html`.
    pub(crate) fn page(&self, out: &mut dyn std::io::Write) -> std::io::Result<()> {
        self.write_page(out, &self.figures())
    }

    fn figures(&self) -> Vec<Figure> {
        let mut sizes = self.by_size();
        let ranked = self.ranking(&sizes[0]);
        sizes.sort_by_key(|block| block[0].size_bytes);
        let applies = |plot: &&Plot| match plot.metric.0 {
            Metric::BytePresenceRate => self.proves_nothing(),
            Metric::LossRatio => self.has(Metric::LossRatio) && self.settings().yardstick.is_some(),
            _ => self.has(plot.metric.0),
        };
        let mut figures = Vec::from_iter(self.tradeoff().map(|chart| single("prefetch_tradeoff", chart)));
        for plot in PLOTS.iter().filter(applies) {
            let mut panels = vec![Panel::new(plot.stem, self.chart(plot, &sizes, &ranked))];
            let is_the_main = plot.metric.0 == self.measure().metric && plot.metric.2 > 0.0;
            panels.extend(self.gains(&sizes, &ranked).filter(|_| is_the_main));
            panels.iter_mut().for_each(|panel| self.show_percent(panel));
            figures.push(Figure(panels));
            figures.extend(self.misses(&sizes).filter(|_| is_the_main).map(|chart| single("byte_misses", chart)));
        }
        for metric in OVER_TIME {
            let chart = self.over_time(metric, &sizes[0], &ranked);
            figures.extend(chart.map(|chart| single(&format!("{}_over_time", metric.name()), chart)));
        }
        figures.extend(self.miss_map.iter().map(|map| Figure(self.maps(map))));
        figures
    }

    /// Draws sizes that were all given in percent on an axis in percent. The CSV file has them in bytes.
    fn show_percent(&self, panel: &mut Panel) {
        let percent = |outcome: &Outcome| Some((outcome.size_bytes, outcome.percent()?));
        let percents: Option<BTreeMap<u64, f64>> = self.results.iter().map(percent).collect();
        let Some(percents) = percents.filter(|_| panel.numbers.kind == Kind::Lines) else { return };
        let drawn = panel.drawn.get_or_insert_with(|| panel.numbers.clone());
        drawn.x = axis(&format!("Cache size (% of {})", self.amount(self.inputs.data_bytes)), Scale::Auto);
        for datum in drawn.series.iter_mut().flat_map(|series| &mut series.data) {
            datum.x = percents.get(&(datum.x as u64)).copied().unwrap_or(f64::NAN);
        }
    }

    fn chart(&self, plot: &Plot, sizes: &Sizes, ranked: &[String]) -> Chart {
        let value = |outcome: &Outcome, (metric, offset, factor): Scaled| {
            Some((offset + factor * outcome.value(metric)?, outcome.margin(metric).map(|s| s * factor.abs())))
        };
        let mut chart = self.by_policy(plot.title, plot.label, sizes, ranked, |outcome| value(outcome, plot.metric));
        // References come first, so that each has the same dashes whatever the policies.
        for &(name, metric) in plot.references.iter().rev() {
            let datum = |block: &Vec<&Outcome>| {
                let x = if sizes.len() == 1 { 0.0 } else { block[0].size_bytes as f64 };
                value(block[0], metric).map(|(y, spread)| Datum { x, y, spread })
            };
            let data: Vec<_> = sizes.iter().filter_map(datum).collect();
            chart
                .series
                .splice(..0, (!data.is_empty()).then(|| Series { name: name.into(), role: Role::Reference, data }));
        }
        let note = chart.note.get_or_insert_default();
        match (plot.metric.0, &self.settings().yardstick) {
            (Metric::KeptRatio | Metric::LossRatio, Some(yardstick)) => *note += &format!(", yardstick {yardstick}"),
            (Metric::KeptRatio, None) => *note += ", on each policy's own values",
            (Metric::ApproximationRatio, _) => *note += "; policies that keep a queue have no values, and so no ratio",
            _ => {}
        }
        chart
    }

    /// Each outcome's `value` and its interval: bars for one size, and lines for several.
    fn by_policy(
        &self,
        title: &str,
        label: &str,
        sizes: &Sizes,
        ranked: &[String],
        value: impl Fn(&Outcome) -> Option<(f64, Option<f64>)>,
    ) -> Chart {
        let datum = |x: f64, outcome: &Outcome| value(outcome).map(|(y, spread)| Datum { x, y, spread });
        let mut note = self.plotted();
        let (x, kind, series) = if let [only] = sizes {
            note += &format!(", size {}", self.size_of(only[0]));
            let shown: Vec<_> = only.iter().filter(|outcome| value(outcome).is_some()).collect();
            let data = shown.iter().enumerate().filter_map(|(at, outcome)| datum(at as f64, outcome)).collect();
            let names = shown.iter().map(|outcome| outcome.label()).collect();
            let bars = Series { name: "measured".into(), role: Role::Measured, data };
            (axis("Policy", Scale::Linear), Kind::Bars(names), vec![bars])
        } else {
            let line = |first: &Outcome| {
                let own = sizes.iter().flatten().filter(|outcome| outcome.label() == first.label());
                let data: Vec<_> = own.filter_map(|outcome| datum(outcome.size_bytes as f64, outcome)).collect();
                // A line without data keeps its place, so that a policy looks the same in every figure.
                let name = if data.is_empty() { String::new() } else { first.label() };
                Series { name, role: role(first, ranked), data }
            };
            let x = match self.inputs.counts_objects {
                true => axis("Cache size (objects)", Scale::Auto),
                false => axis("Cache size", Scale::Bytes),
            };
            (x, Kind::Lines, self.results[..sizes[0].len()].iter().map(line).collect())
        };
        for outcome in sizes[0].iter().filter(|outcome| outcome.foresees && value(outcome).is_some()) {
            note += &format!("; {} reads the future", outcome.label());
        }
        Chart { title: title.into(), note: Some(note), x, y: axis(label, Scale::Linear), kind, series }
    }

    fn plotted(&self) -> String {
        self.subject() + if self.results[0].runs > 1 { " with 95% intervals" } else { "" }
    }

    /// The policies of `block` that do not read the future, best first over all sizes.
    fn ranking(&self, block: &[&Outcome]) -> Vec<String> {
        let total = |policy: &str| -> f64 {
            let own = self.results.iter().filter(|outcome| outcome.label() == policy);
            own.filter_map(|outcome| outcome.value(self.measure().metric)).sum()
        };
        let mut ranked: Vec<_> = block.iter().filter(|o| !o.foresees).map(|o| (total(&o.label()), o.label())).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        ranked.into_iter().map(|(_, policy)| policy).collect()
    }

    fn over_time(&self, metric: Metric, block: &[&Outcome], ranked: &[String]) -> Option<Chart> {
        let (factor, unit) = if metric.unit() == Unit::Share { (100.0, " (%)") } else { (1.0, "") };
        let label = metric.label();
        let line = |outcome: &&Outcome| {
            let data = outcome.series.iter().filter_map(|point| {
                let spread = point.ci95.get(metric).map(|spread| factor * spread);
                Some(Datum {
                    x: point.time.map_or(point.query as f64, |seconds| seconds / 3600.0),
                    y: factor * point.metrics.get(metric)?,
                    spread,
                })
            });
            Series { name: outcome.label(), role: role(outcome, ranked), data: data.collect() }
        };
        let series: Vec<_> = block.iter().map(line).filter(|series| !series.data.is_empty()).collect();
        let note = Some(format!("{}, size {}", self.plotted(), self.size_of(block[0])));
        let is_by_time = block[0].series.iter().any(|point| point.time.is_some());
        let (x, y) = (
            axis(if is_by_time { "Time (h)" } else { "Queries" }, Scale::Linear),
            axis(&format!("{label}{unit}"), Scale::Linear),
        );
        (!series.is_empty()).then(|| Chart {
            title: format!("{label} over time"),
            note,
            x,
            y,
            kind: Kind::TimeSeries,
            series,
        })
    }
}
