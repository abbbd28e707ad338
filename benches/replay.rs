//! Whole runs: each model and each kind of policy at two scales, ten times apart. LRU stands beside the policies as the
//! cost of everything but their decisions.

use std::time::Duration;

use cachegap::Config;
use criterion::{BenchmarkId, Criterion, SamplingMode, criterion_group, criterion_main};

/// Times each of `cases` at each of `scales`. Both are settings as `name=value` words.
fn compare(c: &mut Criterion, group: &str, cases: &[&str], scales: &[&str]) {
    let mut group = c.benchmark_group(group);
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    group.warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
    for (case, scale) in cases.iter().flat_map(|case| scales.iter().map(move |scale| (case, scale))) {
        let settings = format!("policy=lru queries=10000 clients=1 audit=0 bound=none threads=1 {scale} {case}");
        let mut config = Config::default();
        for (name, value) in settings.split(' ').filter_map(|word| word.split_once('=')) {
            config.set(name, value).expect("a valid setting");
        }
        group.bench_function(BenchmarkId::new(*case, scale), |b| b.iter(|| cachegap::run(&config).expect("a run")));
    }
}

fn models(c: &mut Criterion) {
    let cases = ["cache=proactive", "cache=semantic", "cache=object", "cache=scope", "cache=tile", "workload=zipf"];
    compare(c, "replay", &cases, &["objects=20000 size=0.5%", "objects=20000 size=5%"]);
}

fn selectors(c: &mut Criterion) {
    let cases = ["policy=lru", "policy=gas", "policy=grd1", "policy=grd2", "policy=grd3", "policy=lp", "policy=ilp"];
    compare(c, "selector", &cases, &["objects=20000 size=1MiB", "objects=20000 size=10MiB"]);
}

fn requests(c: &mut Criterion) {
    let queues = ["policy=lru", "policy=s3fifo", "policy=belady", "size=1%..50%:100"];
    let valued = ["policy=grd1", "policy=grd2", "policy=gas", "policy=watchman", "policy=lp", "policy=ilp"];
    let scales =
        ["workload=zipf size=20% queries=20000 objects=3000", "workload=zipf size=20% queries=200000 objects=30000"];
    compare(c, "requests", &[&queues[..], &valued].concat(), &scales);
}

/// The three ways to LRU's counts on a trace: worked out without a cache, replayed in batches, and through the general
/// loop, which any watching calls for. FIFO shows the last two.
fn loops(c: &mut Criterion) {
    let cases = [
        "policy=lru",
        "policy=lru series-every=1e9",
        "policy=fifo",
        "policy=fifo series-every=1e9",
        "policy=fifo ttl=1d",
    ];
    let scales = [
        "workload=zipf size=20% queries=200000 objects=30000",
        "workload=zipf size=20% queries=2000000 objects=300000",
    ];
    compare(c, "loops", &cases, &scales);
}

fn tiles(c: &mut Criterion) {
    let scales = ["20MiB", "200MiB"].map(|size| format!("cache=tile area=200km speed=30m/s queries=40000 size={size}"));
    compare(c, "tiles", &["policy=lru", "policy=far", "policy=dprp", "policy=gas"], &[&scales[0], &scales[1]]);
}

criterion_group!(benches, models, selectors, requests, loops, tiles);
criterion_main!(benches);
