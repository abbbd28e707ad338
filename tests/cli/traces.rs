//! Traces and access logs through the real command.

use std::fmt::Write;

use serde_json::Value;

use crate::{json, optimize, refusal};

fn file(folder: &tempfile::TempDir, name: &str, content: &str) -> String {
    std::fs::write(folder.path().join(name), content).unwrap();
    folder.path().join(name).to_str().unwrap().into()
}

fn count(report: &Value, name: &str) -> u64 {
    report["results"][0][name].as_u64().unwrap()
}

#[test]
fn the_shipped_trace_gives_its_published_counts() {
    let report = json("--trace data/web07.trace.xz --size 1000 --policy lru --audit 0".split(' '));
    assert_eq!([count(&report, "requests"), count(&report, "hits")], [76_118, 38_368]);
    assert_eq!(report["inputs"]["data_bytes"], 20_484);
}

#[test]
fn one_file_is_a_string_in_the_json_and_several_are_a_list() {
    let [one, other] = ["tests/cases/part1.csv", "tests/cases/part2.csv"];
    assert_eq!(json(["--trace", one, "--policy", "lru"])["config"]["trace"], one);
    let folder = tempfile::tempdir().unwrap();
    let empty = file(&folder, "rotated.log", "");
    let config = file(&folder, "run.toml", &format!("policy = 'lru'\ntrace = ['{one}', '{empty}', '{other}']"));
    let report = json(["--config", &config]);
    assert!(report["config"]["trace"][2] == other && count(&report, "requests") == 240);
    assert!(refusal(["--trace", one, "tests/cases/arc_blocks.txt"]).contains("only one has sizes"));
    assert!(refusal(["--trace", one, "--trace-format", "twiter"]).contains("did you mean `twitter`"));
}

/// Runs `flags`, then the trace that they export, and expects the same of each policy.
fn assert_export_reads_back(flags: &[&str], same: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    let export = file(&folder, "export.csv", "");
    let original = json(flags.iter().copied().chain(["--export-trace", &export]).chain(same.split(' ')));
    let replayed = json(["--trace", &export].into_iter().chain(same.split(' ')));
    assert_eq!(original["inputs"]["clients"], replayed["inputs"]["clients"]);
    for (first, second) in original["results"].as_array().unwrap().iter().zip(replayed["results"].as_array().unwrap()) {
        // On a map, `route` and `learned` also see what stays in view, which is no request.
        if (first["policy"] == "route" || first["policy"] == "learned") && !flags.contains(&"--trace") {
            continue;
        }
        for name in ["queries", "requests", "hits", "requested_bytes", "hit_bytes", "byte_hit_bound", "loss_ratio"] {
            assert_eq!(first[name], second[name], "{name} of {} for {flags:?}", first["policy"]);
        }
    }
    std::fs::read_to_string(export).unwrap()
}

#[test]
fn an_export_of_tiles_gives_every_policy_the_same_results() {
    let same = "--policy all --size 500KiB --audit 20 --verify";
    assert_export_reads_back(&["--track", "tests/cases/fleet.csv"], same);
    assert_export_reads_back(&["--track", "tests/cases/track.csv", "--levels", "3"], same);
    assert_export_reads_back(&["--cache", "tile", "--clients", "2", "--queries", "150"], same);
    assert_export_reads_back(&["--trace", "tests/cases/tile_server.log"], "--policy all --size 90KiB --audit 20");
}

#[test]
fn an_export_keeps_writes_lifetimes_weights_and_blocks() {
    let same = "--policy lru,s3fifo,gdsf,belady --size 8000,40000,3MiB";
    let files = "twitter_mixed.csv cachelib_misses.csv ttl_column.csv put_between.log not_modified.log probe_then_whole.log \
                 ranges_ibm.txt longer_read.csv ../apache_combined.log ../msr.csv ../sizes_change.csv";
    for file in files.split(' ').map(|name| format!("tests/cases/truths/{name}")) {
        assert_export_reads_back(&["--trace", &file], same);
    }
    for flags in [
        "--trace tests/cases/truths/twitter_mixed.csv --writes drop",
        "--trace tests/cases/truths/put_between.log --writes store",
        "--trace tests/cases/apache_combined.log --ttl 1min",
        "--trace tests/cases/sizes_change.csv --ignore-size",
    ] {
        assert_export_reads_back(&flags.split(' ').collect::<Vec<_>>(), same);
    }
    let tiles = ["--track", "tests/cases/fleet.csv", "--ttl", "2min"];
    assert!(assert_export_reads_back(&tiles, "--policy lru,far,belady --size 500KiB").contains(",ttl,"));
}

#[test]
#[ignore = "needs outside data"]
fn a_real_disk_is_replayed_in_pages() {
    let disk = format!("{}/traces/cloudPhysicsIO.csv", crate::SHARED);
    let report = json(["--trace", &disk, "--size", "1GiB", "--policy", "lru", "--bound", "none"]);
    // With room for nearly all, a read hits if its page was read or written before.
    let (mut seen, mut reads, mut hits) = (std::collections::HashSet::new(), 0, 0);
    for line in std::fs::read_to_string(&disk).unwrap().lines().skip(1) {
        let cells: Vec<&str> = line.split(',').collect();
        let (size, start) = (cells[3].parse::<u64>().unwrap(), cells[4].parse::<u64>().unwrap() * 512);
        for page in start / 4096..=(start + size - 1) / 4096 {
            let (is_read, is_new) = (cells[2] == "28", seen.insert(page));
            (reads, hits) = (reads + u64::from(is_read), hits + u64::from(is_read && !is_new));
        }
    }
    assert!(count(&report, "requests") == reads && (hits - hits / 100..=hits).contains(&count(&report, "hits")));
}

#[test]
fn an_export_keeps_empty_queries_and_costs() {
    let folder = tempfile::tempdir().unwrap();
    let rows = "time,client,query,id,size,ms\n0,a,1,x,5,2.5\n0,b,2,,,\n0,a,2,x,5,400\n0,a,6,,,\n";
    let flags = ["--trace", &file(&folder, "trace.csv", rows), "--columns", "cost=ms"];
    let export = assert_export_reads_back(&flags, "--policy lru --size 5");
    let expected =
        "time,client,query,id,size,cost,empty_queries_after\n0.0,a,1,0,5,2.5,\n0.0,a,2,0,5,400,4\n0.0,b,2,,,,\n";
    assert_eq!(export, expected);
}

#[test]
fn clients_have_caches_of_their_own_however_their_rows_interleave() {
    let folder = tempfile::tempdir().unwrap();
    let row = |at: u64| (at * at % 11 % 3, at.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 57);
    let hits = |client: Option<u64>, columns: &str| {
        let mut text = String::from("user,key\n");
        let rows = (0..200_000).map(row).filter(|row| client.is_none_or(|client| client == row.0));
        rows.for_each(|(user, key)| _ = writeln!(text, "{user},{key}"));
        let flags = format!("--columns {columns} --size 100 --policy lru --bound none --audit 0");
        count(&json(["--trace", &file(&folder, "trace.csv", &text)].into_iter().chain(flags.split(' '))), "hits")
    };
    assert_eq!(hits(None, "client=user"), (0..3).map(|client| hits(Some(client), "id=key")).sum::<u64>());
}

#[test]
fn the_help_lists_every_format() {
    let help = String::from_utf8(optimize(["--help"]).output().unwrap().stdout).unwrap();
    let formats = ["trace", "track", "places"].into_iter().flat_map(cachegap::input_formats);
    assert!(formats.map(|format| format.0).all(|name| help.contains(&format!("  {name} "))));
}
