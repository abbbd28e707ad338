//! A list of map tiles as `z x y`. With a header, or as `z/x/y`, it is a table like any other.

use rustc_hash::FxHashMap;

use super::format::{Format, label};
use super::readers::lines::{Layout, cells, first_lines};
use crate::input::requests::tile::Tile;
use crate::input::source::Source;
use crate::input::table::Record;

pub(super) const FORMAT: Format = Format {
    label: label("tiles", "map tiles, one `z x y` a line"),
    recognise,
    read: |source, mapping, builder| LAYOUT.read(source, mapping, builder),
};

const LAYOUT: Layout = Layout::of_trace(&["z", "x", "y"], |line, record: &mut Record| {
    cells(line).filter(|[z, x, y]| Tile::new(z, x, y).is_some()).map(|row| record.fill(&row))
});

/// The lines could be `time id size` too, but there a time would not fall, nor an id keep changing its size.
fn recognise(source: &Source) -> bool {
    let tiles = first_lines(source).into_iter().map(|line| cells(line).and_then(|[z, x, y]| Tile::new(z, x, y)));
    let Some(tiles) = tiles.collect::<Option<Vec<_>>>() else { return false };
    let mut rows = FxHashMap::default();
    let again = tiles.iter().filter_map(|tile| rows.insert(tile.column, tile.row).map(|row| row != tile.row));
    let (repeated, changed) =
        again.fold((0, 0), |(repeated, changed), moved| (repeated + 1, changed + i32::from(moved)));
    tiles.len() >= 5 && (!tiles.is_sorted_by_key(|tile| tile.zoom) || changed >= 3 && 3 * changed >= repeated)
}
