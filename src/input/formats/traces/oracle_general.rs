//! libCacheSim's oracleGeneral: little-endian `u32` time, `u64` id, `u32` size and `i64` index of the next request.

use super::format::{Format, label};
use super::readers::binary::{self, BinaryRecord, Contents, u32_at, u64_at};
use crate::input::source::Source;

pub(super) const FORMAT: Format = Format {
    label: label("oracle-general", "libCacheSim's binary records"),
    recognise,
    read: |source, _, builder| binary::read(source, LENGTH, Contents::default(), request, builder).map(drop),
};

pub(super) const LENGTH: usize = 24;

#[inline(always)]
pub(super) fn request(record: &[u8]) -> BinaryRecord {
    BinaryRecord {
        id: u64_at(record, 4),
        size: u32_at(record, 12).into(),
        time: u32_at(record, 0).into(),
        lifetime: None,
        op: 0,
    }
}

/// The format has no signature. It shows in small indices, beside a mark for "never again" or times that rise.
fn recognise(source: &Source) -> bool {
    let records = || source.head().chunks_exact(LENGTH);
    let (count, times) = (records().count(), || records().map(|record| u32_at(record, 0)));
    let nexts = || records().map(|record| u64_at(record, 16).cast_signed());
    let is_never = |next: i64| matches!(next, -2..0 | i64::MAX);
    let has_indices = 10 * nexts().filter(|&next| is_never(next) || next >> 40 == 0).count() >= 9 * count;
    let falls = times().zip(times().skip(1)).filter(|(before, after)| after < before).count();
    binary::is_unmarked(source)
        && (has_indices && (nexts().any(is_never) || 5 * falls <= count)
            || count >= 16 && falls == 0 && times().any(|time| time > 0) && !super::i32be::has_small_words(source))
        && (count == 0 || records().any(|record| request(record).size > 0))
}
