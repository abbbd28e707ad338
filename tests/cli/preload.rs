//! `--preload`, against counts made by hand and against a trace from which the pack's tiles were taken.

use std::fs;

use serde_json::Value;
use tempfile::TempDir;

use crate::{json, refusal};

const FERRY: &str = "--track data/new_york_ferry.csv --every fix --queries 400 --bandwidth 100Mbps --audit 0";

fn file(folder: &TempDir, name: &str, text: &str) -> String {
    let path = folder.path().join(name);
    fs::write(&path, text).unwrap();
    path.to_str().unwrap().into()
}

fn run(flags: &str) -> Value {
    json(flags.split(' '))
}

fn number(row: &Value, metric: &str) -> f64 {
    row[metric].as_f64().unwrap_or_else(|| panic!("no {metric} in {row}"))
}

/// The tiles that the ferry asks for under `flags`, in order of name, and the export that they come from.
fn ferry_tiles(folder: &TempDir, flags: &str) -> (Vec<String>, String) {
    let export = file(folder, "export.csv", "");
    run(&format!("{FERRY} {flags} --policy lru --export-trace {export}"));
    let text = fs::read_to_string(&export).unwrap();
    let mut tiles: Vec<String> = text.lines().skip(1).map(|row| row.split(',').nth(3).unwrap().into()).collect();
    tiles.sort();
    tiles.dedup();
    (tiles, export)
}

#[test]
fn a_pack_adds_its_hits_to_those_of_a_cache_that_never_sees_its_tiles() {
    let folder = TempDir::new().unwrap();
    let columns = || (0..600).map(|at| (at * at / 7 + at / 3) % 23);
    let log = |name, least| {
        let rows = columns().filter(|&x| x >= least).map(|x| format!("/osm/9/{x}/5.png,{}\n", 100 + 10 * x));
        file(&folder, name, &format!("id,size\n{}", rows.collect::<String>()))
    };
    let pack =
        file(&folder, "pack.txt", "\u{feff}# Home\r\n9/0/5\r\n\r\n \"9/1/5\",\r\n9/2/5\r\n9/3/5\r\n9/3/5\r\n9/4/6");
    let flags = "--size 1000 --policy lru,s3fifo,belady --bound all";
    let with = run(&format!("--trace {} {flags} --preload {pack}", log("all.csv", 0)));
    let rest = run(&format!("--trace {} {flags}", log("rest.csv", 4)));
    let hits = columns().filter(|&x| x < 4).count() as f64;
    let bytes: f64 = columns().filter(|&x| x < 4).map(|x| f64::from(100 + 10 * x)).sum();
    for (with, rest) in (0..3).map(|row| (&with["results"][row], &rest["results"][row])) {
        let more = |share: &str, whole: &str| {
            (number(with, share) * number(with, whole) - number(rest, share) * number(rest, whole)).round()
        };
        assert_eq!([more("hit_rate", "requests"), more("hit_bound", "requests")], [hits; 2]);
        assert_eq!([more("byte_hit_rate", "requested_bytes"), more("byte_hit_bound", "requested_bytes")], [bytes; 2]);
        assert_eq!(more("compulsory_miss_rate", "requests"), 0.0);
        assert_eq!(number(with, "pack_byte_hit_rate"), bytes / number(with, "requested_bytes"));
        assert!(rest["pack_byte_hit_rate"].is_null());
    }
}

#[test]
fn a_pack_of_every_tile_serves_all_through_outages_and_lifetimes() {
    let folder = TempDir::new().unwrap();
    let pack = file(&folder, "pack.txt", &ferry_tiles(&folder, "--levels 2").0.join("\n"));
    let report = run(&format!(
        "{FERRY} --levels 2 --preload {pack} --outages 50% --ttl 1min --policy lru,route --verify --target 99% --bound all"
    ));
    for row in report["results"].as_array().unwrap() {
        assert_eq!(["byte_hit_rate", "byte_hit_bound", "hit_bound"].map(|metric| number(row, metric)), [1.0; 3]);
        assert_eq!(
            ["downlink_bytes", "stall_rate", "compulsory_miss_rate"].map(|metric| number(row, metric)),
            [0.0; 3]
        );
    }
    assert!(report["targets"].as_array().unwrap().iter().all(|target| number(target, "size_bytes") <= 1.0), "{report}");
    assert!(report["verdict"].as_str().unwrap().contains("The pack by itself serves 100"));
}

#[test]
fn every_policy_and_prefetcher_keeps_to_the_bounds_beside_part_of_a_pyramid() {
    let folder = TempDir::new().unwrap();
    let (tiles, export) = ferry_tiles(&folder, "--levels 3");
    let pack = file(&folder, "pack.txt", &tiles.into_iter().step_by(3).collect::<Vec<_>>().join("\n"));
    let flags = format!("--preload {pack} --size 600KiB --verify");
    run(&format!("{FERRY} --levels 3 {flags} --policy all"));
    run(&format!(
        "{FERRY} --levels 3 {flags} --policy lru,route,belady --prefetch all --prefetch-budget 30% --ttl 1h --outages 10% --warmup 10%"
    ));
    let [track, trace] = [format!("{FERRY} --levels 3"), format!("--trace {export} --bandwidth 100Mbps")]
        .map(|input| run(&format!("{input} {flags} --policy lru"))["results"][0].take());
    assert!(number(&track, "pack_byte_hit_rate") > 0.2);
    assert_eq!([&track["hits"], &track["byte_hit_bound"]], [&trace["hits"], &trace["byte_hit_bound"]]);
}

#[test]
fn what_is_no_pack_or_has_no_tiles_is_refused() {
    let folder = TempDir::new().unwrap();
    for (line, cause) in [("16/5", "write z/x/y"), ("3/8/1", "from 0 to 7"), ("31/0/0", "0 to 30"), ("3/-1/0", "whole")]
    {
        let pack = file(&folder, "pack.txt", &format!("3/1/1\n\n{line}\n"));
        let message = refusal(format!("{FERRY} --preload {pack}").split(' '));
        assert!(
            message.contains(&format!("pack.txt, line 3: `{line}` is no tile")) && message.contains(cause),
            "{message}"
        );
    }
    let pack = file(&folder, "pack.txt", "3/1/1\n");
    for input in ["--workload zipf", "--cache page", "--trace tests/cases/requests.csv"] {
        assert!(refusal(format!("{input} --preload {pack}").split(' ')).contains("--preload carries"));
    }
    assert!(refusal(format!("{FERRY} --preload {pack} --export-trace {pack}").split(' ')).contains("this is an input"));
}
