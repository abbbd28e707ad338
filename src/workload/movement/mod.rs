//! Where each client is, and how it moves, whenever it asks a query.

pub(crate) mod errands;
pub(crate) mod roaming;
pub(crate) mod tracked;
pub(crate) mod trips;

use crate::geometry::Point;

/// What a client knows of its own movement. Lengths are in the run's plane: the data's units, or
/// about metres for geographic data.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Client {
    /// Where it is.
    pub position: Point,
    /// Units a second: what it is about to move with or, on a recorded track, what it last moved with.
    pub velocity: Point,
    /// Where it expects to change course next.
    pub(crate) leg_end: Point,
    pub(crate) leg_length: f64,
}

/// The time of a query, in seconds from the start of the run, and the client's status then.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stop {
    pub time: f64,
    pub client: Client,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Journey {
    pub name: String,
    pub stops: Vec<Stop>,
}

impl Journey {
    pub fn positions(&self) -> impl Iterator<Item = Point> + '_ {
        self.stops.iter().map(|stop| stop.client.position)
    }
}
