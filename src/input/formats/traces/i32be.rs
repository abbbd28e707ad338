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

/// Whether the file begins with words that are small if read this way round.
pub(super) fn has_small_words(source: &Source) -> bool {
    let (ids, count) = (ids(source.head()), source.head().len() / 4);
    let low_bytes = ids.clone().filter(|id| id & 0xff != 0).count();
    count >= 16 && ids.clone().all(|id| id >> 28 == 0) && 2 * low_bytes > count
}

/// Wider records would have a word that hardly changes, or one that rises as a time does while the others do not.
fn recognise(source: &Source) -> bool {
    let (ids, count) = (ids(source.head()), source.head().len() / 4);
    let steps = |width: usize, field: usize, test: fn(&(u32, u32)) -> bool| {
        let words = ids.clone().skip(field).step_by(width);
        width * words.clone().zip(words.skip(1)).filter(test).count()
    };
    let (stays, falls) = (|pair: &(u32, u32)| pair.0 == pair.1, |pair: &(u32, u32)| pair.0 > pair.1);
    let is_field = |width: usize, field: usize| {
        2 * steps(width, field, stays) > count
            || count >= 8 * width && 50 * steps(width, field, falls) < count && 8 * steps(1, 0, falls) > count
    };
    binary::is_unmarked(source)
        && has_small_words(source)
        && !(2..=8).any(|width| (0..width).any(|field| is_field(width, field)))
}

fn read(source: Source, _: &Mapping, builder: &mut TraceBuilder) -> Result<()> {
    builder.notes.push("read as big-endian 32-bit ids (i32be)".into());
    builder.expect(Fields::default())?;
    binary::for_blocks(source, 4, |block| builder.push_reads(ids(block).map(|id| (id.into(), 1))).map(drop)).map(drop)
}
