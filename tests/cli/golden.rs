//! Counts that must not move by accident: every cache model under every policy, as `tests/answers/counts.csv` pins them.
//!
//! After a change that is meant to move them, `UPDATE_COUNTS=1 cargo test --test cli golden` writes the file anew.

use std::fmt::Write;

use crate::json;

const CALLS: [&str; 14] = [
    "--objects 3000 --queries 400 --size 4% --policy all",
    "--objects 3000 --queries 400 --size 4% --mix range,knn,join --form compact --policy lru,grd3,gas+ilp,belady",
    "--cache semantic --objects 3000 --queries 400 --size 6% --policy all",
    "--cache page --queries 40 --policy lru,far,arc,grd3,belady",
    "--cache object --objects 3000 --queries 400 --size 4% --policy lru,dprp,s3fifo",
    "--cache scope --queries 300 --policy all",
    "--cache tile --queries 600 --levels 3 --clients 2 --size 1MiB --policy all",
    "--track data/new_york_ferry.csv --every fix --size 25% --policy lru,far,dprp,gas,route,belady",
    "--track data/new_york_ferry.csv --size 25% --bandwidth 10Mbps --policy lru,route --prefetch all --prefetch-budget 30%",
    "--workload zipf --objects 2000 --queries 8000 --size 20% --warmup 10% --policy all",
    "--workload zipf --objects 2000 --queries 8000 --size 20%..60%:9 --policy lru",
    "--trace data/web07.trace.xz --queries 20000 --size 500 --policy all",
    "--trace tests/cases/requests.csv --size 100KiB --policy lru,gdsf,ilp",
    "--workload gstd --objects 2000 --queries 150 --size 20%",
];

#[test]
fn the_counts_are_the_pinned_ones() {
    let mut counts =
        "call,policy,prefetch,size_bytes,requests,hits,hit_bytes,downlink_bytes,byte_hit_bound\n".to_owned();
    for (number, call) in CALLS.iter().enumerate() {
        for row in json(call.split(' ').chain(["--audit", "0"]))["results"].as_array().unwrap() {
            let [policy, prefetch] = ["policy", "prefetch"].map(|name| row[name].as_str().unwrap());
            let [size, requests, hits, bytes] = ["size_bytes", "requests", "hits", "hit_bytes"].map(|name| &row[name]);
            let [downlink, bound] = ["downlink_bytes", "byte_hit_bound"].map(|name| row[name].as_f64().unwrap());
            writeln!(counts, "{number},{policy},{prefetch},{size},{requests},{hits},{bytes},{downlink:.3},{bound:.9}")
                .unwrap();
        }
    }
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/answers/counts.csv");
    if std::env::var_os("UPDATE_COUNTS").is_some() {
        std::fs::write(path, &counts).unwrap();
    }
    let pinned = std::fs::read_to_string(path).unwrap();
    let moved: Vec<_> = pinned.lines().zip(counts.lines()).filter(|(pinned, now)| pinned != now).collect();
    assert!(moved.is_empty() && pinned.lines().count() == counts.lines().count(), "pinned, and now: {moved:#?}");
}
