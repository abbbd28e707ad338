//! `optimize inspect`: a survey of input files as text, JSON or CSV, and as figures.

mod charts;
mod lines;

use std::fmt;
use std::path::PathBuf;

use serde_json::Value;

use super::chart::Figure;
use crate::error::Result;
use crate::experiment::Config;
use crate::experiment::settings::Format;
use crate::experiment::survey::{Survey, survey};
use crate::output::{check_outputs, inert};

/// How some files are read, and what is in them. It prints in the format that the settings name.
pub struct Inspection {
    survey: Survey,
    format: Format,
}

/// Reads the trace, tracks and places of `config` as a run would, and each of `files` as what its content shows.
/// With the setting `plot`, it draws the popularity curve or the map.
///
/// ```
/// let inspection = cachegap::inspect(&cachegap::Config::default(), &["data/web07.trace.xz".into()])?;
/// assert!(inspection.to_string().contains("i32be"));
/// # Ok::<(), cachegap::Error>(())
/// ```
pub fn inspect(config: &Config, files: &[PathBuf]) -> Result<Inspection> {
    if let Some(folder) = &config.settings.plot {
        let inputs = [config.input_files(), files.into()].concat();
        check_outputs(&inputs, None, &charts::STEMS.map(|stem| Figure::files(folder, stem)).concat())?;
    }
    let survey = survey(config, files)?;
    if let Some(folder) = &config.settings.plot {
        charts::of(&survey).iter().try_for_each(|(stem, chart)| chart.save(folder, stem))?;
    }
    Ok(Inspection { survey, format: config.settings.format })
}

impl Inspection {
    /// What a run would say about the files on standard error.
    pub fn notes(&self) -> &[String] {
        &self.survey.notes
    }

    fn csv(&self) -> Option<String> {
        let mut csv = csv::Writer::from_writer(Vec::new());
        csv.write_record(["name", "value"]).ok()?;
        flatten("", &serde_json::to_value(&self.survey).ok()?, &mut csv).ok()?;
        String::from_utf8(csv.into_inner().ok()?).ok()
    }
}

/// One row for each value, named as in `trace.sizes.max`.
fn flatten(name: &str, value: &Value, csv: &mut csv::Writer<Vec<u8>>) -> csv::Result<()> {
    let mut member = |key: &str, value| flatten(format!("{name}.{key}").trim_start_matches('.'), value, csv);
    match value {
        Value::Null => Ok(()),
        Value::Object(members) => members.iter().try_for_each(|(key, value)| member(key, value)),
        Value::Array(items) => items.iter().enumerate().try_for_each(|(at, value)| member(&at.to_string(), value)),
        Value::String(text) => csv.write_record([name, &inert(text)]),
        other => csv.write_record([name, &other.to_string()]),
    }
}

impl fmt::Display for Inspection {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.format {
            Format::Json => writeln!(f, "{}", serde_json::to_string_pretty(&self.survey).map_err(|_| fmt::Error)?),
            Format::Csv => f.write_str(&self.csv().ok_or(fmt::Error)?),
            Format::Table => f.write_str(&lines::of(&self.survey)),
        }
    }
}

impl fmt::Debug for Inspection {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
