//! `--history`: what it gains, what it may not see, and its saved form.

use std::fs;

use serde_json::Value;
use tempfile::TempDir;

use crate::{json, refusal};

const FLAGS: &str = "--every fix --size 40% --bandwidth 100Mbps --audit 0 --verify";
const PREFETCHING: &str = "--policy lru --prefetch route --prefetch-budget 15%";
const DAY: u32 = 86_400;
/// Degrees of longitude of one tile at zoom 16.
const TILE: f64 = 360.0 / 65536.0;

/// The rows of a bus that sets out so many seconds into the first day, and drives a winding line `laps` times.
fn drive(bus: u32, start: u32, laps: u32) -> Vec<String> {
    let row = |fix: u32| {
        let turn = std::f64::consts::TAU * f64::from(fix % 60) / 60.0;
        let radius = TILE * (12.0 + 3.0 * (13.0 * turn).sin());
        let (lon, lat) = (10.0 + radius * turn.cos(), 5.0 + radius * turn.sin());
        format!("{bus},{},{lon:.6},{lat:.6}\n", 1_700_000_000 + start + 60 * fix)
    };
    (0..60 * laps).map(row).collect()
}

fn file(folder: &TempDir, name: &str, rows: &[String]) -> String {
    let path = folder.path().join(name);
    fs::write(&path, format!("vehicle_id,time,lon,lat\n{}", rows.concat())).unwrap();
    path.to_str().unwrap().into()
}

fn earlier_days() -> Vec<String> {
    (0..5).flat_map(|day| drive(1 + day, day * DAY, 3)).collect()
}

fn run(flags: &str) -> Value {
    json(FLAGS.split(' ').chain(flags.split(' ')))
}

fn misses(report: &Value) -> Vec<u64> {
    let of = |row: &Value| row["requests"].as_u64().unwrap() - row["hits"].as_u64().unwrap();
    report["results"].as_array().unwrap().iter().map(of).collect()
}

#[test]
fn a_new_bus_gains_on_its_first_lap() {
    let folder = TempDir::new().unwrap();
    let (today, before) =
        (file(&folder, "today.csv", &drive(9, 9 * DAY, 1)), file(&folder, "before.csv", &earlier_days()));
    let alone = misses(&run(&format!("--track {today} {PREFETCHING}")))[0];
    let informed = misses(&run(&format!("--track {today} {PREFETCHING} --history {before}")))[0];
    assert!(3 * informed < alone, "{informed} misses against {alone}");
}

#[test]
fn only_the_policies_that_forecast_go_by_it() {
    let folder = TempDir::new().unwrap();
    let (today, before) =
        (file(&folder, "today.csv", &drive(9, 9 * DAY, 3)), file(&folder, "before.csv", &earlier_days()));
    let flags = format!("--track {today} --policy lru,far,route,learned");
    let (alone, informed) = (misses(&run(&flags)), misses(&run(&format!("{flags} --history {before}"))));
    assert_eq!(alone[..2], informed[..2]);
    assert!(informed[2] + informed[3] < alone[2] + alone[3], "{informed:?} against {alone:?}");
}

#[test]
fn the_judged_track_is_never_part_of_it() {
    let folder = TempDir::new().unwrap();
    let whole = drive(9, 9 * DAY, 1);
    let today = file(&folder, "today.csv", &[&whole[..1], &whole[2..]].concat());
    let with = |name, rows: &[String]| format!("--track {today} {PREFETCHING} --history {}", file(&folder, name, rows));
    let clean = run(&with("clean.csv", &earlier_days()));
    // The same trip under another name, and the same bus's fixes from between the judged ones.
    for (copy, fixes) in [(drive(77, 9 * DAY, 1), 60), (drive(9, 9 * DAY + 30, 1)[..59].to_vec(), 59)] {
        let mixed = run(&with("mixed.csv", &[earlier_days(), copy.clone()].concat()));
        assert_eq!(mixed["results"], clean["results"]);
        assert!(mixed["notes"].to_string().contains(&format!("left out {fixes} of the")), "{}", mixed["notes"]);
        assert!(refusal(with("copy.csv", &copy).split(' ')).contains("would be judged on"));
    }
    let untimed = folder.path().join("untimed.csv");
    let places: String = whole[2..].iter().map(|row| row.splitn(3, ',').nth(2).unwrap()).collect();
    fs::write(&untimed, format!("lon,lat\n{places}")).unwrap();
    assert!(refusal(["--track", &today, "--history", untimed.to_str().unwrap()]).contains("would be judged on"));
}

#[test]
fn a_saved_forecast_does_what_its_tracks_do() {
    let folder = TempDir::new().unwrap();
    let (today, before) =
        (file(&folder, "today.csv", &drive(9, 9 * DAY, 2)), file(&folder, "before.csv", &earlier_days()));
    let (flags, saved) =
        (format!("--track {today} --policy route,learned --prefetch none,route"), file(&folder, "saved", &[]));
    let first = run(&format!("{flags} --history {before} --save-history {saved}"));
    assert_eq!(run(&format!("{flags} --history {saved}"))["results"], first["results"]);
    assert!(refusal(["--track", &before, "--history", &saved]).contains("would be judged on"));
    for input in [&today, &before] {
        assert!(
            refusal(["--track", &today, "--history", &before, "--save-history", input]).contains("this is an input")
        );
    }
    let text = fs::read_to_string(&saved).unwrap();
    let changes = [
        (text.replace("\"version\":1", "\"version\":2"), "format version 2"),
        (text[..500].into(), "damaged"),
        (text.replacen("\"times\":[", "\"times\":[1.0,", 1), "one time for each point"),
    ];
    for (text, cause) in changes {
        fs::write(&saved, text).unwrap();
        assert!(refusal(["--track", &today, "--history", &saved]).contains(cause));
    }
}

#[test]
fn a_forecast_of_version_1_opens_whole() {
    let folder = TempDir::new().unwrap();
    let recorded = fs::read_to_string("tests/fixtures/forecast-1.csv").unwrap().replace("7,160", "7,170");
    let today = file(&folder, "today.csv", &[recorded.split_once('\n').unwrap().1.into()]);
    let with =
        |history: &str| run(&format!("--track {today} --policy lru --prefetch route{history}"))["results"].take();
    assert_eq!(with(" --history tests/fixtures/forecast-1.json"), with(" --history tests/fixtures/forecast-1.csv"));
    assert_ne!(with(" --history tests/fixtures/forecast-1.json"), with(""));
}

#[test]
fn it_is_refused_where_it_cannot_inform() {
    let history = "--history tests/fixtures/forecast-1.json";
    assert!(refusal(format!("--workload zipf {history}").split(' ')).contains("informs the tile cache"));
    assert!(refusal(format!("--cache tile {history}").split(' ')).contains("but the run has planar"));
    assert!(refusal("--cache tile --save-history never.json".split(' ')).contains("saves what --history reads"));
}
