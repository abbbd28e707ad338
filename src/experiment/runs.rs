//! Replays every policy at every size for every seed, in parallel, and sums up.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::config::Config;
use super::figures::{Figures, Sums, summarised};
use super::outcome::{MissMap, Outcome, Report, Stretch};
use super::scenario::Stage;
use super::settings::{Bounds, Model, Settings};
use crate::bound::{self, HitBound};
use crate::cache::{Scenario, count_first_requests};
use crate::error::{Error, Result};
use crate::policy::{Choice, Mechanism, Needs, Setup};
use crate::sim::{Hindsight, Replay, Watch};
use crate::workload::Timeline;

/// Policies × sizes × runs, and points of all time series.
const MOST_REPLAYS: usize = 1_000_000;

/// One replay's figures.
struct Sample {
    total: Figures,
    series: Vec<Figures>,
    misses: Vec<u32>,
}

/// What all runs of one configuration share.
struct Plan<'a> {
    config: &'a Config,
    stage: Stage,
    policies: Vec<Choice>,
    yardstick: Choice,
    capacities: Vec<u64>,
    /// The most queries of one client.
    longest: usize,
    /// Queries replayed, and about how many there will be.
    done: AtomicU64,
    expected: f64,
}

pub(crate) fn run(config: &Config) -> Result<Report> {
    let Some(threads) = config.settings.threads else { return run_here(config) };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|cause| Error::Failed(format!("cannot start {threads} threads: {cause}")))?
        .install(|| run_here(config))
}

fn run_here(config: &Config) -> Result<Report> {
    // Names are checked before any file is read, so that a slip costs no wait.
    let yardstick = config.registry.yardstick(&config.settings.yardstick)?;
    config.registry.chosen(&config.settings.policy, true)?;

    let mut stage = Stage::set(config)?;
    let first = stage.scenario(config.settings.seed)?;
    let shape = first.shape();
    let policies = config.registry.chosen(&stage.settings.policy, shape.mean_area.is_some())?;
    yardstick.check(shape.mean_area.is_some())?;
    stage.settings.policy = policies.iter().map(|policy| policy.name.clone()).collect();
    stage.notes.extend(crate::policy::route_memory_note(&policies));
    stage.inputs.clients = first.timelines().len();
    stage.inputs.data_bytes = shape.data_bytes;

    let Settings { runs, seed, series_every, .. } = stage.settings;
    let capacities: Vec<u64> = stage.settings.size.iter().map(|size| size.of(shape.data_bytes)).collect();
    let (replays, queries) =
        (runs * capacities.len() * policies.len(), first.timelines().iter().map(Timeline::queries));
    let longest = queries.clone().max().unwrap_or(0);
    let points = series_every.map_or(1, |every| longest.div_ceil(every));
    if replays.saturating_mul(points) > MOST_REPLAYS {
        let remedy = "lower --runs, or raise --series-every";
        return Err(Error::usage(format!("that makes over {MOST_REPLAYS} rows of results; {remedy}")));
    }
    let expected = replays as f64 * queries.sum::<usize>() as f64;
    let plan = Plan { config, stage, policies, yardstick, capacities, longest, done: AtomicU64::new(0), expected };

    let one = |run: usize| match run {
        0 => plan.replay_all(&*first, true),
        _ => plan.replay_all(&*plan.stage.scenario(seed.wrapping_add(run as u64))?, false),
    };
    // A batch at a time, so that no more streams are in memory than there are threads.
    let mut samples = Vec::new();
    for batch in (0..runs).collect::<Vec<_>>().chunks(rayon::current_num_threads()) {
        samples.extend(batch.par_iter().map(|&run| one(run)).collect::<Result<Vec<_>>>()?);
    }
    Ok(plan.report(samples, &first))
}

/// What to say if the `outcomes` of one size do not tell any policies apart.
fn all_alike(outcomes: &[Outcome]) -> Option<String> {
    let [first, _, _, ..] = outcomes else { return None };
    let cause = if first.get("hits") > Some(0.0) { "may never fill" } else { "serves nothing" };
    let alike = outcomes.iter().all(|outcome| outcome.ranked(first).is_eq());
    alike.then(|| format!("all policies are level at size {}, where the cache {cause}; try another --size", first.size))
}

impl Plan<'_> {
    /// One sample for each size and, within it, each policy.
    fn replay_all(&self, scenario: &dyn Scenario, is_first: bool) -> Result<Vec<Sample>> {
        let settings = &self.stage.settings;
        let export = settings.export_trace.as_ref().filter(|_| is_first);
        let yardstick = Some(&self.yardstick).filter(|_| settings.audit.0 > 0);
        let foresees = self.policies.iter().chain(yardstick).any(|choice| choice.needs == Needs::Foresight);
        let looks_back = foresees || export.is_some() || settings.verify || settings.bound != Bounds::Absent;
        let clients = (0..scenario.timelines().len()).filter(|_| looks_back);
        let hindsight: Vec<_> =
            clients.map(|client| scenario.demand(client).map(Hindsight::new)).collect::<Result<_>>()?;
        if let Some(path) = export {
            super::export::export(path, scenario, &hindsight)?;
        }
        let first_requests = match scenario.first_requests()? {
            None if looks_back => Some(count_first_requests(scenario)?),
            known => known,
        };
        let (shape, link) = (scenario.shape(), self.stage.link);
        let progress = |queries: u64| {
            if let Some(report) = &self.config.progress {
                report(((self.done.fetch_add(queries, Ordering::Relaxed) + queries) as f64 / self.expected).min(1.0));
            }
        };
        let replay = |at: usize| {
            let (size, policy) = (at / self.policies.len(), &self.policies[at % self.policies.len()]);
            let setup = Setup {
                capacity: self.capacities[size],
                mean_area: shape.mean_area,
                smallest_entry: shape.smallest_entry,
                nested: shape.nested,
                freshness: settings.freshness,
                alpha: settings.alpha,
                mechanism: if self.stage.model == Model::Sql { settings.mechanism } else { Mechanism::Greedy },
            };
            let watch = Watch {
                audit: settings.audit.0,
                verify: settings.verify,
                cpu_time: settings.cpu_time,
                series_every: settings.series_every,
                misses: is_first && size == 0 && settings.plot.is_some() && self.stage.model == Model::Tile,
            };
            let (hindsight, yardstick) = (&hindsight, &self.yardstick);
            Replay { scenario, shape, hindsight, policy, yardstick, setup, link, watch, progress: &progress }.run()
        };
        let replays = (0..self.capacities.len() * self.policies.len()).into_par_iter().with_max_len(1);
        let (measured, bounds) =
            rayon::join(|| replays.map(replay).collect::<Result<Vec<_>>>(), || self.bounds(scenario, &hindsight));
        let bounds = bounds?;

        let sample = |(at, measured): (usize, crate::sim::Measured)| {
            let (most_hit_bytes, most_hits) = bounds[at / self.policies.len()];
            if settings.verify && most_hit_bytes.is_some_and(|most| measured.total.hit_bytes > most) {
                let policy = &self.policies[at % self.policies.len()].name;
                return Err(Error::Failed(format!("--verify failed: {policy} served more than the hindsight bound")));
            }
            let (tally, timed) = (measured.total, settings.cpu_time);
            let part = Sums {
                tally,
                audited: None,
                first_requests: None,
                most_hit_bytes: None,
                most_hits: None,
                timed,
                shape,
                link,
            };
            let total = Sums { audited: Some(measured.audited), first_requests, most_hit_bytes, most_hits, ..part };
            let series = measured.series.into_iter().map(|tally| Sums { tally, ..part }.figures()).collect();
            Ok(Sample { total: total.figures(), series, misses: measured.misses })
        };
        measured?.into_iter().enumerate().map(sample).collect()
    }

    /// For each size, the bounds on bytes and on requests, summed over the clients.
    fn bounds(&self, scenario: &dyn Scenario, hindsight: &[Hindsight]) -> Result<Vec<(Option<u64>, Option<HitBound>)>> {
        let wanted = self.stage.settings.bound;
        if wanted == Bounds::Absent {
            return Ok(vec![(None, None); self.capacities.len()]);
        }
        let sizes = scenario.unit_sizes()?;
        let bounds = |&capacity: &u64| {
            let bytes =
                hindsight.iter().map(|h| bound::most_hit_bytes(&h.demand, &h.next_uses, &sizes, capacity)).sum();
            let asked = hindsight.iter().filter(|_| wanted == Bounds::All);
            let hits = asked.map(|h| bound::most_hits(&h.demand, &h.next_uses, &sizes, capacity));
            (Some(bytes), hits.reduce(|a, b| HitBound { upper: a.upper + b.upper, achieved: a.achieved + b.achieved }))
        };
        Ok(self.capacities.par_iter().map(bounds).collect())
    }

    /// `samples` are by run.
    fn report(self, mut samples: Vec<Vec<Sample>>, first: &Arc<dyn Scenario>) -> Report {
        let (mut results, mut miss_map) = (Vec::new(), None);
        for size in 0..self.capacities.len() {
            let rows = size * self.policies.len()..(size + 1) * self.policies.len();
            let unranked: Vec<Outcome> = rows.clone().map(|at| self.outcome(at, &samples)).collect();
            // A policy that reads the future is no choice, so it is best only if it is alone.
            let foresees = |at: usize| self.policies[at].needs == Needs::Foresight;
            let order = |&a: &usize, &b: &usize| foresees(a).cmp(&foresees(b)).then(unranked[a].ranked(&unranked[b]));
            let best = (0..unranked.len()).min_by(order).unwrap_or(0);
            for run in &mut samples {
                let rate = |sample: &Sample| sample.total["byte_hit_rate"].as_f64();
                let lead = rate(&run[rows.start + best]);
                for sample in &mut run[rows.clone()] {
                    let behind = lead.zip(rate(sample)).map(|(lead, own)| lead - own);
                    sample.total.insert("behind_best".into(), behind.into());
                }
            }
            for at in rows.clone() {
                let mut outcome = self.outcome(at, &samples);
                let behind =
                    outcome.get("behind_best").zip(outcome.ci95("behind_best")).filter(|_| at != rows.start + best);
                outcome.within_noise = behind.map(|(behind, noise)| behind.abs() <= noise);
                results.push(outcome);
            }
            let misses = &samples[0][rows.start + best].misses;
            if !misses.is_empty() {
                miss_map = Some(MissMap::new(&self.policies[best].name, first.timelines(), misses));
            }
        }
        let Stage { settings, inputs, mut notes, .. } = self.stage;
        notes.extend(self.policies.iter().filter_map(|policy| policy.note.map(String::from)));
        if settings.cpu_time {
            notes.push("client_cpu_ms is a timing, and differs from run to run".into());
        }
        notes.extend(results.chunks(self.policies.len()).filter_map(all_alike));
        let varies = |outcome: &Outcome| ["hit_bytes", "response_ms"].iter().any(|m| outcome.varies(m));
        if settings.runs > 1 && !results.iter().any(varies) {
            notes.push("all runs are the same, since nothing here is random; the intervals say nothing".into());
        }
        if results.iter().any(|outcome| outcome.get("unproved") > Some(0.0)) {
            notes.push("some audited optima were not proved and count by their upper bounds; see `unproved`".into());
        }
        let version = env!("CARGO_PKG_VERSION").into();
        Report { schema: 1, version, config: settings.json(), inputs, notes, results, miss_map }
    }

    fn outcome(&self, at: usize, samples: &[Vec<Sample>]) -> Outcome {
        let (size, settings) = (at / self.policies.len(), &self.stage.settings);
        let summary = |runs: Vec<&Figures>| {
            let (figures, ci95) = summarised(&runs);
            (figures, ci95, if runs.len() > 1 { runs.into_iter().cloned().collect() } else { Vec::new() })
        };
        let stretch = |point: usize| {
            let (figures, ci95, samples) =
                summary(samples.iter().filter_map(|run| run[at].series.get(point)).collect());
            Stretch {
                query: self.longest.min((point + 1) * settings.series_every.unwrap_or(0)),
                figures,
                ci95,
                samples,
            }
        };
        let series = (0..samples[0][at].series.len()).map(stretch).collect();
        let (figures, ci95, samples) = summary(samples.iter().map(|run| &run[at].total).collect());
        Outcome {
            cache: self.stage.model.to_string(),
            policy: self.policies[at % self.policies.len()].name.clone(),
            size: settings.size[size].to_string(),
            size_bytes: self.capacities[size],
            runs: settings.runs,
            figures,
            within_noise: None,
            ci95,
            samples,
            series,
        }
    }
}
