//! Charts one under another, saved as one picture.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::model::Chart;
use super::scene::Scene;
use super::{layout, render};
use crate::error::Result;
use crate::output::write_prepared;

pub(crate) struct Panel {
    /// The name of its CSV file; for the first panel, of the picture too.
    pub stem: String,
    pub numbers: Chart,
    /// What is drawn, if that is in other units or leaves something out.
    pub drawn: Option<Chart>,
}

/// At least one panel.
pub(crate) struct Figure(pub Vec<Panel>);

impl Panel {
    pub fn new(stem: &str, numbers: Chart) -> Self {
        Self { stem: stem.into(), numbers, drawn: None }
    }
}

impl Chart {
    /// Writes `stem.svg`, `stem.png` and the numbers behind them as `stem.csv`.
    pub fn save(&self, folder: &Path, stem: &str) -> Result<()> {
        Figure(vec![Panel::new(stem, self.clone())]).save(folder)
    }
}

impl Figure {
    /// The files of a figure whose first panel is `stem`. Each further panel has a CSV file.
    pub fn files(folder: &Path, stem: &str) -> [PathBuf; 3] {
        ["svg", "png", "csv"].map(|extension| folder.join(format!("{stem}.{extension}")))
    }

    pub fn stem(&self) -> &str {
        &self.0[0].stem
    }

    pub fn title(&self) -> &str {
        &self.0[0].numbers.title
    }

    pub fn is_empty(&self) -> bool {
        self.0[0].numbers.data().next().is_none()
    }

    /// Writes the picture as SVG and PNG, and the numbers behind each panel as CSV.
    pub fn save(&self, folder: &Path) -> Result<()> {
        let (scene, path) = (self.scene(), |stem: &str, extension| folder.join(format!("{stem}.{extension}")));
        write_prepared(&path(&self.0[0].stem, "svg"), |out| render::svg(&scene, out))?;
        write_prepared(&path(&self.0[0].stem, "png"), |out| render::png(&scene, out))?;
        self.0
            .iter()
            .try_for_each(|panel| write_prepared(&path(&panel.stem, "csv"), |out| panel.numbers.write_csv(out)))
    }

    pub fn write_svg(&self, out: &mut dyn Write) -> io::Result<()> {
        render::svg(&self.scene(), out)
    }

    fn scene(&self) -> Scene {
        let charts = self.0.iter().map(|panel| panel.drawn.as_ref().unwrap_or(&panel.numbers));
        layout::compose(&charts.collect::<Vec<_>>())
    }
}
