//! Fits the weights that the `route` prefetcher starts with, and prints them for `src/forecast/chances.rs`.
//!
//!     cargo run --release --example fit_prefetcher TRACK...
//!
//! From weights of 0, the prefetcher's own learning goes through the tracks again and again, with a generated person between
//! them. Every other pass draws the map only at the fixes. The result is the mean over the later half of the passes.

use cachegap::{Config, WeightFit};

const PASSES: usize = 40;
/// A generated person follows every so many tracks.
const TRACKS_PER_PERSON: usize = 3;

fn main() -> cachegap::Result<()> {
    let (fit, tracks) = (WeightFit::default(), std::env::args().skip(1).collect::<Vec<_>>());
    let mut later = Vec::new();
    for pass in 0..PASSES {
        let mut learn = |input: &[(&str, &str)]| {
            let (mut config, learner) = (Config::default(), fit.clone());
            config.add_prefetcher("fit", move || learner.clone())?;
            let every = [("every", "fix")].into_iter().take(pass % 2);
            let common =
                [("cache", "tile"), ("policy", "lru"), ("prefetch", "fit"), ("bound", "none"), ("threads", "1")];
            for (name, value) in common.into_iter().chain(every).chain(input.iter().copied()) {
                config.set(name, value)?;
            }
            cachegap::run(&config)?;
            later.extend((2 * pass >= PASSES).then(|| fit.weights()));
            cachegap::Result::Ok(())
        };
        for (seed, some) in (1001..).zip(tracks.chunks(TRACKS_PER_PERSON)) {
            some.iter().try_for_each(|track| learn(&[("track", track)]))?;
            learn(&[("workload", "errands"), ("queries", "3000"), ("seed", &seed.to_string())])?;
        }
    }
    for fact in 0..later.first().map_or(0, |weights| weights.len()) {
        let (next, soon) =
            later.iter().fold((0.0, 0.0), |sum, weights| (sum.0 + weights[fact].0, sum.1 + weights[fact].1));
        println!("({:5.2}, {:5.2}),", next / later.len() as f32, soon / later.len() as f32);
    }
    Ok(())
}
