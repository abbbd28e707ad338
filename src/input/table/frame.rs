//! The rows of a table in memory.

use std::sync::Arc;

use super::records::{Record, Records};
use crate::error::Result;
use crate::input::source::Frame;

pub(super) struct FrameRows {
    frame: Arc<Frame>,
    rows: std::ops::Range<usize>,
    wanted: Vec<usize>,
}

impl FrameRows {
    pub fn new(frame: Arc<Frame>) -> Self {
        Self { rows: 0..frame.rows(), wanted: (0..frame.columns.len()).collect(), frame }
    }
}

impl Records for FrameRows {
    fn kind(&self) -> &'static str {
        "columns in memory"
    }

    fn header(&self) -> &[String] {
        &self.frame.header
    }

    fn width(&self) -> usize {
        self.frame.columns.len()
    }

    fn next(&mut self, record: &mut Record) -> Result<bool> {
        let Some(row) = self.rows.next() else { return Ok(false) };
        // Messages count lines as the frame's CSV file would.
        record.line = Some(row as u64 + 1 + u64::from(!self.frame.header.is_empty()));
        self.wanted.iter().for_each(|&column| record.set(column, self.frame.columns[column].cell(row)));
        Ok(true)
    }

    fn keep(&mut self, columns: &[usize]) {
        // The first column shows a row of totals.
        self.wanted.retain(|column| *column == 0 || columns.contains(column));
    }
}
