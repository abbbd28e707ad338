//! The tiles that clients carry beside their caches. They are never fetched or evicted, and do not expire.

use rustc_hash::FxHashSet;

use super::request::UnitId;

/// A Web Mercator tile's zoom, column, and row from the north.
pub(crate) type TileKey = (u8, u32, u32);

/// The tiles that a pack's file lists.
pub(crate) type TileList = FxHashSet<TileKey>;

/// Which units of a stream a pack holds. By default, none.
#[derive(Clone, Debug, Default)]
pub(crate) struct Carried(Vec<bool>);

impl Carried {
    /// `units` gives each unit's tile, if it is one.
    pub fn of(pack: &TileList, units: impl Iterator<Item = Option<TileKey>>) -> Self {
        Self(units.map(|tile| tile.is_some_and(|tile| pack.contains(&tile))).collect())
    }

    #[inline]
    pub fn holds(&self, unit: UnitId) -> bool {
        self.0.get(unit as usize) == Some(&true)
    }
}
