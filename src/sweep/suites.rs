//! The points of the setting `each`, summed up over their files.

use std::io::{self, Write};

use serde_json::{Map, Value, json};

use super::table::{Keys, columns, groups};
use crate::experiment::{Outcome, Reductions, reductions};
use crate::report::suite::summary_text;

/// These tell rows apart within one summary.
const WITHIN: [&str; 6] = ["trace", "track", "cache", "policy", "prefetch", "size"];

/// One summary for each combination of the other settings.
pub(super) struct Suites {
    /// The settings and cases that differ between them.
    columns: Vec<String>,
    all: Vec<(Keys, Vec<Reductions>)>,
}

impl Suites {
    pub fn new<'a>(outcomes: impl Iterator<Item = (&'a Keys, Outcome)>) -> Self {
        let outcomes: Vec<_> = outcomes.collect();
        let mut columns = columns(outcomes.iter().map(|(keys, _)| *keys));
        let differs = |column: &str| outcomes.iter().any(|(keys, _)| keys.get(column) != outcomes[0].0.get(column));
        // One file under two cache models gives two suites, but files that each call for their own model are one.
        let has_models = outcomes.iter().any(|(_, a)| a.input == outcomes[0].1.input && a.cache != outcomes[0].1.cache);
        columns.retain(|column| (!WITHIN.contains(&&**column) || column == "cache" && has_models) && differs(column));
        let suite = |(_, members): (_, Vec<&(&Keys, Outcome)>)| {
            let outcomes: Vec<Outcome> = members.iter().map(|(_, outcome)| outcome.clone()).collect();
            (members[0].0.clone(), reductions::summarise(&outcomes))
        };
        let all = groups(&outcomes, |(keys, _)| keys.values(&columns)).into_iter().map(suite).collect();
        Self { columns, all }
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    fn rows(&self) -> impl Iterator<Item = (Vec<&str>, &Reductions)> {
        self.all.iter().flat_map(|(keys, rows)| rows.iter().map(|row| (keys.values(&self.columns), row)))
    }

    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        reductions::write_csv(out, &self.columns, self.rows())
    }

    pub fn json(&self) -> Value {
        let row = |(values, row): (Vec<&str>, &Reductions)| {
            let mut row = json!(row);
            row["where"] = Map::from_iter(self.columns.iter().cloned().zip(values.into_iter().map(Value::from))).into();
            row
        };
        self.rows().map(row).collect()
    }

    pub fn text(&self) -> String {
        let place =
            |keys: &Keys| if self.columns.is_empty() { String::new() } else { keys.describe(&self.columns) + ", " };
        self.all.iter().map(|(keys, rows)| summary_text(&place(keys), rows)).collect()
    }
}
