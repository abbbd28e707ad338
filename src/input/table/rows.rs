//! A cursor over the rows of any table.

use std::path::{Path, PathBuf};

use super::plain::{self, PlainRow};
use super::records::{Record, Records};
use crate::error::{Error, Result};

pub(crate) struct Rows {
    path: PathBuf,
    records: Box<dyn Records>,
    /// The records that were read for the sample and are still to come.
    sampled: std::vec::IntoIter<Record>,
    current: Record,
    count: u64,
    /// Whether records with a flaw are let through. A log that is still being written has some.
    pub tolerates_flaws: bool,
}

impl Rows {
    pub(super) fn new(path: &Path, records: Box<dyn Records>) -> Self {
        let (sampled, current) = Default::default();
        Self { path: path.into(), records, sampled, current, count: 0, tolerates_flaws: false }
    }

    /// The cells of the first rows, which [`Rows::advance`] will still visit.
    pub(super) fn sample(&mut self) -> Result<Vec<Vec<String>>> {
        let (mut sampled, mut bytes) = (Vec::new(), 0);
        while sampled.len() < 100 && bytes < 1 << 20 && self.read()? {
            bytes += self.current.text.len() + self.current.cells.len();
            sampled.push(self.current.clone());
        }
        self.sampled = sampled.into_iter();
        let whole = self.sampled.as_slice().iter().filter(|record| record.flaw.is_none());
        Ok(whole.map(|record| record.cells().map(String::from).collect()).collect())
    }

    fn read(&mut self) -> Result<bool> {
        self.current.clear(self.records.width());
        self.records.next(&mut self.current)
    }

    /// Moves to the next row; false at the end.
    pub(super) fn advance(&mut self) -> Result<bool> {
        self.count += 1;
        if let Some(record) = self.sampled.next() {
            self.current = record;
        } else if !self.read()? {
            return Ok(false);
        }
        self.flaw().filter(|_| !self.tolerates_flaws).map_or(Ok(true), |flaw| Err(self.error(flaw)))
    }

    /// As [`plain::take_rows`]. Only delimited text has such rows.
    #[inline]
    pub fn take_plain(&mut self, width: usize, take: impl FnMut(PlainRow) -> bool) -> u64 {
        let lines = self.records.delimited().filter(|_| self.sampled.as_slice().is_empty());
        lines.map_or(0, |(lines, separator)| plain::take_rows(lines, separator, width, take))
    }

    pub fn flaw(&self) -> Option<&'static str> {
        self.current.flaw
    }

    /// Whether delimited text ends inside this row's line.
    pub fn is_unterminated(&self) -> bool {
        self.current.is_unterminated
    }

    /// Says that only `columns` will be looked at, which spares a columnar file the reading of the others.
    pub fn keep(&mut self, columns: &[usize]) {
        self.records.keep(columns);
    }

    /// As [`Records::reference_system`].
    pub fn reference_system(&self, column: usize) -> Option<serde_json::Value> {
        self.records.reference_system(column)
    }

    pub fn width(&self) -> usize {
        self.current.cells.len()
    }

    /// A cell without its padding and quotes.
    #[inline]
    pub fn cell(&self, column: usize) -> Option<&str> {
        self.current.cells.get(column).map(|range| &self.current.text[range.clone()])
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        self.current.cells()
    }

    /// The line on which the row begins, or its number in a file without lines.
    pub fn line(&self) -> u64 {
        self.current.line.unwrap_or(self.count)
    }

    /// Such as "the row at offset 12".
    pub fn place(&self) -> String {
        self.current.offset.map_or("the row".into(), |offset| format!("the row at offset {offset}"))
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        match self.current.line {
            Some(line) => Error::at_line(&self.path, line, message),
            None => Error::in_file(&self.path, format!("row {}: {}", self.count, message.into())),
        }
    }
}
