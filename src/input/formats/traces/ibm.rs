//! IBM's traces of its cloud object store: `time REST.GET.OBJECT id size first_byte last_byte`. A deletion has no size.

use super::format::{Format, label};
use super::readers::lines::{Layout, fields, is_whole};
use crate::input::table::Record;

pub(super) const FORMAT: Format = Format {
    label: label("ibm", "IBM's object store traces"),
    recognise: |source| LAYOUT.fits(source),
    read: |source, mapping, builder| LAYOUT.read(source, mapping, builder),
};

const LAYOUT: Layout = Layout::of_trace(&["timestamp", "op", "key", "size"], split);

fn split(line: &str, record: &mut Record) -> Option<()> {
    let [time, op, key] = fields(line)?;
    let op = op.strip_prefix("REST.")?.strip_suffix(".OBJECT").filter(|_| is_whole(time))?;
    record.fill(&[time, op, key, line.split_ascii_whitespace().nth(3).unwrap_or("-")]);
    Some(())
}
