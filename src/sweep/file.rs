//! Reading an experiment file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use toml::{Spanned, Table};

use super::claim::Claim;
use super::figure::Figure;
use super::variant::Change;
use crate::error::{Error, Result, unknown};
use crate::experiment::migration;

/// The keys of a file that are not settings. The first two belong to the grid.
pub(super) const SECTIONS: [&str; 9] =
    ["experiment", "cases", "title", "about", "ignores", "names", "figure", "claim", "open"];

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct ExperimentFile {
    #[serde(skip)]
    pub path: PathBuf,
    #[serde(skip)]
    text: String,
    /// Settings, cases and named experiments, which `grid` reads.
    #[serde(skip)]
    pub grid: Table,
    pub title: Option<String>,
    pub about: Option<String>,
    /// Settings that the command line does not override.
    pub ignores: Vec<String>,
    /// How every figure shows these values.
    pub names: BTreeMap<String, String>,
    #[serde(rename = "figure")]
    pub figures: Vec<Spanned<Figure>>,
    #[serde(rename = "claim")]
    pub claims: Vec<Spanned<Claim>>,
    /// Other values of the settings that the claims' source leaves open.
    pub open: Vec<Spanned<Change>>,
}

impl ExperimentFile {
    pub fn parse(path: &Path, text: &str) -> Result<Self> {
        let blank = Self { path: path.into(), text: text.into(), ..Self::default() };
        let explain = |error: toml::de::Error| match error.span() {
            Some(span) => blank.error_at(span.start, with_hint(error.message())),
            None => Error::in_file(path, error.message()),
        };
        let mut grid: Table = toml::from_str(text).map_err(explain)?;
        if let Some(key) =
            ["figure", "claim", "open"].into_iter().find(|key| grid.get(*key).is_some_and(|v| !v.is_array()))
        {
            return Err(blank.error_about(key, format!("write each {key} under `[[{key}]]`, with double brackets")));
        }
        let mut parsed: Self = toml::from_str(text).map_err(explain)?;
        for figure in &mut parsed.figures {
            let names = &mut figure.get_mut().names;
            *names = parsed.names.clone().into_iter().chain(std::mem::take(names)).collect();
        }
        grid.retain(|key, _| !SECTIONS[2..].contains(&key));
        Ok(Self { path: blank.path, text: blank.text, grid, ..parsed })
    }

    /// Sets the yardstick that earlier releases had by default, if the figures or claims rest on it. Gives a note if so.
    pub fn migrate(&mut self) -> Option<String> {
        let figures = self.figures.iter().flat_map(|figure| figure.get_ref().selections());
        let selections = figures.chain(self.claims.iter().map(|claim| claim.get_ref().selection()));
        let read = selections.flat_map(|one| one.metrics.iter().map(String::as_str).chain(one.columns));
        let (key, value) = migration::DEFAULT_YARDSTICK;
        let note = migration::needs_default_yardstick(read).filter(|_| !self.grid.contains_key(key))?;
        self.grid.insert(key.into(), value.into());
        Some(note)
    }

    /// An error on the line that holds the byte at `offset`.
    pub fn error_at(&self, offset: usize, message: impl Into<String>) -> Error {
        let line = 1 + self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
        Error::at_line(&self.path, line as u64, message)
    }

    /// An error on the line that sets `key`, if only one does.
    pub fn error_about(&self, key: &str, message: impl Into<String>) -> Error {
        let sets_key = |line: &str| {
            let rest = line.trim_start_matches([' ', '\t', '[']).strip_prefix(key);
            rest.is_some_and(|rest| rest.trim_start().starts_with(['=', ']']))
        };
        match &(1..).zip(self.text.lines()).filter(|(_, line)| sets_key(line)).collect::<Vec<_>>()[..] {
            [(line, _)] => Error::at_line(&self.path, *line, message),
            _ => Error::in_file(&self.path, message),
        }
    }
}

/// Turns serde's list of the names it expected into a suggestion.
fn with_hint(message: &str) -> String {
    let mut quoted = message.split('`').skip(1).step_by(2);
    match (message.split('`').next(), quoted.next()) {
        (Some("unknown field "), Some(name)) => unknown("key", name, quoted),
        (Some("unknown variant "), Some(name)) => unknown("choice", name, quoted),
        _ => message.trim().into(),
    }
}
