//! The values of the tiles for the fleet and for each client, from some days and the planned routes.

use super::chances::{History, Weights, fit, shares};
use super::choice::shortlist;
use super::days::ClientDay;
use super::spread::spread;
use super::tiles::{Key, Tileset, Values};

/// What a sum of terms is worth beyond 1. It only keeps the surest tiles in order.
const EXCESS: f64 = 1e-3;

pub(super) struct Planner<'a> {
    pub tileset: &'a Tileset,
    pub history: History,
    /// For one pack that all carry, which is also a newcomer's.
    pub fleet_values: Values,
    pub fleet_weights: Weights,
    pub client_weights: Option<Weights>,
    /// What all clients' values have in common, and the best tiles by that alone.
    shared: (Values, Vec<Key>),
}

impl<'a> Planner<'a> {
    /// No pack will be larger than `capacity`.
    pub fn new(
        days: &[&ClientDay],
        routes: &[&ClientDay],
        per_client: bool,
        capacity: u64,
        tileset: &'a Tileset,
    ) -> Self {
        let history = History::new(days, per_client);
        // A tile beside the routes only fills the room that those on them leave.
        let beside = 0.01 / routes.len().max(1) as f64;
        let planned = spread(&shares(routes), [1.0, beside, beside, beside], tileset);
        let common = |weights: &Weights| {
            let mut values = history.fleet_part(weights, tileset);
            planned.iter().for_each(|(&key, share)| *values.entry(key).or_default() += share);
            values
        };
        let (fleet_weights, client_weights) = (fit(days, false, tileset), per_client.then(|| fit(days, true, tileset)));
        let fleet_values = as_chances(common(&fleet_weights), tileset);
        let shared = client_weights.as_ref().map(common).unwrap_or_default();
        let best = shortlist(&shared, capacity, tileset);
        Self { tileset, history, fleet_values, fleet_weights, client_weights, shared: (shared, best) }
    }

    /// None if the client gets the fleet's pack.
    pub fn values_of(&self, client: usize) -> Option<Values> {
        let weights = self.client_weights.as_ref().filter(|_| self.history.own.contains_key(&client))?;
        let (mut values, (shared, best)) = (self.history.own_part(client, weights, self.tileset), &self.shared);
        for key in best.iter().flat_map(|&key| self.tileset.ancestors(key).chain([key])) {
            values.entry(key).or_default();
        }
        values.iter_mut().for_each(|(key, value)| *value += shared.get(key).copied().unwrap_or(0.0));
        Some(as_chances(values, self.tileset))
    }
}

fn as_chances(mut values: Values, tileset: &Tileset) -> Values {
    values.values_mut().for_each(|value| *value = value.min(1.0 + EXCESS * (*value - 1.0)));
    if tileset.asks_for_ancestors && tileset.root_zoom < *tileset.zooms.end() {
        for (key, chance) in Vec::from_iter(values.iter().map(|(&key, &chance)| (key, chance))) {
            for ancestor in tileset.ancestors(key) {
                let own = values.entry(ancestor).or_default();
                *own = own.max(chance);
            }
        }
    }
    values
}
