//! Places cached by id: Hu et al.'s PAG.
//!
//! The client cannot tell which of its objects answer a query. So it sends all their ids with each one,
//! and the server names the results and sends only those that the client lacks. Nothing is ever a hit,
//! since all waits for the server; what the cache saves shows in the downlink.

use super::spatial::SpatialModel;
use super::{Answer, Cache, ID_BYTES, Progress, QUERY_BYTES};
use crate::error::Result;
use crate::geometry::{Point, Rect};
use crate::grid::Cell;
use crate::prefetch::{Item, Terrain};
use crate::store::{Footprint, Store};
use crate::workload::demand::UnitId;
use crate::workload::places::Places;
use crate::workload::query::Query;
use crate::workload::spatial::SpatialStream;

pub(crate) struct ById {
    /// Of a prefetcher's cells, in the plane: half a window.
    pub cell_side: f64,
}

impl SpatialModel for ById {
    fn terrain<'a>(&'a self, places: &'a Places) -> Option<Box<dyn Terrain + 'a>> {
        Some(Box::new(Squares { places, side: self.cell_side }))
    }

    fn cache<'a>(&'a self, stream: &'a SpatialStream, client: usize, _: &mut Store) -> Box<dyn Cache + 'a> {
        Box::new(ByIdCache { places: &stream.places, queries: &stream.queries[client], message: Vec::new() })
    }
}

struct ByIdCache<'a> {
    places: &'a Places,
    queries: &'a [Query],
    message: Vec<u32>,
}

impl Cache for ByIdCache<'_> {
    fn answer(&mut self, query: usize, store: &mut Store, answer: &mut Answer) -> Result<Progress> {
        answer.kind = Some(self.queries[query].kind());
        // Listing the ids is this client's work, and so belongs in its CPU time.
        self.message.clear();
        self.message.extend(store.residents().map(|slot| store.record(slot).id));
        answer.uplink_bytes = QUERY_BYTES + ID_BYTES * self.message.len() as u64;
        for id in answer.at_server(|| self.places.answer(&self.queries[query])) {
            let size = self.places.size(id);
            if store.touch(id) {
                answer.confirmed(id, size);
                answer.downlink_bytes += ID_BYTES;
            } else {
                answer.fetched(id, size);
                store.insert(id, size, None);
                store.describe(id, footprint(self.places, id));
            }
        }
        Ok(Progress::Done)
    }
}

fn footprint(places: &Places, id: UnitId) -> Footprint {
    Footprint::of(Rect::at(places.point(id)), places.mean_area())
}

struct Squares<'a> {
    places: &'a Places,
    side: f64,
}

impl Terrain for Squares<'_> {
    /// A window that is two cells wide meets three.
    fn view(&self) -> (i64, i64) {
        (3, 3)
    }

    fn locate(&mut self, position: Point) -> Point {
        (position - self.places.bounds.min) * self.side.recip()
    }

    fn contents(&mut self, cell: Cell, items: &mut Vec<Item>) {
        let min = self.places.bounds.min + Point::new(cell.column as f64, cell.row as f64) * self.side;
        let within = self.places.within(Rect { min, max: min + Point::new(self.side, self.side) });
        items.extend(within.map(|id| Item {
            id,
            size: self.places.size(id),
            parent: None,
            footprint: footprint(self.places, id),
        }));
    }
}
