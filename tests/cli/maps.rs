//! What a map asks for, and when it has it.

use std::fmt::Write;

use serde_json::Value;

use crate::{json, optimize};

/// Degrees of longitude in a tile at zoom 16.
const TILE: f64 = 360.0 / 65536.0;

/// The JSON for tracks of seconds, tiles east of a tile's middle, and more cells, under LRU.
fn on_tracks(header: &str, tracks: &[&[(f64, f64, &str)]], flags: &str) -> Value {
    let (folder, mut names) = (tempfile::tempdir().unwrap(), Vec::new());
    for fixes in tracks {
        let mut text = format!("time,lon,lat{header}\n");
        fixes.iter().for_each(|(time, east, more)| {
            writeln!(text, "{},{},0.002{more}", 1.7e9 + time, (100.5 + east) * TILE).unwrap()
        });
        names.push(format!("{}.csv", names.len()));
        std::fs::write(folder.path().join(&names[names.len() - 1]), text).unwrap();
    }
    let mut command = optimize(["--policy", "lru", "--format", "json", "--track"]);
    serde_json::from_slice(
        &command.args(names).args(flags.split(' ')).current_dir(&folder).assert().success().get_output().stdout,
    )
    .unwrap()
}

fn counts(fixes: &[(f64, f64, &str)], flags: &str) -> [u64; 3] {
    let report = on_tracks(if fixes[0].2.is_empty() { "" } else { ",bandwidth" }, &[fixes], flags);
    ["queries", "requests", "hits"].map(|name| report["results"][0][name].as_u64().unwrap())
}

#[test]
fn a_tile_is_asked_for_as_it_comes_into_view_however_often_the_fixes_come() {
    let there_and_back = |steps: i32| -> Vec<_> {
        let fix = |step: i32| f64::from(step) / f64::from(steps);
        (0..=2 * steps).map(fix).map(|share| (600.0 * share, 10.0 * (1.0 - (1.0 - share).abs()), "")).collect()
    };
    for steps in [1, 7, 300] {
        assert_eq!(counts(&there_and_back(steps), "--size 1GiB"), [21, 69, 30], "{steps}");
        assert_eq!(counts(&there_and_back(steps), "--size 1GiB --every 2s"), [21, 69, 30], "{steps}");
    }
    assert_eq!(counts(&there_and_back(1), "--size 1GiB --every fix"), [3, 27, 9]);
    assert_eq!(counts(&there_and_back(300), "--size 1GiB --every fix"), [601, 69, 30]);
    let notes = on_tracks("", &[&there_and_back(1)], "--size 1GiB")["notes"].to_string();
    assert!(notes.contains("90% of the way"), "{notes}");
}

#[test]
fn no_way_is_drawn_between_outings_or_to_a_wild_fix() {
    let parked = |start: f64, east: f64| (0..9).map(move |fix| (start + 10.0 * f64::from(fix), east, ""));
    let two_outings = |east| parked(0.0, 0.0).chain(parked(9000.0, east)).collect::<Vec<_>>();
    assert_eq!(
        [counts(&two_outings(50.0), "--size 1GiB"), counts(&two_outings(0.0), "--size 1GiB")],
        [[2, 18, 0], [2, 18, 9]]
    );
    let wild: Vec<_> = parked(0.0, 0.0).chain([(90.0, 500.0, "")]).chain(parked(100.0, 0.0)).collect();
    assert_eq!(counts(&wild, "--size 1GiB"), [3, 27, 9]);
}

#[test]
fn what_has_not_arrived_is_no_hit_and_transfers_queue() {
    let shuttle = |rate| [(0.0, 0.0, rate), (100.0, 3.0, rate), (200.0, 0.0, rate)];
    // At a tile every 50 seconds, four of the first nine have come when the client is back.
    assert_eq!(counts(&shuttle(""), "--size 1GiB --every fix --tile-size 10000 --bandwidth 1610bps"), [3, 27, 4]);
    assert_eq!(counts(&shuttle(",0"), "--size 1GiB --every fix"), [3, 27, 0]);
    let busy = on_tracks("", &[&shuttle("")], "--size 1GiB --bandwidth 2kbps --prefetch ring");
    assert_eq!(busy["results"][0]["prefetched_bytes"], 0.0);
    let call = "--cache proactive --objects 2000 --queries 300 --policy lru --outages 99% --outage-size 100";
    assert_eq!(json(call.split(' '))["results"][0]["hits"], 0);
}

#[test]
fn an_id_is_one_client_across_files_and_a_share_is_of_one_clients_tiles() {
    let day = |start: f64| {
        [(start, 0.0, ",a"), (start + 300.0, 5.0, ",a"), (start, 100.0, ",b"), (start + 300.0, 101.0, ",b")]
    };
    let report = on_tracks(",vehicle_id", &[&day(86_400.0), &day(0.0)], "--size 50%,1GiB --ignore-size");
    let (half, whole) = (&report["results"][0], &report["results"][1]);
    assert_eq!([&report["inputs"]["clients"], &half["size_bytes"], &whole["requests"], &whole["hits"]], [2, 9, 72, 36]);
}
