//! From each run's samples to the report: means, intervals, ties and notes.

use super::metrics::{Metrics, summarised};
use super::outcome::{MissMap, Outcome, Report, Stretch, no_prefetcher};
use super::plan::Plan;
use super::stream::{Job, Sample};
use crate::policy::Needs;

/// `samples` are by run, and within one by job. The jobs are each size's policies, and then any LRU that was not asked for.
pub(super) fn report(plan: &Plan, jobs: &[Job], mut samples: Vec<Vec<Sample>>) -> Report {
    let (policies, sizes) = (plan.rows(), plan.sizes.len());
    let (mut results, mut miss_map) = (Vec::new(), None);
    for size in 0..sizes {
        let rows = size * policies..(size + 1) * policies;
        let unranked: Vec<Outcome> = rows.clone().map(|at| outcome(plan, jobs, at, size, &samples)).collect();
        // A policy that reads the future is no choice, so it is best only if it is alone.
        let foresees = |at: usize| jobs[at].policy.needs == Needs::Foresight;
        let order = |&a: &usize, &b: &usize| foresees(a).cmp(&foresees(b)).then(unranked[a].ranked(&unranked[b]));
        let best = rows.start + (0..policies).min_by(order).unwrap_or(0);
        for run in &mut samples {
            let rate =
                |sample: &Sample| sample.total["cost_hit_rate"].as_f64().or(sample.total["byte_hit_rate"].as_f64());
            let lead = rate(&run[best]);
            for sample in &mut run[rows.clone()] {
                let behind = lead.zip(rate(sample)).map(|(lead, own)| lead - own);
                sample.total.insert("behind_best".into(), behind.into());
            }
        }
        for at in rows {
            let mut outcome = outcome(plan, jobs, at, size, &samples);
            let behind = outcome.get("behind_best").zip(outcome.ci95("behind_best")).filter(|_| at != best);
            outcome.within_noise = behind.map(|(behind, noise)| behind.abs() <= noise);
            results.push(outcome);
        }
        let misses = &samples[0][best].misses;
        if !misses.is_empty() {
            miss_map = Some(MissMap::new(&results[best].label(), plan.first.timelines(), misses));
        }
    }
    let lrus = (0..jobs.len()).filter(|&at| jobs[at].is_plain_lru()).take(sizes);
    Report {
        schema: 1,
        version: env!("CARGO_PKG_VERSION").into(),
        config: plan.stage.settings.json(),
        inputs: plan.stage.inputs.clone(),
        notes: notes(plan, &results).into_iter().chain(unanswered(&results, &samples)).collect(),
        verdict: String::new(),
        targets: Vec::new(),
        baseline: lrus.enumerate().map(|(size, at)| outcome(plan, jobs, at, size, &samples)).collect(),
        results,
        miss_map,
        tradeoff: None,
        call: plan.config.call.clone(),
        input_files: plan.config.input_files(),
        foreign_call: None,
    }
}

fn notes(plan: &Plan, results: &[Outcome]) -> Vec<String> {
    let (settings, mut notes) = (&plan.stage.settings, plan.stage.notes.clone());
    notes.extend(plan.first.notes());
    if settings.ignore_size && !settings.prefetch.is_empty() {
        notes.push(
            "under --ignore-size each item crosses the link as one byte, so its rate hardly limits prefetching".into(),
        );
    }
    if settings.cpu_time {
        notes.push("client_cpu_ms is a timing, and differs from run to run".into());
    }
    // A curve is expected to end where nothing matters any more, and its verdict says where.
    notes.extend(results.chunks(plan.rows()).filter(|_| !plan.has_range).filter_map(all_alike));
    let varies = |outcome: &Outcome| ["hit_bytes", "response_ms"].iter().any(|m| outcome.varies(m));
    if settings.runs > 1 && !results.iter().any(varies) {
        notes.push("all runs are the same, since nothing here is random; the intervals say nothing".into());
    }
    if results.iter().any(|outcome| outcome.get("unproved") > Some(0.0)) {
        notes.push("some audited optima were not proved and count by their upper bounds; see `unproved`".into());
    }
    notes
}

fn unanswered(results: &[Outcome], samples: &[Vec<Sample>]) -> Option<String> {
    let counts = || samples.iter().flat_map(|run| &run[..results.len()]).map(|sample| sample.unanswered);
    let (least, most) = (counts().min()?, counts().max().filter(|&most| most > 0)?);
    let count = match (least, most) {
        (1, 1) => "1 query is".into(),
        _ if least == most => format!("{most} queries are"),
        _ => format!("{least} to {most} queries, from one result to another, are"),
    };
    Some(format!(
        "{count} left unanswered, since the link never returns; such a query counts as stalled, and not in the response times"
    ))
}

/// What to say if the `outcomes` of one size do not tell any policies apart.
fn all_alike(outcomes: &[Outcome]) -> Option<String> {
    let first = outcomes.first()?;
    outcomes.iter().filter(|outcome| outcome.prefetch == first.prefetch).nth(2)?;
    let loses = ["byte_misses.capacity", "byte_misses.policy"].iter().map(|part| first.get(part)).sum::<Option<f64>>();
    let cause = match (outcomes.iter().any(|outcome| outcome.filled), first.get("hits") > Some(0.0)) {
        (false, _) => "never fills",
        (true, true) if loses.is_some_and(|share| share < 1e-12) => "evicts nothing that is needed again",
        (true, true) => "serves the same under each",
        (true, false) => "serves nothing",
    };
    let alike = outcomes.iter().all(|outcome| outcome.ranked(first).is_eq());
    alike.then(|| format!("all policies are level at size {}, where the cache {cause}; try another --size", first.size))
}

fn outcome(plan: &Plan, jobs: &[Job], at: usize, size: usize, runs: &[Vec<Sample>]) -> Outcome {
    let settings = &plan.stage.settings;
    let summary = |runs: Vec<&Metrics>| {
        let (metrics, ci95) = summarised(&runs);
        (metrics, ci95, if runs.len() > 1 { runs.into_iter().cloned().collect() } else { Vec::new() })
    };
    let stretch = |point: usize| {
        let (metrics, ci95, samples) = summary(runs.iter().filter_map(|run| run[at].series.get(point)).collect());
        Stretch { query: plan.longest.min((point + 1) * settings.series_every.unwrap_or(0)), metrics, ci95, samples }
    };
    let (metrics, ci95, samples) = summary(runs.iter().map(|run| &run[at].total).collect());
    Outcome {
        cache: plan.stage.model.to_string(),
        policy: jobs[at].policy.name.clone(),
        prefetch: jobs[at].prefetch.map_or_else(no_prefetcher, |prefetch| prefetch.choice.name.clone()),
        size: plan.sizes[size].0.to_string(),
        size_bytes: jobs[at].capacity,
        runs: settings.runs,
        metrics,
        within_noise: None,
        ci95,
        samples,
        series: (0..runs[0][at].series.len()).map(stretch).collect(),
        foresees: jobs[at].policy.needs == Needs::Foresight,
        filled: runs.iter().any(|run| run[at].filled),
    }
}
