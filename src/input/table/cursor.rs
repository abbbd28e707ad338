//! A table whose columns have their roles, row by row.

use std::path::Path;

use super::delimited::Separator;
use super::frame::FrameRows;
use super::json::{Framing, Json};
use super::layout;
use super::mapping::Mapping;
use super::number::{self, is_number};
use super::records::Records;
use super::role::{Columns, MEASURES, Role};
use super::rows::Rows;
use super::sample::Sample;
use super::schema::{Fit, Schema};
use super::unit::{self, SizeUnit};
use crate::error::{Error, Result};
use crate::input::source::{Source, Text};
use crate::input::summary::FileSummary;

/// A cursor over a table's data rows.
pub(crate) struct Table {
    pub rows: Rows,
    pub sample: Sample,
    pub fit: Fit,
    pub decimal_mark: Option<char>,
    pub size_unit: SizeUnit,
    pub notes: Vec<String>,
    /// Such as "Parquet" or "text parted by commas".
    kind: String,
    /// How many cells a row needs to reach every column in use.
    needed: usize,
    ragged: bool,
    /// Whether the user has numbered the fields of lines that go on with free text, which may hold the separator.
    has_free_tail: bool,
}

impl Table {
    /// Reads delimited text, JSON records, Parquet or a frame.
    pub fn open(source: Source, schema: &dyn Schema, mapping: &Mapping) -> Result<Self> {
        let path = source.path.clone();
        if let Some(frame) = source.frame {
            return Self::of_records(&path, Box::new(FrameRows::new(frame)), schema, mapping);
        }
        if source.head().starts_with(b"PAR1") && source.encoding.is_none() {
            #[cfg(feature = "parquet")]
            return Self::of_records(&path, Box::new(super::parquet::Parquet::open(source)?), schema, mapping);
            #[cfg(not(feature = "parquet"))]
            return Err(Error::in_file(&path, "a Parquet table needs a build with the feature `parquet`"));
        }
        if let Some(framing) = Framing::of(&source, schema, mapping)? {
            return Self::of_records(&path, Box::new(Json::open(source, framing)?), schema, mapping);
        }
        let (rows, sample) = layout::find(Text::new(source)?, schema, mapping)?;
        Self::settle(&path, rows, sample, schema, mapping)
    }

    /// Reads any other supply of rows, which messages call `path`.
    pub fn of_records(path: &Path, records: Box<dyn Records>, schema: &dyn Schema, mapping: &Mapping) -> Result<Self> {
        let (header, width, kind) = (records.header().to_vec(), records.width(), records.kind().into());
        let mut rows = Rows::new(path, records);
        let sample = Sample { separator: None, width, header, rows: rows.sample()? };
        let table = Self::settle(path, rows, sample, schema, mapping)?;
        Ok(Self { kind, decimal_mark: table.decimal_mark.or(Some('.')), ..table })
    }

    /// A table of just `columns`, which `separator` parts, below a preamble of `lines` lines.
    pub fn fixed(source: Source, separator: Separator, lines: usize, columns: Columns) -> Result<Self> {
        let width = columns.all().max().map_or(0, |last| last + 1);
        let (rows, sample) = layout::fixed(Text::new(source)?, separator, lines, width)?;
        Ok(Self::new(rows, sample, Fit { columns, ..Fit::default() }))
    }

    fn new(rows: Rows, sample: Sample, fit: Fit) -> Self {
        let kind = format!("text parted by {}", sample.separator.map_or("", Separator::name));
        let (needed, size_unit) = (fit.all().max().map_or(0, |last| last + 1), SizeUnit::default());
        Self {
            rows,
            sample,
            fit,
            decimal_mark: Some('.'),
            size_unit,
            notes: Vec::new(),
            kind,
            needed,
            ragged: false,
            has_free_tail: false,
        }
    }

    fn settle(path: &Path, rows: Rows, sample: Sample, schema: &dyn Schema, mapping: &Mapping) -> Result<Self> {
        let refused = |cause| Error::in_file(path, cause);
        let mut fit = mapping.fit(&sample.header, Some(sample.width), schema);
        let mut notes = schema.settle(&sample, &mut fit).map_err(refused)?;
        let cells = MEASURES.iter().flat_map(|&role| fit.of(role)).flat_map(|column| sample.column(column));
        // Spreadsheets turn to semicolons where the comma is the decimal mark.
        let commas = || sample.rows.iter().flatten().any(|cell| cell.contains(',') && is_number(cell));
        let decimal_mark = number::decimal_mark(cells)
            .or_else(|| (sample.separator == Some(Separator::Byte(b';')) && commas()).then_some(','));
        let size_name = fit.columns[Role::Size].and_then(|column| sample.header.get(column));
        let mut size_unit = size_name.map_or(Ok(SizeUnit::default()), |name| unit::of_size(name)).map_err(refused)?;
        notes.extend(size_unit.note.take());
        let has_tail = sample.separator == Some(Separator::Blanks) || fit.all().all(|column| column + 1 < sample.width);
        let has_free_tail = has_tail && sample.header.is_empty() && schema.reads_lists() && mapping.numbers_the_id();
        Ok(Self { decimal_mark, size_unit, notes, has_free_tail, ..Self::new(rows, sample, fit) })
    }

    /// Passes on the layout, the columns' roles and the unit of sizes.
    pub fn describe(&self, summary: &mut FileSummary) {
        summary.layout = Some(self.kind.clone());
        for role in Role::all().filter(|&role| self.fit.columns[role].is_some()) {
            let labels: Vec<String> = self.fit.of(role).map(|column| self.sample.label(column)).collect();
            summary.columns.insert(role.word(), labels.join("+"));
        }
        if self.fit.columns[Role::Size].is_some() {
            summary.units.insert(Role::Size.word(), self.size_unit.name.clone());
        }
        summary.header.clone_from(&self.sample.header);
        summary.fitted.clone_from(&self.fit.fitted);
    }

    /// Moves to the next data row; false at the end.
    pub fn advance(&mut self) -> Result<bool> {
        while self.rows.advance()? {
            // Files that were joined end to end repeat their header.
            if self.sample.header.len() > 1 && self.rows.cells().eq(&self.sample.header) {
                continue;
            }
            if self.sample.separator.is_none() || self.rows.width() == self.sample.width && self.sample.width == 1 {
                return Ok(true);
            }
            let first = self.rows.cell(0).unwrap_or_default();
            if first.starts_with('#') && (self.rows.width() != self.sample.width || first == "#") {
                continue;
            }
            if self.rows.width() != self.sample.width {
                self.check_odd_width()?;
            }
            return Ok(true);
        }
        Ok(false)
    }

    /// The row's cell for `role`, if the table has such a column.
    pub fn cell(&self, role: Role) -> Option<&str> {
        self.rows.cell(self.fit.columns[role]?)
    }

    /// Whether the row is labelled as a spreadsheet's row of totals. A place may have such a name too.
    pub fn says_total(&self) -> bool {
        Self::means_total(self.rows.cell(0).unwrap_or_default())
    }

    pub fn means_total(label: &str) -> bool {
        label.as_bytes().first().is_some_and(u8::is_ascii_alphabetic)
            && ["total", "totals", "grand total", "sum"]
                .iter()
                .any(|word| word.eq_ignore_ascii_case(label.trim_end_matches(':')))
    }

    /// The header's name for the column of `role`.
    pub fn name(&self, role: Role) -> Option<&str> {
        self.sample.header.get(self.fit.columns[role]?).map(String::as_str)
    }

    fn check_odd_width(&mut self) -> Result<()> {
        let (found, width) = (self.rows.width(), self.sample.width);
        if found < self.needed || found < width && !self.ragged && self.rows.is_unterminated() {
            let cause = format!("{} has {found} of {width} cells; is the file truncated?", self.rows.place());
            return Err(self.rows.error(cause));
        }
        if !self.has_free_tail && self.rows.cells().skip(width).any(|cell| !cell.is_empty()) {
            let remedy = "put quotes round any cell that holds the separator";
            return Err(self.rows.error(format!("the row has {found} cells where the table has {width}; {remedy}")));
        }
        self.ragged |= found < width;
        Ok(())
    }
}
