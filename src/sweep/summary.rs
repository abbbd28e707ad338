//! What a sweep or the papers say when they end.

use crate::report::studies::{Finding, Study, Verdict};

/// What was done. It prints as a few lines for a person.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Summary {
    pub(super) text: String,
    /// What the user should know: defaults chosen, points resumed, settings without effect.
    pub notes: Vec<String>,
    /// With the setting `each`, why each file that has no results failed. The command exits with 2 if there is one.
    pub failures: Vec<String>,
}

impl std::fmt::Display for Summary {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.text)
    }
}

impl Summary {
    pub(super) fn list_differences(&mut self, study: &Study) {
        for finding in &study.findings {
            let Finding { name, measured, .. } = finding;
            match finding.verdict() {
                Verdict::Differs => self.text += &format!("  {name} differs: {measured}\n"),
                Verdict::Tie => self.text += &format!("  {name} is a tie: {measured}\n"),
                Verdict::Reproduced => {}
            }
            if let Some(control) = finding.passing_control() {
                self.text += &format!("  {name} is not counted, since it also holds with {control}\n");
            }
        }
    }
}
