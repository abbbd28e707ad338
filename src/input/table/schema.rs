//! What a reader wants of a table, so that finding the table needs no knowledge of traces or positions.

use super::role::{Columns, Role};
use super::sample::Sample;

/// The roles of one file's columns.
#[derive(Default)]
pub(crate) struct Fit {
    pub columns: Columns,
    /// The further columns of roles that have several, as in `id=bucket+key`.
    pub joined: Vec<(Role, usize)>,
    /// The parts of `--columns` that the file has a column for.
    pub fitted: Vec<String>,
    /// The roles that `--columns` settled.
    pub chosen: Vec<Role>,
}

impl Fit {
    /// All the columns of `role`.
    pub fn of(&self, role: Role) -> impl Iterator<Item = usize> {
        self.columns[role].into_iter().chain(self.joined.iter().filter(move |more| more.0 == role).map(|more| more.1))
    }

    /// Every column in use.
    pub fn all(&self) -> impl Iterator<Item = usize> {
        self.columns.all().chain(self.joined.iter().map(|more| more.1))
    }
}

pub(crate) trait Schema {
    /// What a column that `--columns` gives `role` is used for, if anything.
    fn takes(&self, role: Role) -> Option<Role>;

    /// The columns that `header` names.
    fn usual(&self, header: &[String]) -> Columns;

    /// Whether the roles that the reader cannot do without are here.
    fn suffice(&self, columns: &Columns) -> bool;

    /// Looks at the first rows to give roles to columns without names, and to check the others.
    /// Returns notes for the user, or why the table cannot be read.
    fn settle(&self, sample: &Sample, fit: &mut Fit) -> Result<Vec<String>, String>;

    /// The column that `name` stands for in a `header` that calls it something else.
    fn also_called(&self, _name: &str, _header: &[String]) -> Option<usize> {
        None
    }

    /// Whether a cell that is neither a number nor a time is still plainly no column's name.
    fn is_value(&self, _cell: &str) -> bool {
        false
    }

    /// Whether a role may have several columns.
    fn joins(&self, _role: Role) -> bool {
        false
    }

    /// Whether a whole line may be one cell, spaces and all.
    fn reads_lists(&self) -> bool {
        false
    }

    /// Whether lines that split into `sample` are rows, though no header and no `--columns` says so.
    fn is_table(&self, _sample: &Sample) -> bool {
        true
    }
}
