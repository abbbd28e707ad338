//! `route` in whole runs, against LRU and the bound.

use std::fmt::Write;
use std::path::Path;

use tempfile::NamedTempFile;

use crate::{Config, Metric, Outcome};

/// `flags` is `name=value` pairs between spaces.
fn run(flags: &str, track: Option<&Path>) -> Vec<Outcome> {
    let mut config = Config::default();
    for flag in "policy=lru,route size=10%,25%,50% audit=0 threads=1".split(' ').chain(flags.split_whitespace()) {
        let (name, value) = flag.split_once('=').unwrap();
        config.set(name, value).unwrap();
    }
    if let Some(track) = track {
        config.set("track", track.to_str().unwrap()).unwrap();
    }
    crate::run(&config).unwrap().results
}

/// Of LRU and `route` in turn at each size. It checks on the way that `route` never misses 2% more.
fn gap_closed(results: &[Outcome], case: &str) -> f64 {
    let (mut gained, mut gap) = (0.0, 0.0);
    for [lru, route] in results.as_chunks().0 {
        let [theirs, ours] = [lru, route].map(|outcome| outcome.get("byte_hit_rate").unwrap());
        assert!(1.0 - ours <= 1.02 * (1.0 - theirs), "{case} at {}: {ours} against {theirs}", lru.size);
        gained += ours - theirs;
        gap += lru.get("byte_hit_bound").unwrap() - theirs;
    }
    if gap > 0.0 { gained / gap } else { 0.0 }
}

fn track(header: &str, points: impl Iterator<Item = (f64, f64)>) -> NamedTempFile {
    let mut text = format!("{header}\n");
    points.for_each(|(x, y)| writeln!(text, "{x},{y}").unwrap());
    let file = NamedTempFile::with_suffix(".csv").unwrap();
    std::fs::write(&file, text).unwrap();
    file
}

/// A fix on a ring of 5 km radius.
fn ring(angle: f64) -> (f64, f64) {
    (5000.0 * angle.cos(), 5000.0 * angle.sin())
}

#[test]
fn later_fixes_never_change_earlier_decisions() {
    let wander = |fix: i32| (f64::from(fix) * 0.11).sin() * 3.0 + f64::from(fix) * 0.013;
    for policy in ["route", "route+ilp"] {
        let hits = |later: fn(f64) -> f64| {
            let angles = (0..600).map(|fix| if fix < 400 { wander(fix) } else { later(wander(fix)) });
            let far = |fix: usize| if fix < 400 { 1.0 } else { later(1.0) };
            let degrees = angles.map(ring).enumerate().map(|(fix, (x, y))| (x * 1e-5 + far(fix), 40.0 + y * 1e-5));
            let file = track("lon,lat", degrees);
            let outcome = run(&format!("policy={policy} size=800KiB series-every=1"), Some(file.path())).remove(0);
            outcome.series.iter().map(|query| query.metrics.get(Metric::Hits).unwrap()).collect::<Vec<_>>()
        };
        let (same, other) = (hits(|angle| angle), hits(|angle| -0.7 * angle));
        assert_eq!(same[..400], other[..400]);
        assert_ne!(same[400..], other[400..]);
    }
}

#[test]
fn a_loop_is_learnt_at_any_rate_of_fixes_and_by_either_selector() {
    for (step, policy) in [(0.11, "route"), (0.011, "route"), (0.11, "route+ilp")] {
        let file = track("x,y", (0..(200.0 / step) as i32).map(|fix| ring(f64::from(fix) * step)));
        let closed = gap_closed(&run(&format!("policy=lru,{policy}"), Some(file.path())), policy);
        assert!(closed > 0.5, "{policy} at step {step}: {closed}");
    }
}

#[test]
fn a_client_that_breaks_every_habit_costs_little() {
    // It turns round as soon as a lap is complete, just when a loop would begin to pay.
    let angles = (0..6000).map(|fix| f64::from((fix % 1400 - 700_i32).abs()) * 0.01);
    gap_closed(&run("", Some(track("x,y", angles.map(ring)).path())), "turning");
}

#[test]
fn peoples_days_gain_and_never_lose_much() {
    let days = |seed: u32| format!("cache=tile workload=errands seed={seed} queries={}", 1500 * seed);
    let mean = (1..=12).map(|seed| gap_closed(&run(&days(seed), None), &days(seed))).sum::<f64>() / 12.0;
    assert!(mean > 0.08, "{mean}");
}

#[test]
fn no_model_loses_much_to_lru() {
    for model in
        ["tile", "tile levels=3", "scope", "proactive objects=3000", "semantic objects=3000", "page objects=3000"]
    {
        for workload in ["random", "directed", "errands"] {
            for queries in [150, 700] {
                let flags = format!("cache={model} workload={workload} queries={queries} size=2%,10%,30% verify=true");
                gap_closed(&run(&flags, None), &flags);
            }
        }
    }
}

#[test]
#[ignore = "reads ../shared/data"]
fn real_tracks_close_most_of_the_gap() {
    let shared = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/data"));
    let closed = |file: &str| gap_closed(&run("", Some(&shared.join(file))), file);
    let vehicles = ["tracks/austin_bus_5015.csv", "tracks/staten_island_ferry.csv", "shippable/new_york_ferry.csv"];
    let mean = vehicles.map(closed).iter().sum::<f64>() / 3.0;
    assert!(mean > 0.7, "{mean}");
    for walk in ["blue_hills", "garmin-activity", "korita-zbevnica", "Mojstrovka", "around-visnjan-with-car"] {
        closed(&format!("formats/{walk}.gpx"));
    }
}
