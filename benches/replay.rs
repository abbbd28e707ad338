//! Whole runs: each model at several cache sizes, and each selector on the same stream.

use cachegap::Config;
use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput, criterion_group, criterion_main};

const QUERIES: u64 = 10_000;

/// Times each of `cases`, which are settings as `name=value` words, at each of `sizes`.
fn compare(c: &mut Criterion, group: &str, cases: &[&str], sizes: &[&str]) {
    let mut group = c.benchmark_group(group);
    group.sample_size(10).sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements(QUERIES));
    for (case, size) in cases.iter().flat_map(|case| sizes.iter().map(move |size| (case, size))) {
        let settings = format!(
            "policy=lru objects=20000 queries={QUERIES} clients=1 audit=0 bound=none threads=1 size={size} {case}"
        );
        let mut config = Config::default();
        for (name, value) in settings.split(' ').filter_map(|word| word.split_once('=')) {
            config.set(name, value).expect("a valid setting");
        }
        group.bench_function(BenchmarkId::new(*case, size), |b| b.iter(|| cachegap::run(&config).expect("a run")));
    }
}

fn models(c: &mut Criterion) {
    let cases = ["cache=proactive", "cache=semantic", "cache=object", "cache=scope", "cache=tile", "workload=zipf"];
    compare(c, "replay", &cases, &["0.5%", "2%", "8%"]);
}

/// LRU stands beside them as the cost of everything but the decisions.
fn selectors(c: &mut Criterion) {
    let cases = ["policy=lru", "policy=gas", "policy=grd1", "policy=grd2", "policy=grd3", "policy=lp", "policy=ilp"];
    compare(c, "selector", &cases, &["1MiB", "3MiB", "10MiB"]);
}

criterion_group!(benches, models, selectors);
criterion_main!(benches);
