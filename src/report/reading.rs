//! What the table, the verdict, the plots and the page all say of a report in the same words.

use std::path::PathBuf;

use crate::experiment::settings::{Model, Settings};
use crate::experiment::{Metric, Outcome, Report, Rows};
use crate::units::{Bytes, significant};

/// The rate by which policies are compared.
#[derive(Clone, Copy)]
pub(super) struct Measure {
    pub metric: Metric,
    pub bound: Metric,
    /// What a cache does to a share of the `whole`.
    pub verb: &'static str,
    pub whole: &'static str,
}

impl Report {
    pub(crate) fn settings(&self) -> &Settings {
        &self.config.settings
    }

    /// The flags that name the input's files, each with its files and with what was read from them.
    pub(super) fn files(&self) -> impl Iterator<Item = (&str, &[PathBuf], Option<(Rows, &str)>)> {
        let (settings, counts) = (self.settings(), &self.inputs);
        let files: [(_, &[PathBuf], _); _] = [
            ("places", settings.places.as_slice(), counts.places.zip(Some("places"))),
            ("track", &settings.track.0, counts.fixes.zip(Some("fixes"))),
            ("trace", settings.trace.as_ref().map_or(&[], |files| &files.0), counts.requests.zip(Some("requests"))),
            ("db", settings.db.as_slice(), None),
            ("sql", settings.sql.as_slice(), None),
        ];
        files.into_iter().filter(|(_, paths, _)| !paths.is_empty())
    }

    /// The cache model and the input, in a line.
    pub(crate) fn subject(&self) -> String {
        let (settings, first) = (self.settings(), self.results.first());
        let mut parts = Vec::from_iter(settings.cache.map(|model| format!("{model} cache")));
        parts.extend(settings.workload.map(|workload| format!("{workload} workload")));
        let paths = self.files().flat_map(|(_, paths, _)| paths);
        parts.extend(paths.map(|path| path.file_name().unwrap_or(path.as_os_str()).display().to_string()));
        let warmup = settings.warmup.map(|warmup| format!(" after a warm-up of {warmup}")).unwrap_or_default();
        parts.extend(
            first.and_then(|first| first.value(Metric::Queries)).map(|count| format!("{count:.0} queries{warmup}")),
        );
        parts.extend((self.inputs.clients > 1).then(|| format!("{} clients", self.inputs.clients)));
        parts.extend(first.filter(|first| first.runs > 1).map(|first| format!("{} runs", first.runs)));
        parts.join(", ").replace(char::is_control, " ")
    }

    /// So many bytes, or objects where sizes count those.
    pub(super) fn amount(&self, size: u64) -> String {
        if self.inputs.counts_objects { format!("{size} objects") } else { Bytes(size).rounded() }
    }

    /// The outcome's size in the kind of unit that it was given in.
    pub(super) fn size_as_given(&self, outcome: &Outcome) -> String {
        outcome.percent().map_or_else(|| self.amount(outcome.size_bytes), |percent| significant(percent, 3) + "%")
    }

    /// The same, and a share in bytes too.
    pub(crate) fn size_of(&self, outcome: &Outcome) -> String {
        let amount = self.amount(outcome.size_bytes);
        if outcome.percent().is_some() { format!("{} = {amount}", self.size_as_given(outcome)) } else { amount }
    }

    /// The outcomes of each size, best first.
    pub(crate) fn by_size(&self) -> Vec<Vec<&Outcome>> {
        let rows = self.settings().policy.len().max(1) * self.settings().prefetch.len().max(1);
        let mut blocks: Vec<Vec<_>> = self.results.chunks(rows).map(|block| block.iter().collect()).collect();
        blocks.iter_mut().for_each(|block| block.sort_by(|a, b| a.ranked(b)));
        blocks
    }

    pub(super) fn has(&self, metric: Metric) -> bool {
        self.results.iter().any(|outcome| outcome.value(metric).is_some())
    }

    pub(super) fn prefetches(&self) -> bool {
        self.results.iter().any(Outcome::prefetches)
    }

    /// Whether places are cached by id, so that nothing counts as a hit.
    pub(super) fn proves_nothing(&self) -> bool {
        self.settings().cache == Some(Model::Object) && self.has(Metric::BytePresenceRate)
    }

    pub(super) fn has_costs(&self) -> bool {
        self.results.first().is_some_and(|first| first.value(Metric::CostHitRate).is_some())
    }

    pub(super) fn measure(&self) -> Measure {
        if self.has_costs() {
            return Measure {
                metric: Metric::CostHitRate,
                bound: Metric::CostHitBound,
                verb: "save",
                whole: "the requests' cost",
            };
        }
        let whole = if self.inputs.counts_objects { "the requests" } else { "the requested bytes" };
        let (metric, verb) =
            if self.proves_nothing() { (Metric::BytePresenceRate, "hold") } else { (Metric::ByteHitRate, "serve") };
        Measure { metric, bound: Metric::ByteHitBound, verb, whole }
    }
}

/// The causes of missed bytes. The first three hold under any policy.
const MISS_CAUSES: [(&str, Metric); 5] = [
    ("compulsory", Metric::ByteMissesCompulsory),
    ("stale", Metric::ByteMissesStale),
    ("capacity", Metric::ByteMissesCapacity),
    ("false", Metric::ByteMissesFalse),
    ("policy", Metric::ByteMissesPolicy),
];

impl Report {
    /// Whether anything was missed because it had expired, changed or been deleted.
    pub(super) fn has_stale_misses(&self) -> bool {
        self.results.iter().any(|outcome| outcome.value(Metric::ByteMissesStale) > Some(0.0))
    }

    /// The causes of missed bytes that bear on this run, with their names; if `only_shared`, those that hold under any policy.
    pub(super) fn miss_causes(&self, only_shared: bool) -> impl Iterator<Item = (&'static str, Metric)> {
        let causes = MISS_CAUSES.into_iter().take(if only_shared { 3 } else { MISS_CAUSES.len() });
        causes.filter(|cause| cause.1 != Metric::ByteMissesStale || self.has_stale_misses())
    }
}

pub(super) fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}
