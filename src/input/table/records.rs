//! A row of cells, and what supplies such rows.

use std::fmt::{Display, Write};
use std::ops::Range;

use crate::error::Result;
use crate::input::source::Lines;

/// One row's cells as text.
#[derive(Clone, Default)]
pub(crate) struct Record {
    pub(super) text: String,
    pub(super) cells: Vec<Range<usize>>,
    /// Where it begins, if the file has lines.
    pub line: Option<u64>,
    /// Where it begins in delimited text, and whether that text ends inside its last line.
    pub(super) offset: Option<u64>,
    pub(super) is_unterminated: bool,
    /// Why it could be read only in part, or not at all. That is an error unless the reader tolerates it.
    pub flaw: Option<&'static str>,
}

impl Record {
    /// Leaves `width` empty cells.
    #[inline]
    pub fn clear(&mut self, width: usize) {
        self.flaw = None;
        self.text.clear();
        self.cells.clear();
        self.cells.resize(width, 0..0);
    }

    /// As [`Record::set`], and quicker.
    pub fn put(&mut self, column: usize, cell: &str) {
        self.cells[column] = self.text.len()..self.text.len() + cell.len();
        self.text.push_str(cell);
    }

    /// Adds a cell at the end.
    pub(super) fn push(&mut self, cell: &str) {
        self.cells.push(self.text.len()..self.text.len() + cell.len());
        self.text.push_str(cell);
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(|range| &self.text[range.clone()])
    }

    /// Sets the first cells.
    pub fn fill(&mut self, cells: &[&str]) {
        cells.iter().enumerate().for_each(|(column, cell)| self.put(column, cell));
    }

    pub fn set(&mut self, column: usize, cell: impl Display) {
        let start = self.text.len();
        _ = write!(self.text, "{cell}");
        self.cells[column] = start..self.text.len();
    }
}

pub(crate) trait Records {
    /// Such as "Parquet".
    fn kind(&self) -> &'static str;

    /// Empty if the columns have no names.
    fn header(&self) -> &[String];

    fn width(&self) -> usize {
        self.header().len()
    }

    /// Sets the cells of the next row in `record`, where all are empty; false at the end.
    fn next(&mut self, record: &mut Record) -> Result<bool>;

    /// The reference system that the file gives for the coordinates in a column: a name, well-known text or PROJJSON.
    fn reference_system(&self, _column: usize) -> Option<serde_json::Value> {
        None
    }

    /// From now on the cells of other columns may be left empty.
    fn keep(&mut self, _columns: &[usize]) {}

    /// The lines and the separator of delimited text, for the quick way through its plain rows.
    fn delimited(&mut self) -> Option<(&mut Lines, u8)> {
        None
    }
}
