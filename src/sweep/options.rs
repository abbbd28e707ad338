//! What a caller asks of a sweep or of the papers.

use std::path::{Path, PathBuf};

use super::grid::Point;
use super::stored::names_files;
use crate::error::{Error, Result};
use crate::experiment::Config;
use crate::output::check_outputs;

pub(super) type Progress<'a> = dyn Fn(f64) + Send + Sync + 'a;

/// Where results go, and what to change in the file.
#[non_exhaustive]
pub struct Options {
    /// The folder for results.
    pub out: PathBuf,
    /// Names and values of settings that replace the file's own, as for [`Config::set`].
    pub settings: Vec<(String, String)>,
    /// Called from any thread with the share of the points that is done.
    pub progress: Option<Box<dyn Fn(f64) + Send + Sync>>,
}

impl Options {
    /// Results in `out`, with the file's own settings.
    pub fn new(out: impl Into<PathBuf>) -> Self {
        Self { out: out.into(), settings: Vec::new(), progress: None }
    }

    pub(super) fn report(&self, share: f64) {
        self.progress.iter().for_each(|progress| progress(share));
    }

    /// Fails now on what would otherwise fail after the work.
    pub(super) fn check(&self) -> Result<()> {
        self.settings.iter().try_for_each(|(name, value)| Config::default().set(name, value).map(drop))?;
        std::fs::create_dir_all(&self.out).map_err(|source| Error::output(&self.out, source))
    }

    /// Refuses to write `files`, the page or the claims over the `experiment` file, an input of `points`, or a user's file.
    pub(super) fn check_outputs(
        &self,
        experiment: Option<&Path>,
        points: &[Point],
        mut files: Vec<PathBuf>,
    ) -> Result<()> {
        let settings = points.iter().flat_map(|point| &point.settings.0).chain(&self.settings);
        let mut inputs = Vec::from_iter(experiment.map(PathBuf::from));
        for (name, value) in std::collections::BTreeSet::from_iter(settings.filter(|(name, _)| names_files(name))) {
            inputs.extend(Config::default().set(name, value)?.input_files());
        }
        files.extend(["claims.csv", "index.html"].map(|name| self.out.join(name)));
        check_outputs(&inputs, None, &files)
    }

    /// `in_file` is the file's own `threads`.
    pub(super) fn pool(&self, in_file: Option<&toml::Value>) -> Result<rayon::ThreadPool> {
        let mut config = Config::default();
        in_file.map(|threads| config.set_toml("threads", threads).map(drop)).transpose()?;
        self.settings.iter().try_for_each(|(name, value)| config.set(name, value).map(drop))?;
        let threads = config.settings.threads.or_else(allotted_threads);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build();
        pool.map_err(|cause| Error::Failed(format!("cannot start threads: {cause}")))
    }
}

/// The processors that Slurm gave this job. Not every cluster hides the others from it.
fn allotted_threads() -> Option<usize> {
    let count = |name| std::env::var(name).ok()?.trim().parse().ok().filter(|count| (1..=1024).contains(count));
    ["RAYON_NUM_THREADS", "SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"].into_iter().find_map(count)
}
