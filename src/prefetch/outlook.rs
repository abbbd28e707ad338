//! What a prefetcher is, what it gets to see, and what it can do.

use super::budget::Budget;
use super::terrain::{Item, Terrain};
use super::unused::Unused;
use crate::geometry::Point;
use crate::grid::{Block, Cell};
use crate::store::Store;

/// Fetches before the client asks. It runs between every two queries, and is shown only the past.
///
/// What it fetches comes to the replacement policy as newcomers do, and takes space like anything else.
///
/// ```
/// use cachegap::{Cell, Config, Outlook, Prefetcher};
///
/// /// Fetches the column to the east of the view.
/// struct East;
///
/// impl Prefetcher for East {
///     fn prefetch(&mut self, now: &mut Outlook) {
///         for cell in now.view() {
///             now.fetch(Cell { column: cell.column + 1, ..cell });
///         }
///     }
/// }
///
/// let mut config = Config::default();
/// config.add_prefetcher("east", || East)?;
/// config.set("cache", "tile")?.set("queries", "500")?.set("policy", "lru")?.set("prefetch", "none,east")?;
/// let results = cachegap::run(&config)?.results;
/// assert!(results[1].get("byte_hit_rate") > results[0].get("byte_hit_rate"));
/// # Ok::<(), cachegap::Error>(())
/// ```
pub trait Prefetcher {
    /// Calls [`Outlook::fetch`] for the cells that it wants, the most wanted first.
    fn prefetch(&mut self, now: &mut Outlook);
}

/// The client at a query.
#[derive(Clone, Copy, Default)]
pub(crate) struct Fix {
    pub time: f64,
    /// In cells.
    pub position: Point,
}

/// A client between two queries. Positions are in [cells](Cell).
pub struct Outlook<'a> {
    pub(crate) store: &'a mut Store,
    pub(crate) terrain: &'a mut dyn Terrain,
    pub(crate) unused: &'a mut Unused,
    pub(crate) budget: Option<&'a Budget>,
    pub(crate) items: &'a mut Vec<Item>,
    /// The last query's, and the one before.
    pub(crate) fixes: [Fix; 2],
    /// What the link carries until the next query.
    pub(crate) link_bytes: u64,
    /// The bytes of the last answer, and of what has been asked for since.
    pub(crate) claimed: u64,
    /// The part of them that a pack holds, and that takes no room in the cache.
    pub(crate) carried: u64,
    pub(crate) fetched: u64,
}

/// What the contents of a cell take.
#[derive(Clone, Copy, Default)]
pub(super) struct Cost {
    /// Bytes that are not cached.
    pub absent: u64,
    /// Bytes that neither the last query nor the prefetcher has asked for.
    pub unclaimed: u64,
}

impl Outlook<'_> {
    /// That of the last query, in seconds since the run began.
    pub fn time(&self) -> f64 {
        self.fixes[0].time
    }

    /// Where the last query was asked.
    pub fn position(&self) -> Point {
        self.fixes[0].position
    }

    /// Cells a second, between the last two queries.
    pub fn velocity(&self) -> Point {
        let [last, before] = self.fixes;
        if last.time > before.time {
            (last.position - before.position) * (last.time - before.time).recip()
        } else {
            Point::default()
        }
    }

    /// The cells that the last query covered.
    pub fn view(&self) -> impl Iterator<Item = Cell> + use<> {
        self.block().cells()
    }

    pub(super) fn block(&self) -> Block {
        let (columns, rows) = self.terrain.view();
        Block::about(self.position(), columns, rows)
    }

    /// The bytes that the link and the budget still allow before the next query.
    pub fn allowance(&self) -> u64 {
        self.link_bytes.min(self.budget.map_or(u64::MAX, Budget::left)).saturating_sub(self.fetched)
    }

    /// The bytes of the cache that the last answer and the cells asked for since then leave.
    pub fn room(&self) -> u64 {
        self.store.capacity().saturating_sub(self.claimed - self.carried)
    }

    /// Fetches what the cache lacks of `cell`, and renews what it has. It does nothing and says so if that passes the
    /// [`allowance`](Self::allowance) or the [`room`](Self::room), or if the link is dead.
    pub fn fetch(&mut self, cell: Cell) -> bool {
        let cost = self.cost(cell);
        if self.link_bytes == 0 || cost.absent > self.allowance() || cost.unclaimed > self.room() {
            return false;
        }
        (self.fetched, self.claimed) = (self.fetched + cost.absent, self.claimed + cost.unclaimed);
        for Item { id, size, parent, footprint } in self.items.drain(..) {
            if !self.store.touch(id) {
                let slot = self.store.insert(id, size, parent);
                self.store.describe(id, footprint);
                if let Some(lifetime) = self.terrain.lifetime() {
                    self.store.set_expiry(slot, self.fixes[0].time + lifetime);
                }
                self.unused.add(slot, self.store.query() + 1);
            }
        }
        true
    }

    /// Whether the cache holds more than fits, so that the policy will have to evict.
    pub fn overflows(&self) -> bool {
        self.store.overflows()
    }

    /// Drops what was prefetched of `cell` at an earlier time, unless it was used or has just been asked for again.
    pub fn give_up(&mut self, cell: Cell) {
        self.cost(cell);
        for Item { id, .. } in self.items.drain(..).rev() {
            let record =
                self.store.slot(id).filter(|&slot| self.unused.contains(slot)).map(|slot| self.store.record(slot));
            if record.is_some_and(|record| record.children == 0 && record.last_used != self.store.query()) {
                self.store.remove(id);
            }
        }
    }

    /// Leaves the contents of `cell` in `items`.
    pub(super) fn cost(&mut self, cell: Cell) -> Cost {
        self.items.clear();
        self.terrain.contents(cell, self.items);
        let mut cost = Cost::default();
        for item in self.items.iter() {
            let last_used = self.store.slot(item.id).map(|slot| self.store.record(slot).last_used);
            cost.absent += if last_used.is_none() { item.size } else { 0 };
            cost.unclaimed += if last_used == Some(self.store.query()) { 0 } else { item.size };
        }
        cost
    }
}
