//! A report as a table for people: one block for each size, best policy first.

use std::fmt;
use std::path::Path;

use crate::experiment::{Outcome, Report};
use crate::units::{Bytes, significant};

/// Heading, metric, factor and decimals.
type Column = (&'static str, &'static str, f64, usize);

const COLUMNS: &[Column] = &[
    ("byte hit %", "byte_hit_rate", 100.0, 2),
    ("bound %", "byte_hit_bound", 100.0, 2),
    ("hit %", "hit_rate", 100.0, 2),
    ("hit bound %", "hit_bound", 100.0, 2),
    ("compulsory %", "compulsory_miss_rate", 100.0, 2),
    ("response ms", "response_ms", 1.0, 1),
    ("CPU ms", "client_cpu_ms", 1.0, 4),
    ("kept ratio", "kept_ratio", 1.0, 4),
    ("loss ratio", "loss_ratio", 1.0, 3),
];

/// Added where the cache can prove nothing, so that its rows still differ.
const PRESENT: Column = ("present %", "byte_presence_rate", 100.0, 2);

impl Report {
    /// The cache model and the input, in a line.
    pub(crate) fn subject(&self) -> String {
        let file =
            |path: &str| Path::new(path).file_name().map_or(path.into(), |name| name.to_string_lossy().into_owned());
        let files = |name| self.setting(name).map(|paths| paths.split(", ").map(file).collect::<Vec<_>>().join(", "));
        let mut parts = vec![format!("{} cache", self.setting("cache").unwrap_or_default())];
        parts.extend(self.setting("workload").map(|workload| format!("{workload} workload")));
        parts.extend(["places", "track", "trace", "db", "sql"].into_iter().filter_map(files));
        parts.extend(
            self.results.first().and_then(|first| first.get("queries")).map(|count| format!("{count:.0} queries")),
        );
        parts.extend((self.inputs.clients > 1).then(|| format!("{} clients", self.inputs.clients)));
        parts.extend(self.results.first().filter(|first| first.runs > 1).map(|first| format!("{} runs", first.runs)));
        parts.join(", ").replace(char::is_control, " ")
    }

    /// The outcome's size as people read it.
    pub(crate) fn size_of(&self, outcome: &Outcome) -> String {
        let amount = match self.inputs.counts_objects {
            true => format!("{} objects", outcome.size_bytes),
            false => Bytes(outcome.size_bytes).rounded(),
        };
        if outcome.size.ends_with('%') { format!("{} = {amount}", outcome.size) } else { amount }
    }

    /// The outcomes of each size, best first.
    pub(crate) fn by_size(&self) -> Vec<Vec<&Outcome>> {
        let policies =
            self.config.get("policy").and_then(|names| names.as_array()).map_or(1, |names| names.len().max(1));
        let mut blocks: Vec<Vec<_>> = self.results.chunks(policies).map(|block| block.iter().collect()).collect();
        blocks.iter_mut().for_each(|block| block.sort_by(|a, b| a.ranked(b)));
        blocks
    }

    /// Whether places are cached by id, so that nothing counts as a hit.
    pub(super) fn proves_nothing(&self) -> bool {
        self.results.iter().any(|outcome| outcome.cache == "object" && outcome.get(PRESENT.1).is_some())
    }

    pub(super) fn write_table(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "{}", self.subject())?;
        let any = |metric: &str| self.results.iter().any(|outcome| outcome.get(metric).is_some());
        let mut columns: Vec<Column> = COLUMNS.iter().copied().filter(|column| any(column.1)).collect();
        if self.proves_nothing() {
            columns.insert(0, PRESENT);
        }
        for block in self.by_size() {
            writeln!(f, "\nsize {}", self.size_of(block[0]))?;
            let head = ["policy"].into_iter().chain(columns.iter().map(|column| column.0)).map(String::from).collect();
            let rows: Vec<Vec<String>> =
                [head].into_iter().chain(block.iter().map(|outcome| row(outcome, &columns))).collect();
            let width = |at: usize| rows.iter().map(|row| row[at].chars().count()).max().unwrap_or(0);
            for row in &rows {
                write!(f, "{:<1$}", row[0], width(0))?;
                (1..row.len()).try_for_each(|at| write!(f, "  {:>1$}", row[at], width(at)))?;
                writeln!(f)?;
            }
        }
        self.write_key(f, &columns)
    }

    fn write_key(&self, f: &mut fmt::Formatter, columns: &[Column]) -> fmt::Result {
        let shown = |metric: &str| columns.iter().any(|column| column.1 == metric);
        let yardstick = self.setting("yardstick").unwrap_or_default();
        let slack = self.results.iter().filter_map(|outcome| outcome.get("hit_bound_slack")).fold(0.0, f64::max);
        let key = [
            (
                shown("byte_hit_bound"),
                "bound: the most any cache of this size could have served, knowing the future.".into(),
            ),
            (
                shown("hit_bound"),
                format!(
                    "hit bound: the same for requests, within {} points of its LP optimum.",
                    significant(100.0 * slack, 2)
                ),
            ),
            (shown("compulsory_miss_rate"), "compulsory: first requests, which every cache misses.".into()),
            (
                shown("loss_ratio"),
                format!(
                    "kept, loss ratio: evictions against their exact optimum, by the yardstick `{yardstick}`; 1 is optimal."
                ),
            ),
            (self.results.iter().any(foresees), "*: reads the future, so it is a reference and not a choice.".into()),
            (
                self.results.iter().any(|o| o.runs > 1),
                "±: 95% interval. ~: within the noise of the best policy, by paired runs.".into(),
            ),
        ];
        let lines: Vec<String> = key.into_iter().filter(|line| line.0).map(|line| line.1).collect();
        if lines.is_empty() { Ok(()) } else { writeln!(f, "\n{}", lines.join("\n")) }
    }
}

pub(super) fn foresees(outcome: &Outcome) -> bool {
    outcome.policy == "belady"
}

fn row(outcome: &Outcome, columns: &[Column]) -> Vec<String> {
    let marks = [(foresees(outcome), " *"), (outcome.within_noise == Some(true), " ~")];
    let name = marks.into_iter().filter(|mark| mark.0).fold(outcome.policy.clone(), |name, mark| name + mark.1);
    let cell = |&(_, metric, factor, decimals): &Column| match (outcome.get(metric), outcome.ci95(metric)) {
        (Some(value), Some(spread))
            if matches!(metric, "byte_hit_rate" | "hit_rate" | "response_ms" | "loss_ratio") =>
        {
            format!("{:.decimals$} ±{:.decimals$}", value * factor, spread * factor)
        }
        (Some(value), _) => format!("{:.decimals$}", value * factor),
        (None, _) => "-".into(),
    };
    [name].into_iter().chain(columns.iter().map(cell)).collect()
}
