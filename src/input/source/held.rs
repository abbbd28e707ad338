//! Tables that a program holds in memory, as Python's data frames.

use std::collections::VecDeque;
use std::fmt;
use std::io::{self, Read};
use std::path::PathBuf;
use std::sync::Arc;

use jiff::{SignedDuration, Timestamp};

/// The values in one column of a table.
pub enum Column {
    /// Whole numbers, none of them negative.
    Unsigned(Vec<u64>),
    /// Whole numbers.
    Signed(Vec<i64>),
    /// NaN is a missing value.
    Reals(Vec<f64>),
    /// Microseconds since 1970 in UTC. `i64::MIN` is a missing value.
    Instants(Vec<i64>),
    /// An empty text is a missing value.
    Texts(Vec<String>),
}

impl Column {
    fn len(&self) -> usize {
        match self {
            Self::Unsigned(values) => values.len(),
            Self::Signed(values) | Self::Instants(values) => values.len(),
            Self::Reals(values) => values.len(),
            Self::Texts(values) => values.len(),
        }
    }

    pub(crate) fn cell(&self, row: usize) -> impl fmt::Display {
        fmt::from_fn(move |f| match self {
            Self::Unsigned(values) => write!(f, "{}", values[row]),
            Self::Signed(values) => write!(f, "{}", values[row]),
            Self::Reals(values) if values[row].is_nan() => Ok(()),
            Self::Reals(values) => write!(f, "{}", values[row]),
            Self::Instants(values) if values[row] == i64::MIN => Ok(()),
            Self::Instants(values) => match Timestamp::from_duration(SignedDuration::from_micros(values[row])) {
                Ok(instant) => write!(f, "{instant}"),
                Err(_) => f.write_str("beyond the year 9999"),
            },
            Self::Texts(values) => f.write_str(&values[row]),
        })
    }
}

pub(crate) struct Frame {
    /// Empty if the columns have no names.
    pub header: Vec<String>,
    pub columns: Vec<Column>,
}

impl Frame {
    pub fn rows(&self) -> usize {
        self.columns.iter().map(Column::len).min().unwrap_or(0)
    }

    /// The frame as CSV, written only as far as it is read. Formats are recognised by their first lines, and a frame
    /// may hold the columns of any of them.
    pub(super) fn into_text(self: Arc<Self>) -> impl Read {
        FrameText { frame: self, next_row: 0, pending: VecDeque::new() }
    }
}

struct FrameText {
    frame: Arc<Frame>,
    next_row: usize,
    pending: VecDeque<u8>,
}

impl Read for FrameText {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let (frame, rows) = (&self.frame, self.next_row..self.frame.rows().min(self.next_row + 100));
        if self.pending.is_empty() && !rows.is_empty() {
            let mut writer = csv::Writer::from_writer(&mut self.pending);
            if std::mem::replace(&mut self.next_row, rows.end) == 0 && !frame.header.is_empty() {
                writer.write_record(&frame.header)?;
            }
            for row in rows {
                writer.write_record(frame.columns.iter().map(|column| column.cell(row).to_string()))?;
            }
            writer.flush()?;
        }
        self.pending.read(into)
    }
}

/// Frames by name. Each hides any file of its name on disk.
#[derive(Clone, Default)]
pub(crate) struct Held(pub(super) Vec<(PathBuf, Arc<Frame>)>);

impl Held {
    pub fn add(&mut self, name: &str, header: Vec<String>, columns: Vec<Column>) {
        self.0.push((name.into(), Arc::new(Frame { header, columns })));
    }
}

impl fmt::Debug for Held {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_list().entries(self.0.iter().map(|(name, _)| name)).finish()
    }
}
