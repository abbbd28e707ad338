//! Measurements of the solvers themselves, on seeded problems, as rows for figures.

use std::time::Instant;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::budget::Budget;
use super::conflict::Graph;
use super::model::Model;
use super::{Formulation, Item, Method, Problem, exact_decision, greedy_decision, rounded_relaxation};

/// The methods that are held against the optimum.
const APPROXIMATE: [Method; 4] = [Method::Grd1, Method::Grd2, Method::Grd3, Method::Lp];

/// One point of a figure, over several problems.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Measurement {
    pub series: String,
    pub x: f64,
    /// One value for each problem.
    pub samples: Vec<f64>,
}

/// A cached R-tree of `n` items, of which a share `room` by size may stay: index nodes of 4 KiB over objects
/// of skewed size and probability. A node is as likely as its likeliest child, as Lemma 5.3 asks.
pub(super) fn r_tree(rng: &mut ChaCha8Rng, n: usize, room: f64) -> Problem {
    let nodes = n.div_ceil(12);
    let parents: Vec<usize> = (0..n).map(|i| if i < nodes { i / 12 } else { rng.random_range(0..nodes) }).collect();
    let mut probabilities: Vec<f64> = (0..n).map(|_| 0.01f64.powf(rng.random())).collect();
    (1..n).rev().for_each(|i| probabilities[parents[i]] = probabilities[parents[i]].max(probabilities[i]));
    let item = |i: usize| {
        let size = if i < nodes { 4096 } else { (500.0 * 100f64.powf(rng.random())) as u64 };
        Item { parent: (i > 0).then_some(parents[i]), ..Item::new(size, probabilities[i] * size as f64) }
    };
    with_room((0..n).map(item).collect(), room)
}

/// `n` rectangles in a unit square, sized so that each overlaps about `overlaps` others. A rectangle's size
/// follows its area, and the capacity is the square's own, so that conflicts bind rather than room.
fn rectangles(rng: &mut ChaCha8Rng, n: usize, overlaps: f64) -> Problem {
    let side = (overlaps / n as f64).sqrt() / 2.0;
    let item = |_| {
        let [x, y] = [0; 2].map(|_| rng.random::<f64>());
        let [width, height] = [0; 2].map(|_| side * rng.random_range(0.4..1.6));
        let value = f64::from(rng.random_range(1..=1000));
        Item::new((1e6 * width * height) as u64 + 1, value).with_rect([x, y, x + width, y + height])
    };
    Problem::new(1_000_000, (0..n).map(item).collect())
}

fn with_room(items: Vec<Item>, room: f64) -> Problem {
    Problem::new((room * items.iter().map(|item| item.size).sum::<u64>() as f64) as u64, items)
}

/// The value that `method` keeps, with the direct solvers that the simulator uses.
fn kept_by(problem: &Problem, method: Method) -> f64 {
    match method {
        Method::Exact | Method::Ilp => exact_decision(problem).value,
        Method::Lp => rounded_relaxation(problem).value,
        _ => {
            let mut kept = vec![true; problem.items.len()];
            greedy_decision(problem, method, &problem.densities()).into_iter().for_each(|i| kept[i] = false);
            super::solution::total(problem, &kept, true)
        }
    }
}

/// Rows for each of `names` at `x`, where `measure` gives one value for each name on a fresh problem.
fn rows<const N: usize>(
    names: [String; N],
    x: f64,
    repeats: usize,
    mut measure: impl FnMut() -> [f64; N],
) -> [Measurement; N] {
    let mut rows = names.map(|series| Measurement { series, x, samples: Vec::new() });
    for _ in 0..repeats {
        rows.iter_mut().zip(measure()).for_each(|(row, value)| row.samples.push(value));
    }
    rows
}

fn label(method: Method) -> String {
    match method {
        Method::Lp => "LP rounding".into(),
        Method::Exact => "exact".into(),
        _ => method.name().to_uppercase(),
    }
}

/// The kept ratios on R-trees, for each `(x, items, room)` of `points`.
pub(crate) fn ratios(
    points: impl IntoIterator<Item = (f64, usize, f64)>,
    repeats: usize,
    seed: u64,
) -> Vec<Measurement> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let point = |(x, n, room)| {
        rows(APPROXIMATE.map(label), x, repeats, || {
            let problem = r_tree(&mut rng, n, room);
            let optimum = exact_decision(&problem).bound;
            APPROXIMATE.map(|method| if optimum > 0.0 { kept_by(&problem, method) / optimum } else { 1.0 })
        })
    };
    points.into_iter().flat_map(point).collect()
}

/// The microseconds that one decision takes on R-trees of each of `sizes`.
pub(crate) fn times(sizes: &[usize], room: f64, repeats: usize, seed: u64) -> Vec<Measurement> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let methods = [Method::Grd1, Method::Grd2, Method::Grd3, Method::Lp, Method::Exact];
    let point = |&n: &usize| {
        rows(methods.map(label), n as f64, repeats, || {
            let problem = r_tree(&mut rng, n, room);
            let time = |method| {
                let start = Instant::now();
                std::hint::black_box(kept_by(&problem, method));
                start.elapsed().as_secs_f64() * 1e6
            };
            // The least of three leaves out most of what other programs took.
            methods.map(|method| time(method).min(time(method)).min(time(method)))
        })
    };
    sizes.iter().flat_map(point).collect()
}

/// For each formulation, its rounded selection and then its bound as shares of the optimum, on `n`
/// rectangles with each of `overlaps`.
pub(crate) fn relaxations(n: usize, overlaps: &[f64], repeats: usize, seed: u64) -> Vec<Measurement> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let names = ["edge rounded", "edge bound", "clique rounded", "clique bound"];
    let point = |&overlaps: &f64| {
        rows(names.map(String::from), overlaps, repeats, || {
            let problem = rectangles(&mut rng, n, overlaps);
            let (graph, optimum) =
                (Graph::of(&problem, &mut Budget::unlimited()).unwrap_or_default(), exact_decision(&problem).bound);
            let [edge, clique] = [Formulation::Edge, Formulation::Clique].map(|formulation| {
                let budget = &mut Budget::unlimited();
                let model = Model::new(&problem, &graph, formulation, budget);
                let (bound, kept) = super::dispatch::relaxation(&problem, &graph, Some(&model), budget);
                [super::solution::total(&problem, &kept, true), bound]
            });
            [edge[0], edge[1], clique[0], clique[1]].map(|value| value / optimum)
        })
    };
    overlaps.iter().flat_map(point).collect()
}
