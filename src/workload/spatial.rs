//! Moving clients' queries over places, with the answers that no cache may change.

use std::sync::Arc;

use super::Timeline;
use super::demand::{Demand, check_requests};
use super::movement::Journey;
use super::places::Places;
use super::query::{Mix, Query};
use crate::error::{Error, Result};

pub(crate) struct SpatialStream {
    pub places: Arc<Places>,
    pub timelines: Vec<Timeline>,
    /// By client.
    pub queries: Vec<Vec<Query>>,
    /// The objects in each answer, by client.
    pub answers: Vec<Demand>,
}

impl SpatialStream {
    pub fn new(places: Arc<Places>, journeys: Vec<Journey>, mix: &Mix, seed: u64) -> Result<Self> {
        let queries: Vec<_> = journeys.iter().enumerate().map(|(client, j)| mix.along(j, seed, client)).collect();
        let mut answers = vec![Demand::default(); queries.len()];
        let mut requests = 0;
        for (answers, queries) in answers.iter_mut().zip(&queries) {
            for query in queries {
                let found = places.answer(query);
                requests += found.len();
                check_requests(requests, "--window, --k or --queries")?;
                answers.push(found);
            }
        }
        if requests == 0 {
            return Err(Error::usage("no query returns any place, so there is nothing to cache; raise --window"));
        }
        Ok(Self { places, timelines: journeys.into_iter().map(Timeline::Moving).collect(), queries, answers })
    }
}
