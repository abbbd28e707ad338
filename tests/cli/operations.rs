//! Writes, deletes, lifetimes and changing sizes: replays against a slow, obvious cache, and bounds against the linear
//! program and brute force.

use std::collections::HashMap;

use cachegap::{Config, Metric, Operation, Outcome, Request};
use good_lp::{Expression, ProblemVariables, Solution, SolverModel, variable};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{json, refusal};

/// Of all operations. Each write gives a lifetime if `has_lifetimes`.
fn stream(seed: u64, length: usize, keys: u64, clients: u32, has_lifetimes: bool) -> Vec<Request> {
    let (mut random, mut time, mut sizes) = (ChaCha8Rng::seed_from_u64(seed), 0.0, HashMap::new());
    let request = |_| {
        let key = random.random_range(0..keys).min(random.random_range(0..keys));
        let (fresh, lifetime) = (random.random_range(1..40), [0.0, 4.0, 9.0, 30.0][random.random_range(0..4)]);
        time += f64::from(random.random_range(0..3));
        let request = match random.random_range(0..20) {
            0 => Request::delete(key),
            1..4 if has_lifetimes => Request::write(key).sized(fresh).living(lifetime),
            1..4 => Request::write(key).sized(fresh),
            4 => Request::read(key).sized(fresh),
            5..9 => Request::read(key),
            _ => Request::read(key).sized(*sizes.entry(key).or_insert(fresh)),
        };
        sizes.extend(request.size.map(|size| (key, size)));
        request.at(time).by(random.random_range(0..clients))
    };
    [Request::delete(0).at(0.0), Request::read(0).sized(5).at(0.0)]
        .into_iter()
        .chain((2..length).map(request))
        .collect()
}

fn run(requests: &[Request], settings: &str) -> Vec<Outcome> {
    let mut config = Config::default();
    config.set_requests(requests.iter().copied());
    for (name, value) in settings.split(' ').filter_map(|setting| setting.split_once('=')) {
        config.set(name, value).unwrap();
    }
    cachegap::run(&config).unwrap().results
}

/// A request as the rules make it out.
#[derive(Clone, Copy)]
struct Step {
    request: Request,
    /// Counts the values of its key.
    version: u32,
    size: Option<u64>,
    expiry: f64,
}

fn steps(requests: &[Request], ttl: f64) -> Vec<Step> {
    let mut keys: HashMap<u64, (u32, Option<u64>, f64)> = HashMap::new();
    let step = |&request: &Request| {
        let (version, size, lifetime) = keys.entry(request.key).or_insert((0, None, ttl));
        if request.operation != Operation::Read || request.size.is_some_and(|given| Some(given) != *size) {
            (*version, *size) = (*version + 1, request.size);
        }
        *lifetime = request.lifetime.unwrap_or(*lifetime);
        let expiry = if *lifetime == 0.0 { f64::INFINITY } else { request.time.unwrap() + *lifetime };
        Step { request, version: *version, size: *size, expiry }
    };
    requests.iter().map(step).collect()
}

/// The requests, hits, requested bytes and hit bytes of LRU or FIFO, with a list for each client.
fn by_lists(steps: &[Step], capacity: u64, is_lru: bool, stores_writes: bool) -> [f64; 4] {
    let (mut lists, mut counts) = (vec![Vec::<Step>::new(); 4], [0; 4]);
    for step in steps {
        let Request { key, time, client, operation, .. } = step.request;
        for list in &mut lists {
            list.retain(|held| {
                held.expiry > time.unwrap() && (held.request.key != key || held.version == step.version)
            });
        }
        let list = &mut lists[client as usize];
        let (found, size) = (list.iter().position(|held| held.request.key == key), step.size.unwrap_or(0));
        if operation == Operation::Read {
            let hit = u64::from(found.is_some());
            counts = [counts[0] + 1, counts[1] + hit, counts[2] + size, counts[3] + hit * size];
        }
        match found {
            Some(at) if is_lru => list[at..].rotate_left(1),
            None if (1..=capacity).contains(&size) && (stores_writes || operation == Operation::Read) => {
                list.push(*step)
            }
            _ => {}
        }
        while list.iter().filter_map(|held| held.size).sum::<u64>() > capacity {
            list.remove(0);
        }
    }
    counts.map(|count| count as f64)
}

fn counts(outcome: &Outcome) -> [f64; 4] {
    [Metric::Requests, Metric::Hits, Metric::RequestedBytes, Metric::HitBytes]
        .map(|metric| outcome.value(metric).unwrap())
}

#[test]
fn lru_and_fifo_count_as_lists_do() {
    for seed in 0..48 {
        let (requests, ttl) =
            (stream(seed, 600, 25, 1 + seed as u32 % 3, seed % 4 > 0), [0.0, 20.0][seed as usize / 4 % 2]);
        let (stores, verify) = (seed % 5 > 0, seed % 2 == 0);
        let writes = if stores { "store" } else { "drop" };
        for outcome in
            run(&requests, &format!("policy=lru,fifo size=30,150,9999 ttl={ttl} writes={writes} verify={verify}"))
        {
            let expected = by_lists(&steps(&requests, ttl), outcome.size_bytes, outcome.policy == "lru", stores);
            assert_eq!(counts(&outcome), expected, "seed {seed}, {} at {}", outcome.policy, outcome.size_bytes);
        }
    }
}

#[test]
fn every_policy_stays_under_the_bounds_and_loses_nothing_where_all_fits() {
    for seed in 0..4 {
        let requests = stream(seed, 1500, 60, 1 + seed as u32 % 2, seed > 0);
        let unlimited = by_lists(&steps(&requests, 0.0), u64::MAX, true, true);
        let settings = "policy=all size=35,300,9999 bound=all";
        for (outcome, quick) in run(&requests, &format!("{settings} verify=true audit=5"))
            .iter()
            .zip(run(&requests, &format!("{settings} audit=0")))
        {
            let (name, value) = ((seed, &outcome.policy, outcome.size_bytes), |metric| outcome.value(metric).unwrap());
            assert!(counts(outcome) == counts(&quick) && value(Metric::HitRate) <= value(Metric::HitBound), "{name:?}");
            let parts = [
                Metric::ByteHitRate,
                Metric::ByteMissesCompulsory,
                Metric::ByteMissesStale,
                Metric::ByteMissesCapacity,
                Metric::ByteMissesFalse,
                Metric::ByteMissesPolicy,
            ]
            .map(value);
            assert!((parts.iter().sum::<f64>() - 1.0).abs() < 1e-9, "{name:?}");
            assert!((parts[1] + parts[2] - (1.0 - unlimited[3] / unlimited[2])).abs() < 1e-9, "{name:?}");
            assert!(outcome.size_bytes < 9999 || counts(outcome) == unlimited, "{name:?}");
        }
    }
}

/// The steps between which one client's value could be held for a hit.
fn gaps(steps: &[Step], capacity: u64) -> Vec<(usize, usize)> {
    let gap = |from: usize| {
        let to = (from + 1..steps.len()).find(|&to| steps[to].request.key == steps[from].request.key)?;
        (steps[to].version == steps[from].version && steps[from].size? <= capacity).then_some((from, to))
    };
    (0..steps.len()).filter_map(gap).collect()
}

/// `worth` is what a hit on a value of a size earns. Each run of gaps that outlasts a lifetime lacks one gap's worth.
fn linear_optimum(steps: &[Step], capacity: u64, worth: fn(f64) -> f64) -> f64 {
    let (gaps, mut variables, mut total) = (gaps(steps, capacity), ProblemVariables::new(), Expression::from(0));
    let (shares, mut space, mut rows) =
        (variables.add_vector(variable().clamp(0, 1), gaps.len()), vec![Expression::from(0); steps.len()], Vec::new());
    for (first, &(from, to)) in gaps.iter().enumerate() {
        let size = steps[from].size.unwrap() as f64;
        total += worth(size) * shares[first];
        space[from..to].iter_mut().for_each(|row| *row += size * shares[first]);
        let mut dropped = Expression::from(0);
        for gap in std::iter::successors(Some(first), |&gap| gaps.iter().position(|next| next.0 == gaps[gap].1)) {
            dropped += 1 - shares[gap];
            if steps[gaps[gap].1].request.time.unwrap() >= steps[from].expiry {
                rows.push(dropped.geq(1));
                break;
            }
        }
    }
    rows.extend(space.into_iter().map(|row| row.leq(capacity as f64)));
    variables.maximise(&total).using(good_lp::microlp).with_all(rows).solve().unwrap().eval(&total)
}

/// The bytes and the hits of the bounds.
fn bounds(requests: &[Request], capacity: u64, ttl: f64) -> [f64; 2] {
    let outcome = &run(requests, &format!("policy=lru size={capacity} bound=all ttl={ttl}"))[0];
    [(Metric::ByteHitBound, Metric::RequestedBytes), (Metric::HitBound, Metric::Requests)]
        .map(|(bound, all)| outcome.value(bound).unwrap() * outcome.value(all).unwrap())
}

#[test]
fn without_lifetimes_the_bounds_are_the_linear_optima() {
    for seed in 0..60 {
        let (requests, capacity) = (stream(seed, 150, 14, 1, false), 10 + 3 * seed);
        let ([bytes, hits], steps) = (bounds(&requests, capacity, 0.0), steps(&requests, 0.0));
        assert_eq!(bytes.round(), linear_optimum(&steps, capacity, |size| size).round(), "seed {seed}");
        let optimum = linear_optimum(&steps, capacity, |_| 1.0);
        assert!((optimum - 1e-6..=optimum * 1.005 + 1e-6).contains(&hits), "seed {seed}: {hits} for {optimum}");
    }
}

#[test]
fn with_lifetimes_the_bounds_are_close_above_the_linear_optima() {
    let mut excesses = Vec::new();
    for seed in 0..60 {
        let (requests, capacity, ttl) = (stream(seed, 150, 8, 1, true), 10 + 2 * seed, [12.0, 25.0][seed as usize % 2]);
        let (steps, bounds) = (steps(&requests, ttl), bounds(&requests, capacity, ttl));
        let [_, unlimited_hits, _, unlimited_bytes] = by_lists(&steps, u64::MAX, true, true);
        let optima = [linear_optimum(&steps, capacity, |size| size), linear_optimum(&steps, capacity, |_| 1.0)];
        assert!(
            bounds[0].round() >= (optima[0] + 1e-6).floor() && bounds[1] >= optima[1] - 1e-6,
            "seed {seed}: {bounds:?} for {optima:?}"
        );
        assert!(bounds[0] <= unlimited_bytes + 1e-6 && bounds[1] <= unlimited_hits + 1e-6, "seed {seed}");
        excesses.extend([0, 1].map(|at| bounds[at] / optima[at].max(1.0) - 1.0));
    }
    let (mean, worst) =
        (excesses.iter().sum::<f64>() / excesses.len() as f64, excesses.iter().copied().fold(0.0, f64::max));
    println!("above the linear optimum by {mean:.4} on average, and by {worst:.4} at most");
    assert!(mean < 0.005 && worst < 0.03, "{mean}, {worst}");
}

#[test]
fn no_schedule_of_whole_values_beats_the_bounds() {
    for seed in 0..150 {
        let (requests, capacity, ttl) = (stream(seed, 18, 3, 1, true), 15 + seed % 50, 3.0 + (seed % 7) as f64);
        let (steps, bounds) = (steps(&requests, ttl), bounds(&requests, capacity, ttl));
        let gaps = gaps(&steps, capacity);
        for held in 0..1_u32 << gaps.len() {
            let (mut expiries, mut space, mut served) =
                (steps.iter().map(|step| step.expiry).collect::<Vec<_>>(), [0; 18], [0.0; 2]);
            for (_, &(from, to)) in gaps.iter().enumerate().filter(|(gap, _)| held >> gap & 1 == 1) {
                if steps[to].request.time.unwrap() < expiries[from] {
                    let size = steps[from].size.unwrap();
                    (expiries[to], served) = (expiries[from], [served[0] + size as f64, served[1] + 1.0]);
                    space[from..to].iter_mut().for_each(|bytes| *bytes += size);
                }
            }
            let fits = space.iter().all(|&bytes| bytes <= capacity);
            assert!(
                !fits || (served[0] <= bounds[0] + 1e-6 && served[1] <= bounds[1] + 1e-6),
                "seed {seed}: {served:?} over {bounds:?}"
            );
        }
    }
}

#[test]
fn no_policy_makes_room_for_what_cannot_fit_or_declines_what_can() {
    let round = |round: u64| {
        (0..5).map(|key| Request::read(key).sized(10 + 400 * (key / 3))).chain([Request::read(9 + round).sized(5000)])
    };
    let requests: Vec<_> = (0..10).flat_map(round).collect();
    // CACHEUS keeps its newcomers within half the cache.
    for outcome in run(&requests, "policy=all size=1000").iter().filter(|outcome| outcome.policy != "cacheus") {
        assert_eq!(outcome.value(Metric::Hits), Some(45.0), "{}", outcome.policy);
    }
    for outcome in run(
        &requests,
        "policy=s3fifo:decline=1,2q:decline=1,slru:decline=1,lirs:decline=1,wtinylfu:decline=1 size=1000",
    ) {
        assert!(outcome.value(Metric::Hits) <= Some(27.0), "{}", outcome.policy);
    }
}

#[test]
fn clients_are_merged_in_order_of_time() {
    let requests = stream(1, 400, 10, 3, true).into_iter().enumerate().map(|(at, request)| request.at(at as f64));
    let (in_order, mut by_client): (Vec<_>, Vec<_>) = requests.map(|request| (request, request)).unzip();
    by_client.sort_by_key(|request| request.client);
    let [merged, sorted] = [by_client, in_order].map(|requests| counts(&run(&requests, "policy=lru size=100")[0]));
    assert_eq!(merged, sorted);
}

#[test]
fn warm_up_and_series_go_by_reads_or_by_time() {
    let hour = |hour: u32| {
        [Request::write(1), Request::read(1), Request::read(2)]
            .map(|request| request.at(1e9 + 3600.0 * f64::from(hour)))
    };
    let requests: Vec<_> = [0, 1, 2, 5].into_iter().flat_map(hour).collect();
    for (setting, expected) in [("warmup=2h", 4.0), ("warmup=3", 5.0), ("warmup=25%", 6.0), ("queries=3", 3.0)] {
        assert_eq!(
            run(&requests, &format!("policy=lru size=9 {setting}"))[0].value(Metric::Requests),
            Some(expected),
            "{setting}"
        );
    }
    let outcome = serde_json::to_value(&run(&requests, "policy=lru size=9 series-every=2h")[0]).unwrap();
    let point = |point: &serde_json::Value| ["time", "requests", "hits"].map(|name| point[name].as_f64().unwrap());
    let points: Vec<_> = outcome["series"].as_array().unwrap().iter().map(point).collect();
    assert_eq!(points, [[7200.0, 4.0, 3.0], [14400.0, 2.0, 2.0], [21600.0, 2.0, 2.0]]);
}

#[test]
fn tiles_expire_with_their_ancestors_and_under_a_prefetcher() {
    let call = "--cache tile --queries 300 --levels 3 --size 600KiB,1GiB --verify --audit 3 --policy";
    let results = |more: &str| json(call.split(' ').chain(more.split(' ')))["results"].as_array().unwrap().clone();
    let (lasting, expiring) = (results("lru"), results("all --ttl 5min"));
    for row in expiring.iter().filter(|row| row["size_bytes"] == 1 << 30) {
        assert!(
            row["hits"].as_u64() < lasting[1]["hits"].as_u64() && row["byte_hit_rate"] == row["byte_hit_bound"],
            "{row}"
        );
        assert!(row["byte_misses"]["stale"].as_f64() > Some(0.01) && row["byte_misses"]["policy"] == 0.0);
    }
    assert_eq!(results("lru,fifo,route --ttl 5min --prefetch all --prefetch-budget 30%").len(), 24);
    assert!(results("lru --ttl 1us").iter().all(|row| row["hits"] == 0));
}

#[test]
fn lifetimes_that_cannot_apply_are_refused() {
    assert!(refusal(["--ttl", "1h"]).contains("nothing expires"));
    assert!(refusal(["--workload", "zipf", "--ttl=-1"]).contains("not negative"));
    assert!(refusal(["--trace", "data/web07.trace.xz", "--ttl", "1h"]).contains("no times"));
    let error = cachegap::run(Config::default().set_requests([Request::read(4).living(-1.0)])).unwrap_err();
    assert!(error.to_string().contains("request 1, for the key 4"), "{error}");
}
