//! Matching through the trie against scanning every region, and whole runs of the SQL cache.

use std::fs;

use cachegap::{Config, Matching};
use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const TABLES: usize = 8;
const QUERIES: usize = 1000;

/// Boxes, periods, names and keys, on any table and with any of a few lists of columns.
fn mixed_query(rng: &mut ChaCha8Rng) -> String {
    let [a, b] = [(); 2].map(|()| rng.random_range(0..10_000));
    let condition = match rng.random_range(0..4) {
        0 => format!("x BETWEEN {a} AND {} AND y BETWEEN {b} AND {}", a + 500, b + 500),
        1 => format!("day >= {a} AND day < {} AND kind = {}", a + 300, b % 5),
        2 => format!("name = 'place {}'", a % 500),
        _ => format!("price < {} AND kind IN ({}, {})", a % 100, b % 20, b % 7),
    };
    let columns = ["name", "name, phone", "address", "name, address"][rng.random_range(0..4)];
    format!("SELECT {columns} FROM t{} WHERE {condition};\n", rng.random_range(0..TABLES))
}

fn matching(c: &mut Criterion) {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let (database, log) = (folder.path().join("db.sql"), folder.path().join("log.sql"));
    let table = |n| format!("CREATE TABLE t{n}(x, y, day, kind, price, name, phone, address);");
    fs::write(&database, (0..TABLES).map(table).collect::<String>()).expect("a script");
    let mut group = c.benchmark_group("matching");
    group.throughput(Throughput::Elements(QUERIES as u64));
    for regions in [100, 1000, 10_000] {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        fs::write(&log, (0..regions + QUERIES).map(|_| mixed_query(&mut rng)).collect::<String>()).expect("a log");
        let matching = Matching::new(&database, &log, regions).expect("a valid log");
        let mut found = [matching.through_trie(), matching.by_scan()];
        found.iter_mut().for_each(|ids| ids.sort_unstable());
        assert_eq!(found[0], found[1]);
        group.bench_function(BenchmarkId::new("trie", regions), |b| b.iter(|| matching.through_trie()));
        group.bench_function(BenchmarkId::new("scan", regions), |b| b.iter(|| matching.by_scan()));
    }
}

fn mechanisms(c: &mut Criterion) {
    let mut group = c.benchmark_group("gstd");
    group.sample_size(10).sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements(QUERIES as u64));
    for mechanism in ["greedy", "knapsack", "interval", "independent-ilp", "independent-lp"] {
        let mut config = Config::default();
        let settings =
            [("workload", "gstd"), ("policy", "gas"), ("audit", "0"), ("bound", "none"), ("mechanism", mechanism)];
        for (name, value) in settings {
            config.set(name, value).expect("a valid setting");
        }
        group.bench_function(mechanism, |b| b.iter(|| cachegap::run(&config).expect("a run")));
    }
}

criterion_group!(benches, matching, mechanisms);
criterion_main!(benches);
