//! Big-endian 32-bit ids and nothing else, as in the cache2k benchmarks.

use super::format::{Format, label};
use super::readers::binary;
use crate::error::Result;
use crate::input::requests::{Fields, TraceBuilder};
use crate::input::source::Source;
use crate::input::table::Mapping;

pub(super) const FORMAT: Format = Format { label: label("i32be", "big-endian 32-bit ids"), recognise, read };

fn ids(bytes: &[u8]) -> impl Iterator<Item = u32> + Clone {
    bytes.as_chunks().0.iter().map(|&word| u32::from_be_bytes(word))
}

/// Small numbers show the byte order, and wider records would have a word that hardly changes.
pub(super) fn recognise(source: &Source) -> bool {
    let (ids, count) = (ids(source.head()), source.head().len() / 4);
    let is_steady = |width: usize, field: usize| {
        let words = ids.clone().skip(field).step_by(width);
        2 * width * words.clone().zip(words.skip(1)).filter(|(a, b)| a == b).count() > count
    };
    let low_bytes = ids.clone().filter(|id| id & 0xff != 0).count();
    binary::is_unmarked(source)
        && count >= 16
        && ids.clone().all(|id| id >> 28 == 0)
        && 2 * low_bytes > count
        && !(2..=8).any(|width| (0..width).any(|field| is_steady(width, field)))
}

fn read(source: Source, _: &Mapping, builder: &mut TraceBuilder) -> Result<()> {
    builder.notes.push("read as big-endian 32-bit ids (i32be)".into());
    builder.expect(Fields::default())?;
    binary::for_blocks(source, 4, |block| builder.push_reads(ids(block).map(|id| (id.into(), 1))).map(drop)).map(drop)
}
