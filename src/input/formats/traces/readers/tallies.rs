//! Tells a list of objects, each with how often it was asked for, from a trace. Such a list has no order to replay.

use rustc_hash::FxHashSet;

use crate::input::requests::tile::Tile;
use crate::input::table::number::is_number;
use crate::input::table::{Fit, Role, Sample};

const NAMES: &str = "count counts hits requests views accesses frequency freq requestcount numrequests hitcount n";
/// Fewer rows may all differ by chance.
const MIN_ROWS: usize = 5;

pub(super) const REFUSAL: &str = "this lists each tile or object once, with how often it was asked for. Such counts have no \
                                  order, and so cannot be replayed; give the log that they were made from";

/// Whether rows without names are `z/x/y` and a number, with no tile twice.
pub(super) fn is_of_tiles(sample: &Sample) -> bool {
    sample.header.is_empty()
        && sample.filled_width() == 2
        && sample.column(0).all(Tile::is_named_by)
        && sample.mostly(1, is_number)
        && never_repeats(sample, &[0])
}

/// Whether a table has ids and counts but no times or operations, and its first rows have no id twice.
pub(super) fn is_likely(sample: &Sample, fit: &Fit) -> bool {
    let is_unordered =
        [Role::Time, Role::Date, Role::Op, Role::Status, Role::Client].iter().all(|&role| fit.columns[role].is_none());
    let is_free = |&column: &usize| fit.all().all(|taken| taken != column);
    let count = fit.columns[Role::Count].or_else(|| Role::Count.among(&sample.header, NAMES).filter(is_free));
    is_unordered
        && count.is_some_and(|count| sample.column(count).any(|cell| cell != "1" && is_number(cell)))
        && never_repeats(sample, &fit.of(Role::Id).collect::<Vec<_>>())
}

fn never_repeats(sample: &Sample, id: &[usize]) -> bool {
    let ids = sample.rows.iter().map(|row| id.iter().map(|&column| row.get(column)).collect::<Vec<_>>());
    sample.rows.len() >= MIN_ROWS && ids.collect::<FxHashSet<_>>().len() == sample.rows.len()
}
