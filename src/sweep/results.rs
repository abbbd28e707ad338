//! A finished grid as rows for figures and claims, as tidy files, and as a few lines to read.

use std::io::{self, Write};
use std::path::Path;
use std::sync::LazyLock;

use serde_json::{Map, Value, json};

use super::grid::{NOT_OF_A_POINT, Point};
use super::suites::Suites;
use super::table::{Difference, Keys, Row, Samples, columns, groups};
use crate::error::Result;
use crate::experiment::{Measure, Metric, Metrics, Outcome, Report};
use crate::output::{inert, write_prepared};
use crate::policy::{Needs, Registry};

/// The metrics on which each policy is held against the best.
const COMPARED: [Metric; 4] = [Metric::ByteHitRate, Metric::HitRate, Metric::ResponseMs, Metric::EnergyMj];
const MAX_LINES: usize = 40;

/// One policy at one size at one point.
struct Entry<'a> {
    point: &'a Point,
    report: &'a Report,
    outcome: &'a Outcome,
    keys: Keys,
}

pub(super) struct Results<'a>(Vec<Entry<'a>>);

/// `runs` is empty for a single run, whose values are the `means`.
fn samples(means: &Metrics, runs: &[Metrics]) -> Samples {
    let runs = if runs.is_empty() { std::slice::from_ref(means) } else { runs };
    let measured = Metric::ALL.iter().filter(|&&metric| means.get(metric).is_some());
    measured.map(|&metric| (metric.name().into(), values(runs, metric))).collect()
}

fn values(runs: &[Metrics], metric: Metric) -> Vec<f64> {
    runs.iter().map(|run| run.get(metric).unwrap_or(f64::NAN)).collect()
}

impl Entry<'_> {
    /// That by which its policy is ranked.
    fn rate(&self) -> Metric {
        Measure::of(self.report.objective()).metric
    }

    /// Whether its policy reads the future, and so is no choice. A stored outcome does not say.
    fn foresees(&self) -> bool {
        static REGISTRY: LazyLock<Registry> = LazyLock::new(Registry::default);
        let chosen = REGISTRY.chosen(std::slice::from_ref(&self.outcome.policy), true);
        chosen.is_ok_and(|chosen| chosen.iter().any(|choice| choice.needs == Needs::Foresight))
    }

    /// Names of cases, resolved settings, metrics and intervals, side by side.
    fn cells(&self) -> Map<String, Value> {
        let Outcome { policy, prefetch, size, size_bytes, metrics, ci95, .. } = self.outcome;
        let mut cells: Map<_, _> =
            self.point.names.0.iter().map(|(column, name)| (column.clone(), json!(name))).collect();
        // The file's own settings come first.
        cells.extend(self.keys.0.iter().skip(cells.len()).map(|(name, _)| (name.clone(), Value::Null)));
        cells.insert("size_bytes".into(), json!(size_bytes));
        if let Outcome { input: Some(input), reduction, .. } = self.outcome {
            cells.extend([("input".into(), json!(input)), ("reduction".into(), json!(reduction))]);
        }
        let mut margins = ci95.cells();
        for (metric, mean) in metrics.cells() {
            cells.insert(metric.name().into(), mean);
            cells.extend(margins.next().map(|(metric, margin)| (format!("{}_ci95", metric.name()), margin)));
        }
        for (name, value) in self.report.config.json.iter().filter(|(name, _)| !NOT_OF_A_POINT.contains(&name.as_str()))
        {
            // `queries` is both: what was asked for, and what was replayed.
            let column = if Metric::named(name).is_some() { format!("{name}_setting") } else { name.clone() };
            cells.insert(column, value.clone());
        }
        cells.extend(
            [
                ("policy", policy),
                ("prefetch", prefetch),
                ("size", &size.to_string()),
                ("version", &self.report.version),
            ]
            .map(|(k, v)| (k.into(), json!(v))),
        );
        cells
    }
}

fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => inert(text).into(),
        Value::Array(values) => values.iter().map(cell).collect::<Vec<_>>().join(","),
        other => other.to_string(),
    }
}

impl<'a> Results<'a> {
    pub fn new(finished: &[(&'a Point, &'a Report)]) -> Self {
        let entries = finished.iter().flat_map(|&(point, report)| {
            report.results.iter().map(move |outcome| {
                let mut keys = point.keys();
                for (column, value) in
                    [("cache", &outcome.cache), ("size", &outcome.size.to_string()), ("policy", &outcome.policy)]
                {
                    if keys.get(column).is_empty() || keys.get(column).eq_ignore_ascii_case("all") {
                        keys.set(column, value);
                    }
                }
                if keys.get("prefetch").eq_ignore_ascii_case("all") {
                    keys.set("prefetch", &outcome.prefetch);
                }
                Entry { point, report, outcome, keys }
            })
        });
        Self(entries.collect())
    }

    pub fn version(&self) -> &str {
        &self.0[0].report.version
    }

    /// Each run's notes once, in an order that does not depend on how the points were batched.
    pub fn notes(&self) -> Vec<String> {
        let notes: std::collections::BTreeSet<&String> = self.0.iter().flat_map(|entry| &entry.report.notes).collect();
        notes.into_iter().cloned().collect()
    }

    pub fn rows(&self) -> Vec<Row> {
        let row = |entry: &Entry| {
            let mut totals = samples(&entry.outcome.metrics, &entry.outcome.samples);
            totals.insert("size_bytes".into(), vec![entry.outcome.size_bytes as f64; entry.outcome.runs]);
            let timeline =
                entry.outcome.series.iter().map(|part| (part.query as f64, samples(&part.metrics, &part.samples)));
            Row { keys: entry.keys.clone(), samples: totals, timeline: timeline.collect() }
        };
        self.0.iter().map(row).collect()
    }

    fn suites(&self) -> Suites {
        let entries = self.0.iter().filter(|entry| entry.outcome.input.is_some());
        Suites::new(entries.map(|entry| (&entry.keys, Outcome { foresees: entry.foresees(), ..entry.outcome.clone() })))
    }

    pub fn save(&self, folder: &Path) -> Result<()> {
        let suites = self.suites();
        if !suites.is_empty() {
            write_prepared(&folder.join("summary.csv"), |out| suites.write_csv(out))?;
        }
        write_prepared(&folder.join("results.json"), |out| self.write_json(out))?;
        write_prepared(&folder.join("results.csv"), |out| self.write_csv(out))?;
        write_prepared(&folder.join("differences.csv"), |out| self.write_differences(out))
    }

    /// One result a line, so that no more than one is ever held as JSON.
    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        write!(out, r#"{{"schema":1,"version":{},"notes":{},"results":["#, json!(self.version()), json!(self.notes()))?;
        for (i, Entry { point, report, outcome, .. }) in self.0.iter().enumerate() {
            let cases: Map<_, _> = point.names.0.iter().map(|(column, name)| (column.clone(), json!(name))).collect();
            let seeds: Vec<u64> =
                (0..outcome.runs as u64).map(|run| report.settings().seed.wrapping_add(run)).collect();
            let mut result: Map<String, Value> = serde_json::from_value(serde_json::to_value(outcome)?)?;
            result.shift_remove("within_noise");
            let more = [
                ("cases", json!(cases)),
                ("seeds", json!(seeds)),
                ("config", json!(report.config)),
                ("inputs", json!(report.inputs)),
            ];
            result.extend(more.map(|(name, value)| (name.into(), value)));
            write!(out, "{}\n{}", if i == 0 { "" } else { "," }, Value::Object(result))?;
        }
        match self.suites() {
            suites if suites.is_empty() => writeln!(out, "\n]}}"),
            suites => writeln!(out, "\n],\"summary\":{}}}", suites.json()),
        }
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut header = Map::new();
        self.0.iter().for_each(|entry| header.extend(entry.cells()));
        let mut csv = csv::Writer::from_writer(out);
        csv.write_record(header.keys().map(|name| inert(name).into_owned()))?;
        for cells in self.0.iter().map(Entry::cells) {
            csv.write_record(header.keys().map(|name| cells.get(name).map(cell).unwrap_or_default()))?;
        }
        csv.flush()
    }

    /// The columns that tell apart the places where policies meet, and at each of them its entries, best first.
    fn contests(&self) -> (Vec<String>, Vec<Vec<&Entry<'a>>>) {
        let mut columns = columns(self.0.iter().map(|entry| &entry.keys));
        columns.retain(|c| c != "policy" && self.0.iter().any(|entry| entry.keys.get(c) != self.0[0].keys.get(c)));

        let mut contests: Vec<_> =
            groups(&self.0, |e| e.keys.values(&columns)).into_iter().map(|group| group.1).collect();
        for entries in &mut contests {
            let rate = entries[0].rate();
            entries.sort_by(|a, b| a.foresees().cmp(&b.foresees()).then(a.outcome.ranked(b.outcome, rate)));
        }
        (columns, contests)
    }

    fn write_differences(&self, out: &mut dyn Write) -> io::Result<()> {
        let (columns, contests) = self.contests();
        let mut csv = csv::Writer::from_writer(out);
        let header = ["policy", "best", "metric", "difference", "ci95", "within_noise"];
        csv.write_record(columns.iter().map(String::as_str).chain(header).map(|name| inert(name).into_owned()))?;
        for (best, others) in contests.iter().filter_map(|entries| entries.split_first()) {
            for (entry, metric) in others.iter().flat_map(|entry| COMPARED.map(|metric| (entry, metric))) {
                let Some(gap) = difference(best, entry, metric) else { continue };
                let names = entry.keys.values(&columns).into_iter().chain([
                    &*entry.outcome.policy,
                    &best.outcome.policy,
                    metric.name(),
                ]);
                let numbers = [json!(gap.mean), json!(gap.margin), json!(is_noise(gap))];
                csv.write_record(names.map(|name| inert(name).into()).chain(numbers.iter().map(cell)))?;
            }
        }
        csv.flush()
    }

    /// The best policy at each point, and those that cannot be told from it.
    pub fn overview(&self) -> String {
        if self.0.iter().all(|entry| entry.outcome.input.is_some()) {
            return self.suites().text();
        }
        let (columns, contests) = self.contests();
        let places: Vec<String> =
            contests.iter().take(MAX_LINES).map(|entries| entries[0].keys.describe(&columns)).collect();
        let width = places.iter().map(|place| place.chars().count()).max().unwrap_or(0);
        let mut text = format!("Best {}:\n", self.0[0].rate().label().to_lowercase());
        for (place, entries) in places.iter().zip(&contests) {
            let (best, metric) = (entries[0].outcome, entries[0].rate());
            let percent = |share: f64| format!("{:.1}%", 100.0 * share);
            let rate = best.value(metric).map_or("-".into(), percent);
            let margin = best.margin(metric).map(|margin| format!(" ± {}", percent(margin))).unwrap_or_default();
            let other = if metric == self.0[0].rate() { String::new() } else { format!(" in {}", metric.name()) };
            let is_level = |entry: &&&Entry| difference(entries[0], entry, metric).and_then(is_noise) == Some(true);
            let level: Vec<&str> = entries[1..].iter().filter(is_level).map(|entry| &*entry.outcome.policy).collect();
            let level =
                if level.is_empty() { String::new() } else { format!("; within the noise: {}", level.join(", ")) };
            text += &format!("  {place:width$}  {} {rate}{margin}{other}{level}\n", best.policy);
        }
        if contests.len() > MAX_LINES {
            text += &format!("  and {} more in results.csv\n", contests.len() - MAX_LINES);
        }
        text
    }
}

fn difference(from: &Entry, to: &Entry, metric: Metric) -> Option<Difference> {
    let runs = |entry: &Entry| entry.outcome.value(metric).map(|_| values(entry.outcome.each_run(), metric));
    Some(Difference::between(&runs(from)?, &runs(to)?))
}

/// Unknown after one run.
fn is_noise(difference: Difference) -> Option<bool> {
    difference.margin.map(|_| !difference.is_rise() && !difference.is_fall())
}
