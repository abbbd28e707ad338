//! The header and the first rows of a table, from which its columns' roles are settled.

use super::delimited::Separator;
use super::number::shown;

pub(crate) struct Sample {
    /// `None` for JSON records and Parquet.
    pub separator: Option<Separator>,
    /// Empty if there is none.
    pub header: Vec<String>,
    pub width: usize,
    /// Up to a hundred, which may be shorter or longer than `width`.
    pub rows: Vec<Vec<String>>,
}

/// The cells up to the last that is not empty.
pub(super) fn filled(cells: &[String]) -> usize {
    cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
}

impl Sample {
    pub fn column(&self, column: usize) -> impl Iterator<Item = &str> {
        self.rows.iter().filter_map(move |row| row.get(column).map(String::as_str))
    }

    /// Whether most of a column passes `test`, so that one bad cell is reported by its line and does not hide the table.
    pub fn mostly(&self, column: usize, test: impl Fn(&str) -> bool) -> bool {
        let passed = self.column(column).filter(|cell| test(cell)).count();
        passed > 0 && 2 * passed >= self.rows.len()
    }

    /// The width without the empty columns that a spreadsheet may add.
    pub fn filled_width(&self) -> usize {
        self.rows.iter().map(|row| filled(row)).max().unwrap_or(0).min(self.width)
    }

    /// Whether a column goes up by one from row to row.
    pub fn counts_rows(&self, column: usize) -> bool {
        let numbers: Vec<f64> = self.column(column).filter_map(|cell| cell.parse().ok()).collect();
        numbers.len() > 2 && numbers.windows(2).all(|pair| pair[1] == pair[0] + 1.0)
    }

    /// A column's name, or its number if the table has no header.
    pub fn label(&self, column: usize) -> String {
        self.header.get(column).filter(|name| !name.is_empty()).cloned().unwrap_or_else(|| (column + 1).to_string())
    }

    /// Says that the `wanted` columns are lacking, what is there instead, and how `--columns` names them.
    pub fn lack(&self, wanted: &str, by_name: &str, by_order: &str) -> String {
        let list = |cells: &[String]| cells.iter().take(30).map(|cell| shown(cell)).collect::<Vec<_>>().join(", ");
        match (&self.header[..], &self.rows[..]) {
            ([], []) => "the file is empty: it has no rows".into(),
            ([], [first, ..]) => format!(
                "found no {wanted}; the first row is {}. Say what each column holds, as in --columns {by_order}",
                list(first)
            ),
            (names, _) => format!("found no {wanted} among {}; name them with --columns {by_name}", list(names)),
        }
    }
}
