//! Big-endian 64-bit ids and nothing else, as Java's `DataOutput` writes them. Hashed keys show no sign of that, so the
//! format is read only where it is named.

use super::format::{Format, label};
use super::readers::binary;
use crate::error::Result;
use crate::input::requests::{Fields, TraceBuilder};
use crate::input::source::Source;
use crate::input::table::Mapping;

pub(super) const FORMAT: Format = Format { label: label("i64be", "big-endian 64-bit ids"), recognise: |_| false, read };

fn read(source: Source, _: &Mapping, builder: &mut TraceBuilder) -> Result<()> {
    builder.expect(Fields::default())?;
    let add = |block: &[u8]| {
        builder.push_reads(block.as_chunks().0.iter().map(|&word| (u64::from_be_bytes(word), 1))).map(drop)
    };
    binary::for_blocks(source, 8, add).map(drop)
}
