//! Which tiles exist, how large each is, and which needs which.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use crate::geometry::Point;

/// Zoom, column, and row from the north.
pub(crate) type Key = (u8, u32, u32);

/// A number for each tile that has one, such as the share of days on which it was asked for.
pub(super) type Values = FxHashMap<Key, f64>;

pub(super) struct Tileset {
    /// The sizes that an MBTiles file or a log gives.
    pub listed: FxHashMap<Key, u64>,
    /// The size of any other tile. If there is none, no other tile exists.
    pub usual: Option<u64>,
    pub zooms: RangeInclusive<u8>,
    /// A tile deeper than this zoom needs its parent.
    pub root_zoom: u8,
    /// Whether whoever asks for a tile asks for its ancestors too, as a map along a track does.
    pub asks_for_ancestors: bool,
}

impl Tileset {
    /// None if the tile does not exist.
    pub fn size(&self, key: Key) -> Option<u64> {
        self.listed.get(&key).copied().or(self.usual)
    }

    /// The tiles that `key` needs, nearest first.
    pub fn ancestors(&self, (zoom, column, row): Key) -> impl Iterator<Item = Key> + '_ {
        let levels = 1..=zoom.saturating_sub(self.root_zoom);
        levels.map(move |up| (zoom - up, column >> up, row >> up)).filter(|&key| self.size(key).is_some())
    }

    /// Whether requests for `key` say something of its neighbours. A coarser tile of a view follows from the finest.
    pub fn spreads(&self, key: Key) -> bool {
        !self.asks_for_ancestors || key.0 == *self.zooms.end()
    }

    pub fn bytes(&self, keys: impl IntoIterator<Item = Key>) -> u64 {
        keys.into_iter().filter_map(|key| self.size(key)).sum()
    }
}

/// The longitude and latitude at a `column` and a `row`, which may have fractions.
pub(crate) fn degrees(zoom: u8, column: f64, row: f64) -> Point {
    let side = f64::from(1u32 << zoom);
    let latitude = (std::f64::consts::PI * (1.0 - 2.0 * row / side)).sinh().atan().to_degrees();
    Point::new(360.0 * column / side - 180.0, latitude)
}
