//! Tells the formats of places and tracks apart by their content, and hands each to its reader.

use std::borrow::Cow;
use std::path::Path;

use super::columns::{Mapping, Purpose};
use super::positions::Positions;
use super::table::Table;
use super::text::Text;
use super::{Reading, geojson, gpx, tabular};
use crate::error::{Error, Result};

/// The formats that a text may be in.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Format {
    Xml,
    Json,
    Plt,
    Table,
}

impl Format {
    pub fn of(text: &Text) -> Self {
        let start = text.start().trim_start();
        let mut marks = start.chars().filter(|c| !c.is_whitespace());
        let first_line = start.lines().next().unwrap_or_default();
        match (marks.next(), marks.next()) {
            (Some('<'), Some('?' | '!')) => Self::Xml,
            // A header such as `<time>,<id>` has tags too, but closes none.
            (Some('<'), _) if start.contains("</") || start.contains("/>") || !first_line.contains(',') => Self::Xml,
            (Some('{'), Some('"' | '}') | None) | (Some('['), Some('{' | '[' | ']') | None) => Self::Json,
            _ if first_line.to_ascii_lowercase().starts_with("geolife trajectory") && start.contains("WGS 84") => {
                Self::Plt
            }
            _ => Self::Table,
        }
    }
}

pub(super) fn read_positions(path: &Path, purpose: Purpose, reading: &Reading) -> Result<Positions> {
    let mapping = Mapping::parse(reading.columns.as_deref())?;
    let text = Text::open(&file_for(path, purpose)?)?;
    let mut positions = Positions::new(text.path(), purpose, reading.date_order);
    match Format::of(&text) {
        Format::Xml => gpx::read(&text.whole()?, &mut positions),
        Format::Json => geojson::read(&text.whole()?, &mapping, &mut positions),
        Format::Plt => tabular::read(tabular::plt(text)?, &mut positions),
        Format::Table => tabular::read(Table::open(text, purpose, &mapping)?, &mut positions),
    }?;
    Ok(positions)
}

/// Refuses any part of `--columns` that fits none of a run's places and track files, since it would have no effect.
pub(crate) fn check_columns(places: Option<&Path>, tracks: &[impl AsRef<Path>], reading: &Reading) -> Result<()> {
    let mapping = Mapping::parse(reading.columns.as_deref())?;
    let mut unfitted: Vec<&str> = mapping.parts().collect();
    let tracks = tracks.iter().map(|path| (path.as_ref(), Purpose::Tracks));
    let mut seen = Vec::new();
    for (path, purpose) in places.map(|path| (path, Purpose::Places)).into_iter().chain(tracks) {
        let path = file_for(path, purpose)?;
        // A pipe can be read only once, so it has the benefit of the doubt.
        if unfitted.is_empty() || !path.is_file() {
            return Ok(());
        }
        let text = Text::open(&path)?;
        let (fitted, names) = match Format::of(&text) {
            Format::Table => Table::open(text, purpose, &mapping).map(|table| (table.fit.fitted, table.header))?,
            Format::Json => {
                let quoted: Vec<String> = text.start().split('"').skip(1).step_by(2).map(String::from).collect();
                (mapping.fit(&quoted, None, purpose).fitted, Vec::new())
            }
            Format::Xml | Format::Plt => Default::default(),
        };
        unfitted.retain(|part| !fitted.iter().any(|fit| fit == part));
        seen.push((path, names));
    }
    match unfitted.first() {
        Some(part) if !seen.is_empty() => Err(no_such_column(part, &seen)),
        _ => Ok(()),
    }
}

/// The error for a `part` of `--columns` that fits none of `files`, each given with its header.
pub(super) fn no_such_column(part: &str, files: &[(Cow<Path>, Vec<String>)]) -> Error {
    let files = files.iter().take(3).map(|(path, names)| match names.is_empty() {
        true => path.display().to_string(),
        false => format!("{} (which has {})", path.display(), names[..names.len().min(30)].join(", ").escape_debug()),
    });
    Error::usage(format!("--columns: `{part}` fits no column of {}", files.collect::<Vec<_>>().join(" or ")))
}

/// `path` itself, or the file of a GTFS folder that serves `purpose`.
fn file_for(path: &Path, purpose: Purpose) -> Result<Cow<'_, Path>> {
    if !path.is_dir() {
        return Ok(path.into());
    }
    let name = if purpose == Purpose::Places { "stops.txt" } else { "shapes.txt" };
    match path.join(name) {
        file if file.exists() => Ok(file.into()),
        _ => Err(Error::in_file(path, format!("this is a folder, and not a GTFS feed with {name}; name a file in it"))),
    }
}
