//! A map client's cache of Web Mercator tiles. With several levels a tile needs its parent.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Answer, Cache, Progress, Scenario, Shape, object};
use crate::error::{Error, Result};
use crate::geometry::{Frame, Point, Rect};
use crate::grid::{Block, Cell};
use crate::prefetch::{Item, Terrain};
use crate::store::{Footprint, Found, Store};
use crate::workload::Timeline;
use crate::workload::demand::{Demand, UnitId, check_requests};
use crate::workload::movement::Journey;
use crate::workload::trace::{Map, Site};

/// Zoom, column, and row from the north.
type Key = (u8, u32, u32);

pub(crate) enum TileSizes {
    All(u64),
    /// A tile that is not listed does not exist, and is not asked for.
    Listed(FxHashMap<Key, u64>),
}

pub(crate) struct Viewport {
    pub zoom: u8,
    /// The zoom level in view and those above it: at least 1 and at most `zoom + 1`.
    pub levels: u8,
    pub columns: u32,
    pub rows: u32,
    pub sizes: TileSizes,
    /// The seconds for which a tile is cached, unless that is for ever.
    pub lifetime: Option<f64>,
    /// Whether each tile counts as one byte.
    pub counts_tiles: bool,
    /// A Mercator frame, in which the tiles are squares.
    pub frame: Frame,
}

struct Tile {
    key: Key,
    parent: Option<UnitId>,
    extent: Rect,
}

pub(crate) struct Tiles {
    timelines: Vec<Timeline>,
    demands: Vec<Demand>,
    tiles: Vec<Tile>,
    sizes: Vec<u64>,
    numbers: FxHashMap<Key, UnitId>,
    viewport: Arc<Viewport>,
    tile_side: f64,
    /// How often a tile came into view that the MBTiles file lacks.
    pub lacking: u64,
}

impl Viewport {
    /// The side of a tile at `zoom`, in the frame.
    fn side(&self, zoom: u8) -> f64 {
        self.frame.circumference() / f64::from(1u32 << zoom)
    }

    /// None if the tile does not exist.
    fn size(&self, key: Key) -> Option<u64> {
        let size = match &self.sizes {
            TileSizes::All(size) => *size,
            TileSizes::Listed(sizes) => *sizes.get(&key)?,
        };
        Some(if self.counts_tiles { 1 } else { size.max(1) })
    }

    /// The tile so many levels `up` from the view's, at its own `column` and `row`, for a client at `position` and so `at`.
    fn tile(&self, up: u8, column: i64, row: i64, position: Point, at: Point) -> (Key, Rect) {
        let (zoom, side) = (self.zoom - up, self.side(self.zoom - up));
        let count = 1i64 << zoom;
        let x = position.x + ((column << up) as f64 - at.x) * self.side(self.zoom);
        let y = (count as f64 / 2.0 - row as f64) * side;
        ((zoom, column.rem_euclid(count) as u32, row as u32), Rect::new(x, y - side, x + side, y))
    }

    /// The column and row at `position`, with their fractions.
    fn locate(&self, position: Point) -> Point {
        let turns = Point::new(self.frame.unproject(position).x / 360.0, -position.y / self.frame.circumference());
        let tiles = f64::from(1u32 << self.zoom);
        Point::new((turns.x + 0.5) * tiles, ((turns.y + 0.5) * tiles).clamp(0.0, tiles.next_down()))
    }

    /// The tiles in view, coarsest first, each with its extent. The map wraps east to west.
    fn in_view(&self, position: Point) -> Vec<(Key, Rect)> {
        let at = self.locate(position);
        let Block { first, columns, rows } = Block::about(at, self.columns.into(), self.rows.into());
        let mut tiles = Vec::new();
        for up in (0..self.levels).rev() {
            let count = 1i64 << (self.zoom - up);
            for row in (first.row >> up).max(0)..=((first.row + rows - 1) >> up).min(count - 1) {
                let columns = (first.column >> up..=(first.column + columns - 1) >> up).take(count as usize);
                tiles.extend(columns.map(|column| self.tile(up, column, row, position, at)));
            }
        }
        tiles
    }
}

impl Tiles {
    pub fn new(viewport: &Arc<Viewport>, journeys: Vec<Journey>) -> Result<Self> {
        let (mut tiles, mut sizes, mut demands) = (Vec::new(), Vec::new(), Vec::new());
        let mut numbers: FxHashMap<Key, UnitId> = FxHashMap::default();
        let mut lacking = 0;
        let stops: usize = journeys.iter().map(|journey| journey.stops.len()).sum();
        check_requests(
            stops.saturating_mul(viewport.columns as usize * viewport.rows as usize),
            "--view or --queries",
        )?;
        for journey in &journeys {
            let mut demand = Demand::default();
            for position in journey.positions() {
                demand.push(viewport.in_view(position).into_iter().filter_map(|(key, extent)| {
                    if let Some(&number) = numbers.get(&key) {
                        return Some(number);
                    }
                    let size = viewport.size(key);
                    lacking += u64::from(size.is_none());
                    sizes.push(size?);
                    let mut ancestors = (1..=key.0).map(|up| (key.0 - up, key.1 >> up, key.2 >> up));
                    tiles.push(Tile { key, parent: ancestors.find_map(|key| numbers.get(&key).copied()), extent });
                    Some(*numbers.entry(key).or_insert(tiles.len() as UnitId - 1))
                }));
            }
            if let Some(lifetime) = viewport.lifetime {
                demand.set_lifetime(lifetime, journey.stops.iter().map(|stop| stop.time));
            }
            demands.push(demand);
        }
        if tiles.is_empty() {
            return Err(Error::usage(
                "the MBTiles file holds no tile that comes into view; check --zoom and the track",
            ));
        }
        let timelines = journeys.into_iter().map(Timeline::Moving).collect();
        Ok(Self {
            timelines,
            demands,
            tiles,
            sizes,
            numbers,
            viewport: viewport.clone(),
            lacking,
            tile_side: viewport.side(viewport.zoom),
        })
    }
}

impl Scenario for Tiles {
    fn shape(&self) -> Shape {
        Shape {
            data_bytes: self.sizes.iter().sum(),
            ids: self.tiles.len(),
            mean_area: Some(self.tile_side * self.tile_side),
            smallest_entry: self.sizes.iter().copied().min(),
            expires: self.viewport.lifetime.is_some(),
            nested: self.tiles.iter().any(|tile| tile.parent.is_some()),
            ..Shape::default()
        }
    }

    fn timelines(&self) -> &[Timeline] {
        &self.timelines
    }

    fn cache(&self, client: usize, _: &mut Store) -> Result<Box<dyn Cache + '_>> {
        Ok(Box::new(TileCache { tiles: self, demand: &self.demands[client] }))
    }

    fn demand(&self, client: usize) -> Result<Cow<'_, Demand>> {
        Ok(Cow::Borrowed(&self.demands[client]))
    }

    fn unit_sizes(&self) -> Result<Cow<'_, [u64]>> {
        Ok(Cow::Borrowed(&self.sizes))
    }

    fn map(&self) -> Option<Cow<'_, Map>> {
        let sites = self.tiles.iter().map(|&Tile { extent, parent, .. }| Some(Site { extent, parent })).collect();
        Some(Cow::Owned(Map { sites, mean_area: self.tile_side * self.tile_side }))
    }

    fn terrain(&self) -> Option<Box<dyn Terrain + '_>> {
        Some(Box::new(Pyramid { tiles: self, unasked: FxHashMap::default(), client: Default::default() }))
    }

    fn unit_name(&self, unit: UnitId) -> String {
        let (zoom, column, row) = self.tiles[unit as usize].key;
        format!("{zoom}/{column}/{row}")
    }
}

struct TileCache<'a> {
    tiles: &'a Tiles,
    demand: &'a Demand,
}

impl Cache for TileCache<'_> {
    fn answer(&mut self, query: usize, store: &mut Store, answer: &mut Answer) -> Result<Progress> {
        for request in self.demand.span(query).map(|index| self.demand.request(index, &self.tiles.sizes)) {
            let tile = &self.tiles.tiles[request.key as usize];
            if let Found::Stored(_) = object::serve(&request, tile.parent, store, answer) {
                store.describe(request.key, Footprint::of(tile.extent, 0.0));
            }
        }
        Ok(Progress::Done)
    }
}

struct Pyramid<'a> {
    tiles: &'a Tiles,
    /// Ids for the tiles that no query ever asks for.
    unasked: FxHashMap<Key, UnitId>,
    /// Its position in the plane, and in tiles.
    client: (Point, Point),
}

impl Terrain for Pyramid<'_> {
    fn view(&self) -> (i64, i64) {
        (self.tiles.viewport.columns.into(), self.tiles.viewport.rows.into())
    }

    fn lifetime(&self) -> Option<f64> {
        self.tiles.viewport.lifetime
    }

    fn locate(&mut self, position: Point) -> Point {
        self.client = (position, self.tiles.viewport.locate(position));
        self.client.1
    }

    fn contents(&mut self, cell: Cell, items: &mut Vec<Item>) {
        let (Tiles { viewport, numbers, tiles, .. }, mut parent) = (self.tiles, None);
        for up in (0..viewport.levels).rev().filter(|_| (0..1 << viewport.zoom).contains(&cell.row)) {
            let (key, extent) = viewport.tile(up, cell.column >> up, cell.row >> up, self.client.0, self.client.1);
            let Some(size) = viewport.size(key) else { continue };
            let fresh = (tiles.len() + self.unasked.len()) as UnitId;
            let id = numbers.get(&key).copied().unwrap_or_else(|| *self.unasked.entry(key).or_insert(fresh));
            items.push(Item { id, size, parent: parent.replace(id), footprint: Footprint::of(extent, 0.0) });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Coordinates;

    fn in_view(at: Point, zoom: u8, levels: u8, side: u32) -> (Point, Vec<(Key, Rect)>) {
        let (frame, _) = Frame::fitting(Coordinates::Geographic, &[], [at].into_iter());
        let viewport = Viewport {
            zoom,
            levels,
            columns: side,
            rows: side,
            sizes: TileSizes::All(1),
            lifetime: None,
            counts_tiles: false,
            frame,
        };
        (frame.project(at), viewport.in_view(frame.project(at)))
    }

    #[test]
    fn tiles_follow_the_slippy_map_formula_and_lie_under_the_client() {
        for at in [Point::new(-97.7431, 30.2672), Point::new(151.2093, -33.8688), Point::new(179.9999, 64.0)] {
            let column = ((at.x + 180.0) / 360.0 * 65536.0) as u32;
            let row = ((0.5 - at.y.to_radians().tan().asinh() / std::f64::consts::TAU) * 65536.0) as u32;
            let (position, tiles) = in_view(at, 16, 2, 1);
            assert_eq!([tiles[0].0, tiles[1].0], [(15, column / 2, row / 2), (16, column, row)]);
            assert!(tiles.iter().all(|(_, extent)| extent.contains(position)));
        }
    }

    #[test]
    fn a_view_wraps_east_to_west_and_names_no_tile_twice() {
        let columns: Vec<_> = in_view(Point::new(179.9, 0.1), 4, 1, 3).1[..3].iter().map(|tile| tile.0.1).collect();
        assert_eq!(columns, [14, 15, 0]);
        assert_eq!(in_view(Point::new(5.0, 5.0), 1, 2, 5).1.len(), 5);
    }
}
