//! The cache behind all clients, and the stream that reaches it.

use std::collections::HashMap;
use std::fmt::Write;
use std::fs;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::Value;
use tempfile::TempDir;

use crate::{json, optimize, refusal};

const FLEET: &str = "--cache tile --clients 4 --queries 150 --area 3km --size 400KiB --audit 0";

fn path(folder: &TempDir, name: &str) -> String {
    folder.path().join(name).to_str().unwrap().into()
}

fn run(flags: &str) -> Value {
    json(flags.split_whitespace())
}

fn counts(row: &Value) -> [u64; 4] {
    ["requests", "hits", "requested_bytes", "hit_bytes"].map(|name| row[name].as_f64().unwrap() as u64)
}

/// Entries as key, size and expiry, the least recently used first.
#[derive(Clone, Default)]
struct SlowLru {
    capacity: u64,
    entries: Vec<(u32, u64, u64)>,
    counts: [u64; 4],
}

impl SlowLru {
    fn remove(&mut self, key: u32) {
        self.entries.retain(|entry| entry.0 != key);
    }

    fn store(&mut self, key: u32, size: u64, now: u64, lifetime: u64) {
        self.entries.retain(|entry| entry.2 > now);
        self.entries.push((key, size, now + lifetime));
        while self.entries.iter().map(|entry| entry.1).sum::<u64>() > self.capacity {
            self.entries.remove(0);
        }
    }

    fn read(&mut self, key: u32, size: u64, now: u64, lifetime: u64) -> bool {
        let held = self.entries.iter().copied().find(|entry| entry.0 == key && entry.2 > now);
        self.remove(key);
        match held {
            Some(entry) => self.entries.push(entry),
            None => self.store(key, size, now, lifetime),
        }
        let hit = u64::from(held.is_some());
        self.counts.iter_mut().zip([1, hit, size, hit * size]).for_each(|(count, more)| *count += more);
        held.is_some()
    }
}

/// Replays `export` under the server's policies and sizes, which must give its counts.
fn assert_replays_alike(report: &Value, export: &str, policies: &str, sizes: &str) {
    let replayed = run(&format!("--trace {export} --policy {policies} --size {sizes}"));
    let (server, results) = (report["server"].as_array().unwrap(), replayed["results"].as_array().unwrap());
    assert_eq!((server.len(), replayed["inputs"]["clients"].as_u64()), (results.len(), Some(1)));
    for (own, again) in server.iter().zip(results) {
        assert_eq!(counts(own), counts(again), "{}", own["policy"]);
        assert_eq!((&own["size_bytes"], &own["byte_hit_bound"]), (&again["size_bytes"], &again["byte_hit_bound"]));
    }
}

#[test]
fn the_server_of_a_trace_counts_as_a_slow_cache_of_two_levels() {
    let folder = tempfile::tempdir().unwrap();
    let [trace, export] = ["trace.csv", "misses.csv"].map(|name| path(&folder, name));
    for seed in 0..6 {
        let (changes, has_times, lifetime) = (seed % 2 == 1, seed >= 2, if seed >= 4 { 12 } else { 1 << 40 });
        let (mut draws, mut sizes) = (ChaCha8Rng::seed_from_u64(seed), HashMap::new());
        let mut clients = vec![SlowLru { capacity: 300, ..SlowLru::default() }; 4];
        let mut server = SlowLru { capacity: 900, ..SlowLru::default() };
        let (mut text, mut rows) = (format!("{}user,id,size,op\n", if has_times { "time," } else { "" }), 0);
        for request in 0..1500 {
            // Many requests share a second, so only the file tells their order.
            let (now, client, key) = (request / 10, draws.random_range(0..4), draws.random_range(0..30_u32));
            let kind = if changes { draws.random_range(0..20) } else { 19 };
            let mut size = *sizes.entry(key).or_insert(20 + u64::from(key) * 2);
            if kind < 3 {
                clients.iter_mut().chain([&mut server]).for_each(|cache| cache.remove(key));
                size = 20 + (size + 7) % 70;
                sizes.insert(key, size);
            }
            let op = ["set", "delete"].get(kind).copied().unwrap_or("get");
            if op == "set" {
                [&mut clients[client], &mut server].into_iter().for_each(|cache| cache.store(key, size, now, lifetime));
            }
            if op != "get" || !clients[client].read(key, size, now, lifetime) {
                rows += 1;
                if op == "get" {
                    server.read(key, size, now, lifetime);
                }
            }
            let time = if has_times { format!("{now},") } else { String::new() };
            writeln!(text, "{time}u{client},k{key},{size},{op}").unwrap();
        }
        fs::write(&trace, text).unwrap();
        let (ttl, policies) = (if seed >= 4 { "--ttl 12s" } else { "" }, "lru,s3fifo,learned,belady");
        let report = run(&format!(
            "--trace {trace} --columns client=user --policy lru --size 300 {ttl} --server-size 900 \
             --server-policy {policies} --export-misses {export} --verify"
        ));
        assert_eq!(counts(&report["results"][0])[1], clients.iter().map(|cache| cache.counts[1]).sum::<u64>());
        assert_eq!(counts(&report["server"][0]), server.counts, "seed {seed}");
        assert_eq!(fs::read_to_string(&export).unwrap().lines().count(), 1 + rows, "seed {seed}");
        assert_replays_alike(&report, &export, policies, "900");
    }
}

#[test]
fn a_fleet_reaches_the_server_in_order_of_time_and_so_does_its_export_as_one_stream() {
    let folder = tempfile::tempdir().unwrap();
    let export = path(&folder, "requests.csv");
    // Clients that can hold nothing pass on every request.
    let fleet = FLEET.replace("400KiB", "1");
    let report = run(&format!("{fleet} --policy lru --server-size 1MiB --export-trace {export}"));
    let rows = csv::Reader::from_path(&export).unwrap().into_records().map(Result::unwrap);
    let mut rows: Vec<(f64, String)> =
        rows.filter(|row| !row[3].is_empty()).map(|row| (row[0].parse().unwrap(), row[3].into())).collect();
    rows.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut server, mut keys) = (SlowLru { capacity: 1 << 20, ..SlowLru::default() }, HashMap::new());
    for (_, tile) in rows {
        let fresh = keys.len() as u32;
        server.read(*keys.entry(tile).or_insert(fresh), 20 << 10, 0, 1);
    }
    assert!(server.counts[1] > 0);
    assert_eq!(counts(&report["server"][0]), server.counts);
    for columns in ["client=none", "client=none,query=none"] {
        let merged = run(&format!("--trace {export} --columns {columns} --policy lru --size 1MiB"));
        assert_eq!(counts(&merged["results"][0]), server.counts, "{columns}");
    }
}

#[test]
fn the_server_sends_all_that_a_fleet_downloads_and_the_export_replays_alike() {
    let folder = tempfile::tempdir().unwrap();
    let (export, policies, sizes) = (path(&folder, "misses.csv"), "lru,wtinylfu,learned,belady", "1MiB,30%");
    let pack = path(&folder, "pack.txt");
    fs::write(&pack, (32764..32772).map(|row| format!("16/32770/{row}\n")).collect::<Vec<_>>().concat()).unwrap();
    let carrying = format!("--prefetch ring --preload {pack}");
    for flags in ["", "--prefetch ring", &carrying, "--prefetch ahead --levels 2 --ttl 10min --outages 0.1"] {
        let report = run(&format!(
            "{FLEET} --policy lru {flags} --server-size {sizes} --server-policy {policies} --export-misses {export}"
        ));
        let [mean, queries] = ["downlink_bytes", "queries"].map(|name| report["results"][0][name].as_f64().unwrap());
        assert_eq!(counts(&report["server"][0])[2], (mean * queries).round() as u64, "{flags}");
        assert_replays_alike(&report, &export, policies, sizes);
    }
}

#[test]
fn weights_and_new_values_of_counted_objects_reach_the_server() {
    let folder = tempfile::tempdir().unwrap();
    let export = path(&folder, "misses.csv");
    for trace in ["apache_combined.log", "sizes_change.csv", "sizes_change.csv --ignore-size"] {
        let report = run(&format!(
            "--trace tests/cases/{trace} --policy lru --size 1 --server-size 1GiB --server-policy lru --export-misses {export}"
        ));
        let [requests, hits, bytes, hit_bytes] = counts(&report["results"][0]);
        assert_eq!([0, 2].map(|at| counts(&report["server"][0])[at]), [requests - hits, bytes - hit_bytes], "{trace}");
        assert_replays_alike(&report, &export, "lru", "1GiB");
    }
}

#[test]
fn the_server_has_rows_a_target_a_figure_and_a_sentence() {
    let folder = tempfile::tempdir().unwrap();
    let flags =
        format!("{FLEET} --policy lru,fifo --warmup 20% --server-size 10%,50% --server-policy lru,arc --target 20%");
    let report = run(&format!("{flags} --plot {}", path(&folder, "")));
    let server = report["server"].as_array().unwrap();
    assert_eq!(
        (server.len(), &server[4]["client_policy"], &server[4]["client_size_bytes"]),
        (8, &"fifo".into(), &409_600.into())
    );
    let [mean, queries] = ["downlink_bytes", "queries"].map(|name| report["results"][0][name].as_f64().unwrap());
    assert_eq!(counts(&server[0])[2], (mean * queries).round() as u64);
    assert!(server.iter().all(|row| row["byte_hit_rate"].as_f64() <= row["byte_hit_bound"].as_f64()));
    assert!(server[0]["response_ms"].is_null() && report["server_targets"][0]["rate"].as_f64() >= Some(0.2));
    assert!(report["verdict"].as_str().unwrap().contains("The server, behind "));
    assert!(fs::read_to_string(path(&folder, "server_hit_rate.csv")).unwrap().contains("bound"));
    assert_eq!(serde_json::from_value::<cachegap::Report>(report).unwrap().server.len(), 8);
    let output = optimize(flags.split(' ').chain(["--format", "csv", "--runs", "2"])).assert().success();
    let rows = csv::Reader::from_reader(&output.get_output().stdout[..]).into_records().map(Result::unwrap);
    assert_eq!(rows.filter(|row| &row[0] == "server").count(), 8);
}

#[test]
fn what_has_no_such_stream_or_would_replace_a_file_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let [trace, out, page] = ["t.csv", "out.csv", "index.html"].map(|name| path(&folder, name));
    fs::write(&trace, "id\na\nb\na\n").unwrap();
    for (flags, cause) in [
        ("--objects 300 --queries 9 --server-size 1%".to_owned(), "this proactive cache"),
        (format!("--cache object --objects 300 --queries 9 --export-misses {out}"), "--export-misses needs clients"),
        (format!("--trace {trace} --server-policy far"), "--server-policy"),
        (format!("--trace {trace} --each --server-size 1"), "--server-size is for one input"),
        (format!("--trace {trace} --export-misses {trace}"), "this is an input"),
        (format!("--trace {trace} --export-misses {out} --export-trace {out}"), "the same path"),
        (format!("--trace {trace} --export-misses {page} --plot {}", path(&folder, "")), "the same path"),
    ] {
        let message = refusal(flags.split(' '));
        assert!(message.contains(cause), "{flags}: {message}");
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}
