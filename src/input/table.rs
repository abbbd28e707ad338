//! Finds a table in a text: its separator, its header or the lack of one, and its decimal mark.

use super::columns::{self, Columns, Fit, Mapping, Purpose, Role};
use super::number::{self, is_number, shown};
use super::rows::{Mark, Rows, SampleRow, Separator};
use super::text::Text;
use super::time::{is_time, unpacked};
use crate::error::{Error, Result};

/// In order of preference: a mark that is rare inside cells is better evidence.
const SEPARATORS: [Separator; 5] =
    [Separator::Byte(b'\t'), Separator::Byte(b';'), Separator::Byte(b','), Separator::Byte(b'|'), Separator::Blanks];

/// A cursor over a table's data rows.
pub(super) struct Table {
    pub rows: Rows,
    /// Empty if there is none.
    pub header: Vec<String>,
    pub fit: Fit,
    pub decimal_mark: Option<char>,
    /// The bytes that a size of 1 stands for.
    pub size_unit: u64,
    /// Whether times beside a date are written as `235950`.
    pub packs_clocks: bool,
    pub notes: Vec<String>,
    width: usize,
    /// How many cells a row needs to reach every column in use.
    needed: usize,
    ragged: bool,
}

/// One way to split the start of a text.
struct Candidate {
    separator: Separator,
    sample: Vec<SampleRow>,
}

/// Where the table lies in a [`Candidate`].
struct Layout<'a> {
    separator: Separator,
    header: Vec<String>,
    data: &'a [SampleRow],
    start: Mark,
    width: usize,
}

impl Table {
    pub fn open(text: Text, purpose: Purpose, mapping: &Mapping) -> Result<Self> {
        let mut rows = Rows::new(text);
        let lines = Candidate { separator: Separator::Nothing, sample: rows.sample(Separator::Nothing)? };
        let mut candidates = Vec::new();
        if !mapping.is_lone_id() {
            for separator in SEPARATORS {
                candidates.push(Candidate { separator, sample: rows.sample(separator)? });
            }
        }
        // Of equals, `max_by_key` takes the last.
        let named = candidates.iter().rev().filter_map(|c| c.under_known_header(purpose, mapping)).max_by_key(|l| l.0);
        let shaped = || {
            let layouts = candidates.iter().rev().filter_map(Candidate::by_shape);
            let layouts = layouts.filter(|(_, layout)| purpose != Purpose::Trace || layout.is_trace_table(mapping));
            layouts.max_by_key(|(score, _)| *score).map(|(_, layout)| layout)
        };
        let layout = named.map(|(_, layout)| layout).or_else(|| lines.under_lone_name(purpose, mapping));
        let layout = layout.or_else(shaped).unwrap_or_else(|| lines.as_list());
        let mut fit = mapping.fit(&layout.header, Some(layout.width), purpose);
        let mut notes = Vec::new();
        if !fit.columns.suffice(purpose) {
            let Some((roles, note)) = layout.unnamed_roles(purpose, &fit) else {
                return Err(Error::in_file(rows.path(), layout.lack(purpose)));
            };
            for (column, role) in roles.iter().enumerate().filter(|(_, role)| !fit.chosen.contains(role)) {
                fit.columns[*role] = Some(column);
            }
            notes.extend(note);
        }
        let measures = [Role::Lon, Role::Lat, Role::X, Role::Y, Role::Time, Role::Size].map(|role| fit.columns[role]);
        let cells = measures.into_iter().flatten().flat_map(|column| layout.column(column));
        // Spreadsheets turn to semicolons where the comma is the decimal mark.
        let commas = || layout.data.iter().flat_map(|row| &row.cells).any(|c| c.contains(',') && is_number(c));
        let decimal_mark = number::decimal_mark(cells)
            .or_else(|| (layout.separator == Separator::Byte(b';') && commas()).then_some(','));
        rows.start(layout.separator, layout.start);
        let needed = fit.columns.all().max().map_or(0, |last| last + 1);
        let size_name = fit.columns[Role::Size].and_then(|column| layout.header.get(column));
        let size_unit = size_name.map_or(1, |name| columns::size_unit(name));
        let clocks = fit.columns.pair(Role::Time, Role::Date).map(|(clocks, _)| clocks);
        let packs_clocks = clocks.is_some_and(|column| layout.column(column).all(|cell| unpacked(cell).is_some()));
        Ok(Self {
            rows,
            header: layout.header,
            fit,
            decimal_mark,
            size_unit,
            packs_clocks,
            notes,
            width: layout.width,
            needed,
            ragged: false,
        })
    }

    /// A table of comma-separated `columns` below a preamble of `lines` lines.
    pub fn fixed(text: Text, lines: usize, columns: Columns) -> Result<Self> {
        let mut rows = Rows::new(text);
        let start = rows.sample(Separator::Nothing)?.iter().take(lines).next_back().map(|row| row.end);
        rows.start(Separator::Byte(b','), start.unwrap_or_default());
        let width = columns.all().max().map_or(0, |last| last + 1);
        let (fit, header, notes) = (Fit { columns, ..Fit::default() }, Vec::new(), Vec::new());
        Ok(Self {
            rows,
            header,
            fit,
            decimal_mark: Some('.'),
            size_unit: 1,
            packs_clocks: false,
            notes,
            width,
            needed: width,
            ragged: false,
        })
    }

    /// Moves to the next data row; false at the end.
    pub fn advance(&mut self) -> Result<bool> {
        while self.rows.advance()? {
            // Files that were joined end to end repeat their header.
            if self.header.len() > 1 && self.rows.cells().eq(&self.header) {
                continue;
            }
            if self.rows.width() == self.width && self.width == 1 {
                return Ok(true);
            }
            let first = self.rows.cell(0).unwrap_or_default();
            if first.starts_with('#') && (self.rows.width() != self.width || first == "#") {
                continue;
            }
            if self.rows.width() != self.width {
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
        let label = self.rows.cell(0).unwrap_or_default().trim_end_matches(':');
        ["total", "totals", "grand total", "sum"].iter().any(|word| word.eq_ignore_ascii_case(label))
    }

    /// The header's name for the column of `role`.
    pub fn name(&self, role: Role) -> Option<&str> {
        self.header.get(self.fit.columns[role]?).map(String::as_str)
    }

    fn check_odd_width(&mut self) -> Result<()> {
        let (found, width) = (self.rows.width(), self.width);
        if found < self.needed || found < width && !self.ragged && self.rows.is_unterminated() {
            let offset = self.rows.offset();
            let cause = format!("the row at offset {offset} has {found} of {width} cells; is the file truncated?");
            return Err(self.rows.error(cause));
        }
        if self.rows.cells().skip(width).any(|cell| !cell.is_empty()) {
            let remedy = "put quotes round any cell that holds the separator";
            return Err(self.rows.error(format!("the row has {found} cells where the table has {width}; {remedy}")));
        }
        self.ragged |= found < width;
        Ok(())
    }
}

impl SampleRow {
    fn filled(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    fn is_comment(&self) -> bool {
        self.cells[0].starts_with("# ")
            || self.cells[0] == "#"
            || self.cells[0].starts_with('#') && self.has_no_figures()
    }

    fn has_no_figures(&self) -> bool {
        !self.cells.iter().any(|cell| is_time(cell))
    }

    /// The cells as names, without the `#` that some programs put before them.
    fn names(&self, separator: Separator) -> Vec<String> {
        self.cells[usize::from(separator == Separator::Blanks && self.cells[0] == "#")..].to_vec()
    }
}

impl Candidate {
    fn below(&self, row: usize) -> Layout<'_> {
        let (header, start) = (self.sample[row].names(self.separator), self.sample[row].end);
        Layout { separator: self.separator, width: header.len(), header, data: &self.sample[row + 1..], start }
    }

    fn headless(&self, row: usize, width: usize) -> Layout<'_> {
        let start = self.sample.get(row).map(|row| row.start).unwrap_or_default();
        Layout { separator: self.separator, header: Vec::new(), data: &self.sample[row..], start, width }
    }

    /// The table under the row that names most columns, if that is enough of them, with that number.
    fn under_known_header(&self, purpose: Purpose, mapping: &Mapping) -> Option<(usize, Layout<'_>)> {
        let scored = self.sample.iter().enumerate().rev().filter_map(|(index, row)| {
            let names = row.names(self.separator);
            let columns = mapping.fit(&names, None, purpose).columns;
            let known = columns.all().count();
            if names.len() < 2 || !columns.suffice(purpose) {
                return None;
            }
            let alike = |other: &SampleRow| other.cells.len() == names.len();
            // A title may hold the word `id` or `latitude`, and so may a row of data.
            let fits_next = self.sample.get(index + 1).is_none_or(|next| alike(next) || known > 1 && next.filled() > 1);
            let below_data = self.sample[..index].iter().any(|above| alike(above) && above.filled() > 1);
            let alone = known == 1 && (!row.has_no_figures() || below_data);
            let prose = self.separator == Separator::Blanks
                && (known == 1 && purpose == Purpose::Trace || !self.sample.get(index + 1).is_none_or(alike));
            (!alone && !prose && (fits_next || known > 1 && index == 0)).then_some((known, index))
        });
        scored.max_by_key(|&(known, _)| known).map(|(known, index)| (known, self.below(index)))
    }

    /// The table that the most common row width suggests, with how well the rows agree on it.
    fn by_shape(&self) -> Option<((usize, bool), Layout<'_>)> {
        let body = || self.sample.iter().filter(|row| !row.is_comment());
        let agreeing = |width: usize| body().filter(|row| row.cells.len() == width).count();
        let width = body().map(|row| row.cells.len()).max_by_key(|&width| (agreeing(width), width))?;
        let is_title = |row: &SampleRow| {
            let odd = row.cells.len() != width || row.filled() == 1;
            row.is_comment() || odd && !is_time(&row.cells[0]) && !row.cells[0].is_empty()
        };
        let first = self.sample.iter().position(|row| !is_title(row)).filter(|_| width > 1)?;
        let under = self.below(first);
        let figures = (0..width).any(|column| under.mostly(column, is_time));
        let layout = if self.sample[first].has_no_figures() && figures { under } else { self.headless(first, width) };
        // `0,5 0,7` splits evenly at its commas too, but not into numbers.
        let numbers = layout.data.iter().all(|row| row.cells.iter().all(|cell| is_number(cell)));
        Some(((agreeing(width), numbers), layout))
    }

    /// A table of one column, if the first line that is no title is a usual name for it.
    fn under_lone_name(&self, purpose: Purpose, mapping: &Mapping) -> Option<Layout<'_>> {
        // `/id` and `key/` are ids, though their letters spell a name.
        let is_word = |row: &SampleRow| row.cells[0].chars().all(|c| c.is_alphanumeric() || "_\" ".contains(c));
        let is_header =
            |row: &SampleRow| is_word(row) && mapping.fit(&row.cells, None, purpose).columns.suffice(purpose);
        let row = self.sample.iter().take(5).position(|row| is_header(row) || !row.cells[0].contains(' '))?;
        // No text holds a zero byte, so this splits nothing but still undoes quotes.
        is_header(&self.sample[row]).then(|| Layout { separator: Separator::Byte(0), ..self.below(row) })
    }

    /// One cell a line, below any opening comments.
    fn as_list(&self) -> Layout<'_> {
        let comments = self.sample.iter().take_while(|row| row.cells[0].starts_with("# ")).count();
        self.headless(comments.min(self.sample.len().saturating_sub(1)), 1)
    }
}

impl Layout<'_> {
    fn column(&self, column: usize) -> impl Iterator<Item = &str> {
        self.data.iter().filter_map(move |row| row.cells.get(column).map(String::as_str))
    }

    /// Whether most of a column passes `test`, so that one bad cell is reported by its line and does not hide the table.
    fn mostly(&self, column: usize, test: fn(&str) -> bool) -> bool {
        let passed = self.column(column).filter(|cell| test(cell)).count();
        passed > 0 && 2 * passed >= self.data.len()
    }

    /// Whether the lines are rows of cells, and not ids that happen to hold a separator.
    fn is_trace_table(&self, mapping: &Mapping) -> bool {
        let addresses = self.mostly(0, |cell| cell.contains("://") || cell.contains(['?', '=']));
        let figures = (0..self.width).any(|column| self.mostly(column, is_number));
        mapping.parts().next().is_some()
            || match self.separator {
                Separator::Blanks => self.mostly(0, is_time) && (self.width == 2 || self.mostly(2, is_number)),
                _ => !addresses && (figures || self.mostly(0, is_time)),
            }
    }

    /// What the columns of a file without a header hold, where that is clear, and what to say of it.
    fn unnamed_roles(&self, purpose: Purpose, fit: &Fit) -> Option<(&'static [Role], Option<String>)> {
        if !self.header.is_empty() || fit.columns.all().next().is_some() {
            return None;
        }
        let taken_as = |roles: &str| Some(format!("the columns have no names and are read as {roles}; see --columns"));
        let firsts: Vec<f64> = self.column(0).filter_map(|cell| cell.parse().ok()).collect();
        let counts_rows = firsts.len() > 2 && firsts.windows(2).all(|pair| pair[1] == pair[0] + 1.0);
        let numbers = |columns: [usize; 2]| columns.into_iter().all(|column| self.mostly(column, is_number));
        let width = self.data.iter().map(SampleRow::filled).max().unwrap_or(0).min(self.width);
        let timed = self.mostly(0, is_time);
        match (purpose, width) {
            (Purpose::Trace, 1) => Some((&[Role::Id], None)),
            (Purpose::Trace, 2) if timed && firsts.is_sorted() => Some((&[Role::Time, Role::Id], taken_as("time,id"))),
            (Purpose::Trace, 3..) if timed => {
                Some((&[Role::Time, Role::Id, Role::Size], taken_as("time,id,size").filter(|_| width > 3)))
            }
            (Purpose::Trace, _) => None,
            (_, 2) if numbers([0, 1]) => Some((&[Role::X, Role::Y], None)),
            (Purpose::Places, 3) if counts_rows && numbers([1, 2]) => {
                Some((&[Role::Id, Role::X, Role::Y], taken_as("id,x,y")))
            }
            _ => None,
        }
    }

    /// Says which columns are wanted and what is there instead.
    fn lack(&self, purpose: Purpose) -> String {
        let (wanted, by_name, by_order) = match purpose {
            Purpose::Trace => ("id column", "id=NAME,size=NAME", "time,id,size (or just id, if each line is one)"),
            Purpose::Places => ("coordinate columns (lon and lat, x and y, or WKT)", "lon=NAME,lat=NAME", "x,y,size"),
            Purpose::Tracks => {
                ("coordinate columns (lon and lat, x and y, or WKT)", "lon=NAME,lat=NAME", "time,lon,lat")
            }
        };
        let list = |cells: &[String]| cells.iter().take(30).map(|cell| shown(cell)).collect::<Vec<_>>().join(", ");
        match (&self.header[..], self.data) {
            ([], []) => "the file is empty: it has no rows".into(),
            ([], [first, ..]) => format!(
                "found no {wanted}; the first row is {}. Say what each column holds, as in --columns {by_order}",
                list(&first.cells)
            ),
            (names, _) => format!("found no {wanted} among {}; name them with --columns {by_name}", list(names)),
        }
    }
}
