//! IBM's traces of its cloud object store: `time REST.GET.OBJECT id size first_byte last_byte`.
//!
//! Times are in milliseconds. The size is the whole object's; only a read has a range, and a deletion has no size.

use super::format::{Format, label};
use super::readers::lines::{Layout, fields, is_whole};
use crate::input::table::Record;

pub(super) const FORMAT: Format = Format {
    label: label("ibm", "IBM's object store traces"),
    recognise: |source| LAYOUT.fits(source),
    read: |source, mapping, builder| LAYOUT.read(source, mapping, builder),
};

const LAYOUT: Layout =
    Layout::of_trace(&["timestamp", "op", "key", "size", "first_byte", "last_byte"], split).ticking(1e3);

fn split(line: &str, record: &mut Record) -> Option<()> {
    let [time, op, key] = fields(line)?;
    let op = op.strip_prefix("REST.")?.strip_suffix(".OBJECT").filter(|_| is_whole(time))?;
    let mut rest = line.split_ascii_whitespace().skip(3);
    let [size, first, last] = [(); 3].map(|()| rest.next().unwrap_or("-"));
    let [first, last] = if op == "GET" { [first, last] } else { ["-"; 2] };
    record.fill(&[time, op, key, size, first, last]);
    Some(())
}
