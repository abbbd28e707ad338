//! The bounds against the linear program written out in full, and against outside answers.

use std::path::Path;

use good_lp::{Expression, ProblemVariables, Solution, SolverModel, variable};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::input::{Reading, read_trace};
use crate::workload::demand::Demand;
use crate::workload::trace::{Resize, Rules};

fn reuses<'a>(demand: &'a Demand, next_uses: &'a [u32], sizes: &'a [u64]) -> Reuses<'a> {
    Reuses { demand, sizes, next_uses }
}

fn counted_uses(demand: &Demand, sizes: &[u64], warmup: usize) -> Vec<u32> {
    let (next_uses, _) = demand.uses();
    earning_uses(demand, sizes, &next_uses, warmup).unwrap_or(next_uses)
}

/// One variable for each repeated request and one row for each query; `worth` is what a whole unit earns.
fn optimum(demand: &Demand, sizes: &[u64], capacity: u64, worth: fn(f64) -> f64) -> f64 {
    optimum_by_request(demand, sizes, capacity, |size, _| worth(size))
}

/// `worth` is also told which request is served.
fn optimum_by_request(demand: &Demand, sizes: &[u64], capacity: u64, worth: impl Fn(f64, usize) -> f64) -> f64 {
    let mut variables = ProblemVariables::new();
    let mut total = Expression::from(0);
    let mut rows = vec![Expression::from(0); demand.queries()];
    for query in 0..demand.queries() {
        for unit in demand.query(query).iter().filter(|&&unit| sizes[unit as usize] <= capacity) {
            let Some(next) = (query + 1..demand.queries()).find(|&q| demand.query(q).contains(unit)) else { continue };
            let (share, size) = (variables.add(variable().clamp(0, 1)), sizes[*unit as usize] as f64);
            total += worth(size, demand.span(next).find(|&at| demand.units()[at] == *unit).unwrap()) * share;
            rows[query..next].iter_mut().for_each(|row| *row += size * share);
        }
    }
    let rows = rows.into_iter().map(|row| row.leq(capacity as f64));
    variables.maximise(&total).using(good_lp::microlp).with_all(rows).solve().unwrap().eval(&total)
}

/// Single requests for even seeds and groups for odd ones, with sizes up to `spread` times the least.
fn stream(seed: u64, spread: f64) -> (Demand, Vec<u64>, u64) {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let units = rng.random_range(2..20);
    let sizes: Vec<u64> = (0..units).map(|_| (3.0 * spread.powf(rng.random())) as u64).collect();
    let capacity = (sizes.iter().sum::<u64>() as f64 * rng.random::<f64>().powi(2)) as u64;
    let mut demand = Demand::default();
    if seed.is_multiple_of(2) {
        demand = Demand::of_requests((0..150).map(|_| rng.random_range(0..units)).collect());
    } else {
        (0..40).for_each(|_| demand.push((0..units).filter(|_| rng.random_bool(0.2))));
    }
    (demand, sizes, capacity)
}

#[test]
fn byte_bound_is_the_optimum() {
    for seed in 0..200 {
        let (demand, sizes, capacity) = stream(seed, 100.0);
        let bound = most_hit_bytes(reuses(&demand, &demand.uses().0, &sizes), capacity).upper;
        assert_eq!(bound as f64, optimum(&demand, &sizes, capacity, |size| size).round(), "seed {seed}");
    }
}

/// For each unit and query, the share that is cached when the query comes and the share prefetched just before.
fn optimum_with_prefetching(demand: &Demand, sizes: &[u64], capacity: u64, warmup: usize, link: &[u64]) -> f64 {
    let (mut variables, mut rows, mut total) = (ProblemVariables::new(), Vec::new(), Expression::from(0));
    let mut kept = vec![Expression::from(0); sizes.len()];
    for (query, &link) in link.iter().enumerate() {
        let (mut space, mut traffic) = (Expression::from(0), Expression::from(0));
        for (unit, &size) in (0..).zip(sizes).filter(|&(_, &size)| size <= capacity) {
            let [held, fetched] = [(); 2].map(|()| variables.add(variable().clamp(0, 1)));
            rows.push((held - fetched).leq(kept[unit as usize].clone()));
            space += size as f64 * held;
            traffic += size as f64 * fetched;
            let is_asked = demand.query(query).contains(&unit);
            total += f64::from(is_asked && query >= warmup) * size as f64 * held;
            kept[unit as usize] = if is_asked { 1.into() } else { held.into() };
        }
        rows.extend([space.leq(capacity as f64), traffic.leq(link as f64)]);
    }
    variables.maximise(&total).using(good_lp::microlp).with_all(rows).solve().unwrap().eval(&total)
}

#[test]
fn prefetch_bound_is_the_optimum() {
    for seed in 0..90 {
        let (whole, sizes, capacity) = stream(seed, 30.0);
        let mut demand = Demand::default();
        (0..16).for_each(|query| demand.push(whole.query(query).iter().copied()));
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let (most, dead) = ([10, 40, 300][seed as usize % 3], rng.random::<f64>() * 0.8);
        let link: Vec<u64> = (0..16)
            .map(|query| if query == 0 || rng.random_bool(dead) { 0 } else { rng.random_range(0..most) })
            .collect();
        let warmup = if seed % 5 == 0 { 6 } else { 0 };
        let uses = counted_uses(&demand, &sizes, warmup);
        let bound = most_served(reuses(&demand, &uses, &sizes), capacity, warmup, link.iter().copied());
        assert_eq!(
            bound as f64,
            optimum_with_prefetching(&demand, &sizes, capacity, warmup, &link).round(),
            "seed {seed}"
        );
    }
}

#[test]
fn after_a_warm_up_the_bounds_are_the_optima_for_the_counted_requests() {
    for seed in 0..120 {
        let (demand, sizes, capacity) = stream(seed, 30.0);
        let warmup = demand.queries() * (1 + seed as usize % 9) / 10;
        let uses = counted_uses(&demand, &sizes, warmup);
        let counted = |request: usize| f64::from(request >= demand.span(warmup).start);
        let bytes = optimum_by_request(&demand, &sizes, capacity, |size, request| size * counted(request));
        assert_eq!(most_hit_bytes(reuses(&demand, &uses, &sizes), capacity).upper as f64, bytes.round(), "seed {seed}");
        let hits = optimum_by_request(&demand, &sizes, capacity, |_, request| counted(request));
        assert!(
            (hits - 1e-6..=hits * 1.005 + 1e-6).contains(&most_hits(reuses(&demand, &uses, &sizes), capacity).upper)
        );
    }
}

#[test]
fn request_bound_brackets_the_optimum_closely() {
    for seed in 0..300 {
        let (demand, sizes, capacity) = stream(seed, [1.5, 30.0, 10_000.0][seed as usize % 3]);
        let HitBound { upper, achieved } = most_hits(reuses(&demand, &demand.uses().0, &sizes), capacity);
        let optimum = optimum(&demand, &sizes, capacity, |_| 1.0);
        assert!(achieved - 1e-6 <= optimum && optimum <= upper + 1e-6, "seed {seed}: {achieved} {optimum} {upper}");
        assert!(upper <= achieved * 1.005, "seed {seed}: {achieved} to {upper}");
    }
}

#[test]
fn cost_bound_brackets_the_optimum_closely() {
    for seed in 0..240 {
        let (mut demand, sizes, capacity) = stream(seed, [1.0, 30.0, 10_000.0][seed as usize % 3]);
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let cost = |&unit: &u32| match seed / 2 % 4 {
            0 => [2.0, 30.0, 400.0][unit as usize % 3],
            1 => [0.0, 2.0, 30.0, 400.0][rng.random_range(0..4)],
            2 => 1e-3 * 1e6_f64.powf(rng.random()),
            _ => 0.125 * sizes[unit as usize] as f64,
        };
        let costs: Vec<f64> = demand.units().iter().map(cost).collect();
        let warmup = demand.queries() * (seed as usize % 5) / 10;
        let counted = |_, request: usize| costs[request] * f64::from(request >= demand.span(warmup).start);
        let optimum = optimum_by_request(&demand, &sizes, capacity, counted);
        let uses = counted_uses(&demand, &sizes, warmup);
        demand.columns.costs = costs;
        let HitBound { upper, achieved } = most_cost_saved(reuses(&demand, &uses, &sizes), capacity);
        let rounding = 1e-7 * optimum + 1e-9;
        assert!(
            achieved - rounding <= optimum && optimum <= upper + rounding,
            "seed {seed}: {achieved} {optimum} {upper}"
        );
        assert!(upper <= achieved * 1.005, "seed {seed}: {achieved} to {upper}");
    }
}

#[test]
fn request_bound_is_exact_for_equal_sizes() {
    for seed in 0..50 {
        let (demand, sizes, capacity) = stream(seed, 1.0);
        let bound = most_hits(reuses(&demand, &demand.uses().0, &sizes), capacity);
        assert_eq!(bound.upper, bound.achieved);
        assert!((bound.upper - optimum(&demand, &sizes, capacity, |_| 1.0)).abs() < 1e-6, "seed {seed}");
    }
}

#[test]
fn extreme_capacities_and_sizes() {
    let demand = Demand::of_requests(vec![0, 1, 2, 0, 1, 2]);
    let (next_uses, sizes) = (demand.uses().0, [0, 10, 1 << 62]);
    for (capacity, bytes, hits) in [(0, 0, 1.0), (9, 0, 1.0), (10, 10, 2.0), (u64::MAX, 10 + (1 << 62), 3.0)] {
        assert_eq!(most_hit_bytes(reuses(&demand, &next_uses, &sizes), capacity).upper, bytes);
        assert_eq!(most_hits(reuses(&demand, &next_uses, &sizes), capacity), HitBound { upper: hits, achieved: hits });
    }
    assert_eq!(most_hits(reuses(&Demand::default(), &[], &sizes), 5).upper, 0.0);
}

#[test]
#[ignore = "reads ../shared/data"]
fn cloud_physics_bounds_match_the_outside_answers() {
    let folder = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/data/traces"));
    let (trace, _) = read_trace(
        &[folder.join("cloudPhysicsIO.oracleGeneral.bin")],
        &Reading { rules: Rules { resize: Resize::First, ..Rules::default() }, ..Reading::default() },
    )
    .unwrap();
    let spool = &trace.requests.keys;
    let mut expected = csv::Reader::from_path(folder.join("expected_bounds.csv")).unwrap();
    let rows: Vec<(usize, u64, u64, f64, u64)> = expected.deserialize().map(Result::unwrap).collect();
    assert_eq!(rows.len(), 9);
    for (requests, capacity, bytes, hits, _) in rows {
        let mut units = Vec::new();
        spool.read(0, requests, &mut units).unwrap();
        let demand = Demand::of_requests(units);
        let next_uses = demand.uses().0;
        assert_eq!(most_hit_bytes(reuses(&demand, &next_uses, &trace.sizes), capacity).upper, bytes);
        let HitBound { upper, achieved } = most_hits(reuses(&demand, &next_uses, &trace.sizes), capacity);
        assert!(achieved <= hits + 1e-4 && (hits..=hits * 1.005).contains(&upper), "{achieved} {hits} {upper}");
    }
}
