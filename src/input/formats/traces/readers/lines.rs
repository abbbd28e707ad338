//! Formats whose lines have fields in a known order. Each line becomes a row under the format's own header, so that
//! `--columns` works as on any table.

use std::borrow::Cow;

use super::columns::Wanted;
use super::log;
use super::rows::{self, Dialect};
use crate::error::Result;
use crate::input::requests::TraceBuilder;
use crate::input::source::{Lines, Source};
use crate::input::table::{Mapping, Record, Records, Table, begins_as_json};

/// Sets a line's cells; `None` if it is not of the format.
type Split = fn(&str, &mut Record) -> Option<()>;

#[derive(Clone, Copy)]
pub(crate) struct Layout {
    header: &'static [&'static str],
    split: Split,
    is_log: bool,
    dialect: Dialect,
    /// Whether `split` gives just the cells between the commas of a line that has no more than the header.
    has_plain_rows: bool,
}

impl Layout {
    pub const fn of_trace(header: &'static [&'static str], split: Split) -> Self {
        Self {
            header,
            split,
            is_log: false,
            dialect: Dialect { ticks: None, cuts_queries: false },
            has_plain_rows: false,
        }
    }

    /// `split` fills the record through [`log::Entry`].
    pub const fn of_log(split: Split) -> Self {
        Self { is_log: true, ..Self::of_trace(&log::HEADER, split) }
    }

    /// Says that so many units of its times make a second.
    pub const fn ticking(self, ticks: f64) -> Self {
        Self { dialect: Dialect { ticks: Some(ticks), ..self.dialect }, ..self }
    }

    pub const fn cutting_queries(self) -> Self {
        Self { dialect: Dialect { cuts_queries: true, ..self.dialect }, ..self }
    }

    pub const fn with_plain_rows(self) -> Self {
        Self { has_plain_rows: true, ..self }
    }

    /// Whether most of the first lines are of the format. Under a header of its own, a trace is read by those names.
    pub fn fits(&self, source: &Source) -> bool {
        let (lines, mut record) = (first_lines(source), Record::default());
        let mut fits = |line: &&str| {
            record.clear(self.header.len());
            (self.split)(&unwrapped(line), &mut record).is_some()
        };
        let first = lines.iter().position(&mut fits).unwrap_or(0);
        let has_header = !self.is_log && lines[..first].iter().any(|line| parts(line).count() >= self.header.len());
        // A server's own messages may outnumber its requests.
        let share = if self.is_log { 4 } else { 2 };
        !has_header && share * lines.iter().copied().filter(|line| fits(line)).count() > lines.len()
    }

    pub fn read(self, source: Source, mapping: &Mapping, builder: &mut TraceBuilder) -> Result<()> {
        let (path, header) = (source.path.clone(), self.header.iter().map(|&name| name.into()).collect());
        if !self.is_log {
            builder.notes.push(format!("read as {}: {}", builder.summary.format, self.header.join(", ")));
        }
        let records = Box::new(LineRecords { lines: Lines::new(source)?, layout: self, header, has_begun: false });
        rows::read(
            Table::of_records(&path, records, &Wanted { is_log: self.is_log, is_frame: false }, mapping)?,
            self.dialect,
            builder,
        )
    }
}

struct LineRecords {
    lines: Lines,
    layout: Layout,
    header: Vec<String>,
    has_begun: bool,
}

impl Records for LineRecords {
    fn kind(&self) -> &'static str {
        "fields in a fixed order"
    }

    fn header(&self) -> &[String] {
        &self.header
    }

    fn next(&mut self, record: &mut Record) -> Result<bool> {
        while self.lines.advance()? {
            let line = &*unwrapped(self.lines.line());
            if (self.layout.split)(line, record).is_none() {
                let is_title = !self.has_begun && !self.layout.is_log && !parts(line).any(is_whole);
                if is_title || is_aside(line) {
                    continue;
                }
                record.flaw = Some("the line is not of the trace's format; is it cut off? See also --trace-format");
            }
            (record.line, self.has_begun) = (Some(self.lines.number()), true);
            return Ok(true);
        }
        Ok(false)
    }

    fn delimited(&mut self) -> Option<(&mut Lines, u8)> {
        self.layout.has_plain_rows.then_some((&mut self.lines, b','))
    }
}

/// How Docker begins the record in which it keeps a line of a container's output.
const DOCKER: &str = "{\"log\":";

fn unwrapped(line: &str) -> Cow<'_, str> {
    let inner = |rest| serde_json::Deserializer::from_str(rest).into_iter::<String>().next()?.ok();
    line.strip_prefix(DOCKER).and_then(inner).map_or(line.into(), |line| line.trim_ascii().to_owned().into())
}

/// A comment, or a spreadsheet's empty row.
pub(crate) fn is_aside(line: &str) -> bool {
    line.starts_with('#') || line.chars().all(|c| ",;|\t\" \u{1a}".contains(c))
}

/// Up to a hundred whole lines that hold data; none if the file is binary or JSON.
pub(crate) fn first_lines(source: &Source) -> Vec<&str> {
    let start = Some(source.start()).filter(|start| start.starts_with(DOCKER) || !begins_as_json(start)).unwrap_or("");
    let whole = start.rsplit_once(['\n', '\r']).filter(|_| source.has_more()).map_or(start, |(whole, _)| whole);
    whole.split(['\n', '\r']).map(str::trim_ascii).filter(|line| !is_aside(line)).take(100).collect()
}

/// Data frames write `512.0`.
#[inline]
pub(crate) fn is_whole(cell: &str) -> bool {
    let cell = cell.strip_suffix(".0").unwrap_or(cell);
    !cell.is_empty() && cell.bytes().all(|byte| byte.is_ascii_digit())
}

/// A line's cells, without padding and quotes. The first mark in it that may part cells does so.
fn parts(line: &str) -> impl Iterator<Item = &str> {
    let separator = line.bytes().find(|byte| b",;\t|".contains(byte)).unwrap_or(b' ');
    let cells = line.trim_end_matches(char::from(separator)).split(char::from(separator));
    cells.filter(move |cell| separator != b' ' || !cell.is_empty()).map(|cell| cell.trim_ascii().trim_matches('"'))
}

fn take<'a, const COUNT: usize>(mut cells: impl Iterator<Item = &'a str>) -> Option<[&'a str; COUNT]> {
    let mut row = [""; COUNT];
    row.iter_mut().try_for_each(|cell| cells.next().map(|next| *cell = next)).map(|()| row)
}

/// The first cells of a line that has at least so many.
pub(crate) fn first_cells<const COUNT: usize>(line: &str) -> Option<[&str; COUNT]> {
    take(parts(line))
}

/// The cells of a line that has just so many.
pub(crate) fn cells<const COUNT: usize>(line: &str) -> Option<[&str; COUNT]> {
    let mut cells = parts(line);
    take(cells.by_ref()).filter(|_| cells.next().is_none())
}

/// The first fields of a text that has at least so many between its spaces.
pub(crate) fn fields<const COUNT: usize>(text: &str) -> Option<[&str; COUNT]> {
    take(text.split_ascii_whitespace())
}

/// The same for its last fields.
pub(crate) fn last_fields<const COUNT: usize>(text: &str) -> Option<[&str; COUNT]> {
    let mut row: [&str; COUNT] = take(text.split_ascii_whitespace().rev())?;
    row.reverse();
    Some(row)
}
