//! The names of clients, and the columns that may turn out to hold them.

use rustc_hash::FxHashMap;

/// A column with more values, or longer ones, names no fleet.
const MAX_VALUES: usize = 200_000;
const MAX_VALUE_BYTES: usize = 200;
const MAX_LABELS: usize = 16;

/// Numbers texts from 0, in the order in which they come.
#[derive(Default)]
pub(crate) struct Names(FxHashMap<String, u32>);

impl Names {
    pub fn number(&mut self, name: &str) -> u32 {
        self.0.get(name).copied().unwrap_or_else(|| {
            self.0.insert(name.into(), self.0.len() as u32);
            self.0.len() as u32 - 1
        })
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn in_order(&self) -> Vec<String> {
        let mut names = vec![String::new(); self.len()];
        self.0.iter().for_each(|(name, &number)| names[number as usize] = name.clone());
        names
    }
}

/// A column without a role.
pub(crate) struct Label {
    pub column: usize,
    pub name: String,
    pub values: Names,
    /// For each position, an index into `values`.
    pub of_fix: Vec<u32>,
}

impl Label {
    /// For the first few of `columns`, each with its name.
    pub fn all(columns: impl Iterator<Item = (usize, String)>) -> Vec<Self> {
        let label = |(column, name)| Self { column, name, values: Names::default(), of_fix: Vec::new() };
        columns.take(MAX_LABELS).map(label).collect()
    }

    /// Gives `value` to the positions up to `count`. False once the column is out of the question.
    pub fn fill(&mut self, count: usize, value: &str) -> bool {
        if count > self.of_fix.len() {
            self.of_fix.resize(count, self.values.number(value));
        }
        self.values.len() <= MAX_VALUES && value.len() <= MAX_VALUE_BYTES
    }
}
