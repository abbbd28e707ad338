//! A whole pack from a fleet's file, at two sizes: `cargo bench --bench pack`.

use std::io::{BufWriter, Write};

use cachegap::{Config, PackOptions};
use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const DAYS: u64 = 4;
const FIXES_A_DAY: u64 = 2500;

/// Vehicles that leave their own depots each day and wander, with a fix every ten seconds.
fn write_fleet(out: &mut impl Write, fixes: u64) -> std::io::Result<()> {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    writeln!(out, "vehicle_id,time,lon,lat")?;
    for vehicle in 0..fixes / (DAYS * FIXES_A_DAY) {
        let depot = (rng.random_range(8.0..11.0), rng.random_range(48.0..50.0));
        for day in 0..DAYS {
            let ((mut lon, mut lat), mut heading): ((f64, f64), f64) = (depot, rng.random_range(0.0..6.0));
            for fix in 0..FIXES_A_DAY {
                heading += rng.random_range(-0.5..0.5);
                (lon, lat) = (lon + 6e-4 * heading.cos(), lat + 4e-4 * heading.sin());
                writeln!(out, "{vehicle},{},{lon:.5},{lat:.5}", 1_700_000_000 + 86_400 * day + 10 * fix)?;
            }
        }
    }
    out.flush()
}

fn pack(c: &mut Criterion) {
    let mut group = c.benchmark_group("pack");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    for (fixes, tiles) in [(1_000_000, 10_000), (10_000_000, 100_000)] {
        let file = tempfile::NamedTempFile::with_suffix(".csv").expect("a temporary file");
        write_fleet(&mut BufWriter::new(&file), fixes).expect("room for the fleet");
        let mut config = Config::default();
        config.set("track", &file.path().to_string_lossy()).expect("a path");
        config.set("size", &format!("{}KiB", 20 * tiles)).expect("a size");
        group.throughput(Throughput::Elements(fixes));
        group.bench_function(BenchmarkId::new("tiles", tiles), |b| {
            b.iter(|| cachegap::pack(&config, &PackOptions::default()).expect("a pack"));
        });
    }
}

criterion_group!(benches, pack);
criterion_main!(benches);
