//! Prefetching, and links that vary or die.

use std::path::{Path, PathBuf};

use serde_json::Value;
use tempfile::TempDir;

use crate::{SHARED, json, optimize, refusal};

const FERRY: &str = "data/new_york_ferry.csv";
/// Degrees of longitude of one tile at zoom 16.
const TILE: f64 = 360.0 / 65536.0;

/// A client that goes east by one tile every ten seconds, with these `rates` in bits a second.
fn eastwards(folder: &TempDir, rates: &[&str]) -> PathBuf {
    let row = |(at, rate)| format!("{},10.001,{},{rate}\n", 1_700_000_000 + 10 * at, (1800.5 + f64::from(at)) * TILE);
    let path = folder.path().join("east.csv");
    std::fs::write(&path, "time,lat,lon,bandwidth_bps\n".to_owned() + &(0..).zip(rates).map(row).collect::<String>())
        .unwrap();
    path
}

fn on(track: impl AsRef<Path>, flags: &str) -> Value {
    json(["--track", track.as_ref().to_str().unwrap()].into_iter().chain(flags.split(' ')))
}

fn rows(report: &Value) -> &Vec<Value> {
    report["results"].as_array().unwrap()
}

fn number(row: &Value, metric: &str) -> f64 {
    row[metric].as_f64().unwrap_or_else(|| panic!("no {metric} in {row}"))
}

fn total(row: &Value, metric: &str) -> f64 {
    (number(row, metric) * number(row, "queries")).round()
}

fn missed(row: &Value) -> f64 {
    number(row, "requested_bytes") - number(row, "hit_bytes")
}

const ONE_TILE: &str =
    "--zoom 16 --view 1x1 --tile-size 1000 --size 20000 --policy lru --timing last-byte --verify --every fix";

#[test]
fn a_straight_run_is_counted_by_hand() {
    let folder = TempDir::new().unwrap();
    let report = on(eastwards(&folder, &["8000"; 10]), &format!("{ONE_TILE} --prefetch none,ring,ahead:queries=1"));
    let counts = |row| {
        [number(row, "hits"), total(row, "prefetched_bytes"), total(row, "wasted_bytes"), total(row, "downlink_bytes")]
    };
    // The ring is 8 tiles at first and then 3 a step. `ahead` knows no heading before the second query.
    let expected = [[0.0, 0.0, 0.0, 10e3], [9.0, 32e3, 23e3, 33e3], [8.0, 8e3, 0.0, 10e3]];
    assert_eq!(rows(&report).iter().map(counts).collect::<Vec<_>>(), expected);
    assert!(rows(&report).iter().all(|row| row["prefetch_bound"] == 0.9 && row["byte_hit_bound"] == 0.0));
    assert_eq!(rows(&report)[2]["byte_misses"]["compulsory"], 0.2);
    assert!(
        report["verdict"]
            .as_str()
            .unwrap()
            .contains("ring, lru misses 90.0% fewer bytes than plain LRU, for 230.0% more traffic")
    );
}

#[test]
fn the_link_limits_prefetching_and_the_bound() {
    let folder = TempDir::new().unwrap();
    // Half a tile between two queries.
    let slow = on(eastwards(&folder, &["400"; 10]), &format!("{ONE_TILE} --prefetch all"));
    assert!(rows(&slow).iter().all(|row| row["prefetched_bytes"] == 0.0 && row["prefetch_bound"] == 0.45));
    let dead = on(eastwards(&folder, &["0"; 10]), &format!("{ONE_TILE} --prefetch all"));
    assert!(rows(&dead).iter().all(|row| row["prefetched_bytes"] == 0.0 && row["prefetch_bound"] == 0.0));
    assert!(rows(&dead).iter().all(|row| row["response_ms"].is_null() && row["stall_rate"] == 1.0));
    assert!(dead["notes"].to_string().contains("10 queries are left unanswered"));
}

#[test]
fn a_miss_in_a_tunnel_waits_for_its_end() {
    let folder = TempDir::new().unwrap();
    let flags = format!("{ONE_TILE} --uplink 1000Gbps");
    let report = on(eastwards(&folder, &["8000", "0", "0", "16000", "8000", "0"]), &flags);
    let row = &rows(&report)[0];
    // Three tiles queue at the end of the tunnel.
    let seconds = [1.0, 20.5, 11.0, 1.5, 1.0];
    assert!((number(row, "response_ms") - 1e3 * seconds.iter().sum::<f64>() / 5.0).abs() < 1e-3, "{row}");
    assert!((number(row, "response_p95_ms") - 20_500.0).abs() < 1e-3);
    assert_eq!(row["stall_rate"], 0.5);
    assert!(report["notes"].to_string().contains("1 query is left unanswered"));
}

#[test]
fn a_column_of_one_rate_is_that_bandwidth() {
    let folder = TempDir::new().unwrap();
    let flags = "--policy lru --prefetch none,ring --size 50%";
    let column = on(eastwards(&folder, &["2000000"; 30]), flags);
    let flag = on(eastwards(&folder, &[""; 30]), &format!("{flags} --bandwidth 2Mbps"));
    for (column, flag) in rows(&column).iter().zip(rows(&flag)) {
        for metric in ["hits", "response_ms", "response_p95_ms", "energy_mj", "prefetched_bytes", "prefetch_bound"] {
            assert!((number(column, metric) - number(flag, metric)).abs() <= 1e-6 * number(flag, metric), "{metric}");
        }
    }
}

#[test]
fn bad_rates_and_models_without_ground_are_refused() {
    let folder = TempDir::new().unwrap();
    for rate in ["-5", "fast", "inf"] {
        let message = refusal(["--track", eastwards(&folder, &["1", "2", rate, "4"]).to_str().unwrap()]);
        assert!(message.contains("east.csv, line 4") && message.contains(rate), "{message}");
    }
    for flags in ["--workload zipf", "--cache proactive --objects 500", "--cache semantic --objects 500"] {
        assert!(refusal(flags.split(' ').chain(["--prefetch", "none,ring"])).contains("prefetcher `ring`"));
    }
    assert!(refusal(["--prefetch", "rnig"]).contains("did you mean `ring`"));
}

#[test]
fn every_policy_keeps_the_accounts_under_every_prefetcher() {
    for model in
        ["--cache tile --levels 2 --size 8% --outages 10% --warmup 20%", "--cache object --objects 3000 --size 2%"]
    {
        let flags = format!(
            "{model} --queries 120 --policy all --prefetch all --prefetch-budget 80% --verify --audit 2 --bandwidth 5Mbps"
        );
        let report = json(flags.split(' '));
        assert!(rows(&report).iter().any(|row| number(row, "prefetched_bytes") > number(row, "wasted_bytes")));
        for row in rows(&report) {
            let parts: Vec<f64> =
                row["byte_misses"].as_object().unwrap().values().map(|part| part.as_f64().unwrap()).collect();
            assert!(parts.iter().all(|&part| part >= 0.0), "{row}");
            assert!((parts.iter().sum::<f64>() + number(row, "byte_hit_rate") - 1.0).abs() < 1e-9, "{row}");
            assert!(number(row, "byte_hit_rate").max(number(row, "byte_hit_bound")) <= number(row, "prefetch_bound"));
            assert!(number(row, "wasted_bytes") <= number(row, "prefetched_bytes"));
            if row["cache"] == "tile" {
                assert_eq!(total(row, "downlink_bytes"), missed(row) + total(row, "prefetched_bytes"), "{row}");
            }
        }
    }
}

#[test]
fn cutting_a_track_short_changes_no_earlier_hit() {
    let (folder, whole) = (TempDir::new().unwrap(), std::fs::read_to_string(FERRY).unwrap());
    let series = |lines: usize| {
        let path = folder.path().join("cut.csv");
        std::fs::write(&path, whole.lines().take(lines + 1).collect::<Vec<_>>().join("\n")).unwrap();
        let report = on(path, "--size 1MiB --policy lru,route --prefetch all --prefetch-budget 30% --series-every 20");
        let early = |row: &Value| {
            row["series"].as_array().unwrap()[..15]
                .iter()
                .map(|part| [part["hits"].clone(), part["prefetched_bytes"].clone()])
                .collect()
        };
        rows(&report).iter().map(early).collect::<Vec<Vec<_>>>()
    };
    assert_eq!(series(300), series(900));
}

fn assert_within_the_budget(report: &Value, what: &str) {
    for size in rows(report).chunks(8) {
        for row in size.iter().filter(|row| row["prefetch"] != "none") {
            let above = number(row, "downlink_bytes") / number(&size[0], "downlink_bytes");
            assert!(above <= 1.32, "{what}: {} with {} at {} has {above}", row["policy"], row["prefetch"], row["size"]);
        }
    }
}

const BUDGETED: &str =
    "--size 5%,25%,60% --bandwidth 10Mbps --policy lru,route --prefetch all --prefetch-budget 30% --audit 0";

#[test]
fn no_track_ends_far_above_its_budget() {
    for (seed, workload) in (1..13).zip(["errands", "random", "directed"].iter().cycle()) {
        let flags = format!("--cache tile --workload {workload} --seed {seed} --queries {} {BUDGETED}", 40 * seed);
        assert_within_the_budget(&json(flags.split(' ')), &flags);
    }
}

#[test]
fn the_page_draws_misses_against_traffic_and_maps_the_stalls() {
    let folder = TempDir::new().unwrap();
    let flags = "--cache tile --queries 300 --outages 30% --policy lru --prefetch ring,route --plot";
    optimize(flags.split(' ').chain(folder.path().to_str())).assert().success();
    let numbers = std::fs::read_to_string(folder.path().join("prefetch_tradeoff.csv")).unwrap();
    assert!(["ring", "route", "prefetch bound"].iter().all(|name| numbers.matches(name).count() >= 2), "{numbers}");
    let page = std::fs::read_to_string(folder.path().join("index.html")).unwrap();
    assert!(page.contains("Misses against traffic") && page.contains(" stalls"));
}

#[test]
fn a_sweep_has_a_row_for_each_prefetcher() {
    let folder = TempDir::new().unwrap();
    std::fs::write(
        folder.path().join("a.toml"),
        "cache = 'tile'\nqueries = 50\npolicy = ['lru', 'far']\nprefetch = 'all'\n",
    )
    .unwrap();
    optimize(["sweep", "a.toml", "--out", "out"]).current_dir(&folder).assert().success();
    let mut csv = csv::Reader::from_path(folder.path().join("out/results.csv")).unwrap();
    let column = csv.headers().unwrap().iter().position(|name| name == "prefetch").unwrap();
    let names: Vec<String> = csv.records().map(|row| row.unwrap()[column].into()).collect();
    assert_eq!(names, ["none", "ring", "ahead", "route"].repeat(2));
}

#[test]
#[ignore = "needs the shared data"]
fn on_recorded_tracks_the_budget_holds_and_route_stalls_less() {
    for track in ["tracks/austin_bus_5015.csv", "tracks/staten_island_ferry.csv"] {
        assert_within_the_budget(&on(format!("{SHARED}/{track}"), BUDGETED), track);
    }
    let tram = on(format!("{SHARED}/links/oslo_tram.csv"), "--policy lru --prefetch none,route --verify");
    assert!(number(&rows(&tram)[1], "stall_rate") < number(&rows(&tram)[0], "stall_rate"));
}
