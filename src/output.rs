//! Writing results so that a reader finds either the old file or the whole new one.

use std::borrow::Cow;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::error::{Error, Result};

/// Has `fill` write a file beside `path`, then moves it into place. Creates missing folders.
pub(crate) fn write_whole(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let write = || {
        // A device or a pipe must be written to, not replaced.
        if path.metadata().is_ok_and(|m| !m.is_file() && !m.is_dir()) {
            let mut out = BufWriter::new(std::fs::OpenOptions::new().write(true).open(path)?);
            return match fill(&mut out).and_then(|()| out.flush()) {
                Err(cause) if is_closed_pipe(&cause) => Ok(()),
                written => written,
            };
        }
        // A link stays a link.
        let path = path.canonicalize().unwrap_or_else(|_| path.into());
        let folder = path.parent().filter(|p| !p.as_os_str().is_empty()).unwrap_or(Path::new("."));
        std::fs::create_dir_all(folder)?;
        let draft = tempfile::Builder::new().prefix(".draft-").make_in(folder, |p| std::fs::File::create_new(p))?;
        let mut out = BufWriter::new(draft);
        fill(&mut out)?;
        out.into_inner()?.persist(path)?;
        Ok(())
    };
    write().map_err(|source| Error::output(path, source))
}

fn is_closed_pipe(error: &io::Error) -> bool {
    match error.get_ref().and_then(|inner| inner.downcast_ref::<csv::Error>()).map(csv::Error::kind) {
        Some(csv::ErrorKind::Io(inner)) => is_closed_pipe(inner),
        _ => error.kind() == io::ErrorKind::BrokenPipe,
    }
}

/// As [`write_whole`], but fills the file in memory first, so that a killed process all but never leaves a draft.
pub(crate) fn write_prepared(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut bytes = Vec::new();
    fill(&mut bytes).map_err(|source| Error::output(path, source))?;
    write_whole(path, |out| out.write_all(&bytes))
}

/// `text` as a CSV cell that a spreadsheet will not run as a formula. Different texts stay different.
pub fn inert(text: &str) -> Cow<'_, str> {
    match text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r', '\n', '\'']) {
        true => format!("'{text}").into(),
        false => text.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("result.csv");
        write_whole(&path, |out| out.write_all(b"old")).unwrap();
        let failed = write_whole(&path, |out| out.write_all(b"new").and(Err(io::ErrorKind::StorageFull.into())));
        assert!(failed.unwrap_err().to_string().contains("result.csv"));
        assert_eq!(std::fs::read(&path).unwrap(), b"old");
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }

    #[test]
    fn formulas_are_disarmed_without_merging_names() {
        assert_eq!([inert("=1+1"), inert("'=1+1"), inert("bus 5")], ["'=1+1", "''=1+1", "bus 5"]);
    }
}
