//! The page of `--plot`: all that one run found, in one file.

use std::io::{self, Write};

use super::chart::Figure;
use super::html::Page;
use crate::experiment::settings::Settings;
use crate::experiment::{Report, Setting, SettingKind};

impl Report {
    pub(super) fn write_page(&self, out: &mut dyn Write, figures: &[Figure]) -> io::Result<()> {
        let mut page = Page::begin(out, &self.subject())?;
        page.lead(&self.verdict)?;
        match self.settings().each {
            true => self.write_suite(&mut page, figures)?,
            false => self.write_answers(&mut page, figures)?,
        }
        page.section("results", "All results")?;
        for table in self.tables() {
            page.text("h3", &table.title)?;
            page.table("numbers", table.rows.iter().map(|row| row.iter().map(|cell| cell.as_str().into()).collect()))?;
        }
        self.key().iter().try_for_each(|line| page.text("small", line))?;
        page.section("inputs", "How the inputs were read")?;
        page.list(self.readings().into_iter().map(|line| (None, line)))?;
        page.section("again", "To make this again")?;
        page.text("pre", &self.foreign_call.clone().unwrap_or_else(|| self.command()))?;
        page.text("small", &format!("Made by cachegap {}.", self.version))?;
        page.end()
    }

    fn write_answers(&self, page: &mut Page, figures: &[Figure]) -> io::Result<()> {
        let answer = self.plain_answer();
        page.table("numbers", answer.iter().map(|row| row.iter().map(|cell| cell.as_str().into()).collect()))?;
        page.text("p", &self.plain_terms())?;
        let questions = self.questions();
        for question in &questions {
            page.section(question.id, question.asked)?;
            let figure = figures.iter().find(|figure| figure.stem() == question.stem);
            page.text("p", if figure.is_some() { question.guide } else { question.absent })?;
            figure.into_iter().try_for_each(|figure| page.inline_figure(figure))?;
        }
        page.section("figures", "More figures")?;
        let mut others =
            figures.iter().filter(|figure| questions.iter().all(|question| question.stem != figure.stem()));
        others.try_for_each(|figure| page.inline_figure(figure))
    }

    fn write_suite(&self, page: &mut Page, figures: &[Figure]) -> io::Result<()> {
        let guide = format!(
            "A policy is the rule by which a full cache chooses what to drop, and a miss is a request that the cache cannot answer. \
             Each file ran by itself, and a size in percent is of that file's own data. A box shows, over the files, how much of \
             what the policy {} misses another spares; further right is better. The bound is what a cache could reach if it \
             knew every request to come.",
            self.settings().baseline
        );
        page.text("p", &guide)?;
        figures.iter().try_for_each(|figure| page.inline_figure(figure))?;
        if !self.failures.is_empty() {
            page.section("failures", "Inputs that failed")?;
            page.list(self.failures.iter().map(|failure| (None, failure.clone())))?;
        }
        Ok(())
    }

    fn readings(&self) -> Vec<String> {
        let inputs = &self.inputs;
        let mut lines = Vec::new();
        for (flag, paths, rows) in self.files() {
            let paths: Vec<_> = paths.iter().map(|path| path.to_string_lossy()).collect();
            let counted = rows.map(|(rows, unit)| format!(": {} {unit} read, {} skipped", rows.read, rows.skipped));
            lines.push(format!("--{flag} {}{}", paths.join(", "), counted.unwrap_or_default()));
        }
        let Settings { workload, seed, .. } = self.settings();
        lines.extend(workload.map(|name| format!("the {name} workload is generated from the seed {seed}")));
        let clients = if inputs.clients == 1 {
            "one client".into()
        } else {
            format!("{} clients, each with a cache", inputs.clients)
        };
        let whole =
            if self.settings().each { "each file's own data".into() } else { self.plain_amount(inputs.data_bytes) };
        lines.push(format!("{clients}; a size of 100% is {whole}"));
        lines.extend(self.notes.iter().cloned());
        lines
    }

    /// For a POSIX shell, in the folder where the run began.
    fn command(&self) -> String {
        let mut words = vec!["optimize".to_owned()];
        for (Setting { name, kind, .. }, value) in &self.call {
            match kind {
                SettingKind::Switch if value.eq_ignore_ascii_case("true") => words.push(format!("--{name}")),
                _ if *kind == SettingKind::Switch || value.split('\n').any(|value| value.starts_with('-')) => {
                    words.extend(value.split('\n').map(|value| format!("--{name}={}", quoted(value))));
                }
                _ => words.extend([format!("--{name}")].into_iter().chain(value.split('\n').map(quoted))),
            }
        }
        words.join(" ")
    }
}

fn quoted(word: &str) -> String {
    match !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric() || "%+,-./:=@_".contains(c)) {
        true => word.into(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}
