//! A request trace, from files of any format that has requests.

use std::path::{Path, PathBuf};

use super::formats::traces;
use super::reading::{Reading, check_columns};
use super::requests::TraceBuilder;
use super::summary::{FileSummary, Skipped, about};
use super::table::number::shown;
use crate::error::{Error, Result};
use crate::workload::trace::Trace;

/// Reads files, or standard input for `-`, as one stream. Requests keep the files' order.
pub(crate) fn read_trace(paths: &[PathBuf], reading: &Reading) -> Result<(Trace, Vec<FileSummary>)> {
    let (mapping, mut builder) = (reading.mapping()?, TraceBuilder::new(reading));
    let (mut files, mut notes) = (Vec::new(), Vec::new());
    // A log that has just been rotated is empty.
    let is_empty = |path: &&PathBuf| path.metadata().is_ok_and(|file| file.is_file() && file.len() == 0);
    let all_are_empty = paths.iter().all(|path| is_empty(&path));
    for path in paths.iter().filter(|path| all_are_empty || !is_empty(path)) {
        let source = reading.held.open(path, &|_| false)?;
        let format = traces::choose(&source, reading.trace_format, &mapping)?;
        builder.summary = FileSummary::new(&source, format.label.name);
        (format.read)(source, &mapping, &mut builder)?;
        builder.flush()?;
        notes.extend(builder.notes.drain(..).map(|note| (files.len(), note)));
        files.push(std::mem::take(&mut builder.summary));
    }
    check_columns(&files, reading)?;
    let mut trace = builder.finish(files.last_mut().ok_or_else(|| Error::usage("--trace needs a file"))?)?;
    let mut skipped = Skipped::default();
    files.iter().for_each(|file| skipped.absorb(&file.skipped));
    let all = together(&files[0].path, files.len());
    if trace.units.len() == 0 {
        let why: String = trace.notes.iter().filter(|note| note.starts_with("--")).map(|n| format!("; {n}")).collect();
        return Err(skipped.nothing_left(&all, &format!("requests{why}")));
    }
    let of_all =
        skipped.note().into_iter().chain(std::mem::take(&mut trace.notes)).chain(implausible(&trace, &files[0]));
    let of_all = about(&all, of_all);
    // Files of one kind have the same notes.
    while let Some((file, note)) = notes.first().cloned() {
        let count = notes.extract_if(.., |other| other.1 == note).count();
        trace.notes.extend(about(&together(&files[file].path, count), [note]));
    }
    trace.notes.extend(of_all);
    trace.skipped = skipped.total();
    Ok((trace, files))
}

fn together(first: &Path, count: usize) -> PathBuf {
    if count > 1 { format!("{} and {} more", first.display(), count - 1).into() } else { first.into() }
}

/// The likely cause, if hardly any request repeats an earlier one, or all do.
fn implausible(trace: &Trace, file: &FileSummary) -> Option<String> {
    let (requests, objects) = (trace.units.len(), trace.sizes.len());
    if requests < 10 || trace.queries.is_some() || (2..requests - requests / 10).contains(&objects) {
        return None;
    }
    let id = match file.columns.get("id") {
        None => {
            return Some(format!("{objects} of the {requests} requests are first requests; is --trace-format wrong?"));
        }
        Some(_) if file.header.is_empty() && file.layout.as_ref().is_some_and(|kind| kind.ends_with("line ends")) => {
            "each whole line".into()
        }
        Some(column) => format!("the column {}", shown(column)),
    };
    let finding = match objects {
        1 => format!("all {requests} requests are for one object, so the id, which is {id}, may be a constant"),
        _ => format!(
            "{objects} of the {requests} requests are first requests, so the id, which is {id}, may hold a counter or a time"
        ),
    };
    Some(format!("{finding}; --columns id=NAME or id=NUMBER picks another column"))
}
