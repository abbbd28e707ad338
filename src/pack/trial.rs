//! What packs hold of days that they were not made from.

use rayon::prelude::*;
use serde::Serialize;

use super::chances::shares;
use super::choice::Knapsack;
use super::days::{ClientDay, by_client, dates};
use super::planner::Planner;
use super::region::Region;
use super::tiles::{Key, Values};
use crate::error::Result;
use crate::solve::Method;

#[derive(Serialize)]
pub(crate) struct Trial {
    /// Whether the days are the last of the input, and not those of `--test`.
    pub held_out: bool,
    pub days: usize,
    pub clients: usize,
    /// The clients that get the fleet's pack, although others have their own.
    pub newcomers: usize,
    /// Each client's distinct tiles, summed over the clients.
    pub first_requests: usize,
    /// Ascending.
    pub sizes: Vec<Savings>,
}

/// Shares of the first requests that each way of filling `size_bytes` answers.
#[derive(Serialize)]
pub(crate) struct Savings {
    pub size_bytes: u64,
    pub pack: f64,
    /// The tiles asked for on most days, and no others.
    pub frequency: f64,
    #[serde(rename = "box")]
    pub region: f64,
    pub hindsight: f64,
    /// The bytes that a client with the pack need not download, on average.
    pub saved_bytes: f64,
}

pub(super) fn trial(planner: &Planner, unseen: &[&ClientDay], sizes: &[u64], held_out: bool) -> Result<Trial> {
    let (tileset, history, clients) = (planner.tileset, &planner.history, by_client(unseen));
    // Those who carry the same pack are judged together.
    let (mut groups, others): (Vec<_>, Vec<_>) =
        clients.iter().map(|&own| vec![own]).partition(|own| history.own.contains_key(&own[0][0].client));
    let newcomers = if planner.client_weights.is_some() { others.len() } else { 0 };
    groups.extend((!others.is_empty()).then(|| others.concat()));
    let judge = |group: &Vec<&[&ClientDay]>| {
        let (client, mut asked) = (group[0][0].client, Values::default());
        group.iter().flat_map(|own| shares(own).into_keys()).for_each(|key| *asked.entry(key).or_default() += 1.0);
        let (own, all) = (planner.values_of(client), Vec::from_iter(asked.keys().copied()));
        let past = history.own.get(&client).unwrap_or(&history.fleet);
        let askers = |key: &Key| asked.get(key).copied().unwrap_or(0.0);
        let at_size = |&size: &u64| {
            let pack = |values: &Values| {
                let knapsack = Knapsack::shortlisted(values, size, tileset);
                knapsack.solve(Method::Exact).map(|solution| knapsack.tiles(&solution))
            };
            let (carried, region) =
                (pack(own.as_ref().unwrap_or(&planner.fleet_values))?, Region::best(past, size, tileset));
            Ok([
                carried.iter().map(askers).sum(),
                pack(past)?.iter().map(askers).sum(),
                all.iter().filter(|&&key| region.is_some_and(|region| region.holds(key))).map(askers).sum(),
                Knapsack::new(&all, &asked, size, tileset).solve(Method::Exact)?.bound,
                carried.iter().map(|key| askers(key) * tileset.bytes([*key]) as f64).sum(),
            ])
        };
        Ok((asked.values().sum::<f64>(), sizes.iter().map(at_size).collect::<Result<Vec<[f64; 5]>>>()?))
    };
    let judged = groups.par_iter().map(judge).collect::<Result<Vec<_>>>()?;
    let requests: f64 = judged.iter().map(|group| group.0).sum();
    let savings = |(at, &size_bytes): (usize, &u64)| {
        let sum = |way: usize| judged.iter().fold(0.0, |sum, group| sum + group.1[at][way]);
        let [pack, frequency, region, hindsight] = [0, 1, 2, 3].map(|way| sum(way) / requests);
        Savings { size_bytes, pack, frequency, region, hindsight, saved_bytes: sum(4) / clients.len() as f64 }
    };
    let (days, sizes) = (dates(unseen).len(), sizes.iter().enumerate().map(savings).collect());
    Ok(Trial { held_out, days, clients: clients.len(), newcomers, first_requests: requests as usize, sizes })
}
