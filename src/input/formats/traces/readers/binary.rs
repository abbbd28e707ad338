//! Records of one length.

use crate::error::{Error, Result};
use crate::input::requests::{Fields, SIZE_ZERO, TraceBuilder, UNWANTED};
use crate::input::source::Source;
use crate::input::table::number::MAX_OBJECT_BYTES;

pub(crate) struct BinaryRecord {
    pub id: u64,
    pub size: u64,
    pub op: u8,
}

/// The name of an operation by its code, in a format that has them.
type Operations = Option<fn(u8) -> &'static str>;

#[inline]
pub(crate) fn u32_at(record: &[u8], at: usize) -> u32 {
    u32::from_le_bytes(record[at..at + 4].as_chunks().0[0])
}

#[inline]
pub(crate) fn u64_at(record: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(record[at..at + 8].as_chunks().0[0])
}

/// Whether the file is binary, and of no well-known other kind.
pub(crate) fn is_unmarked(source: &Source) -> bool {
    source.encoding.is_none() && source.foreign_format().is_none()
}

/// Calls `each` with some thousands of whole records at a time, and says how many there were.
#[inline]
pub(crate) fn for_blocks(mut source: Source, length: usize, mut each: impl FnMut(&[u8]) -> Result<()>) -> Result<u64> {
    let is_text = source.head().len() >= 16 && source.head().is_ascii() && source.encoding.is_some();
    if let Some(what) = source.foreign_format().or(is_text.then_some("text")) {
        return Err(Error::in_file(&source.path, format!("--trace-format names binary records, but this is {what}")));
    }
    let (mut block, mut records) = (Vec::new(), 0);
    loop {
        source.next_block(4096 * length, &mut block)?;
        records += (block.len() / length) as u64;
        if let spare @ 1.. = block.len() % length {
            let cause =
                format!("the record at offset {} has {spare} of its {length} bytes", source.offset() - spare as u64);
            return Err(Error::in_file(&source.path, format!("the binary file is truncated: {cause}")));
        }
        each(&block)?;
        if block.len() < 4096 * length {
            return Ok(records);
        }
    }
}

/// Reads records that have sizes, and says how many there were. Those of size 0 are skipped, as libCacheSim does.
#[inline]
pub(crate) fn read(
    source: Source,
    length: usize,
    operations: Operations,
    request: impl Fn(&[u8]) -> BinaryRecord,
    builder: &mut TraceBuilder,
) -> Result<u64> {
    builder.expect(Fields { sizes: true, ops: operations.is_some(), ..Fields::default() })?;
    builder.summary.units.insert("size", "bytes".into());
    let is_wanted: [bool; 256] =
        std::array::from_fn(|op| operations.is_none_or(|name| builder.ops.wants(name(op as u8))));
    for_blocks(source, length, |block| {
        let requests = || block.chunks_exact(length).map(&request);
        let mut unwanted = 0;
        if let Some(name) = operations {
            let mut counts = [0; 256];
            requests().for_each(|request| counts[usize::from(request.op)] += 1);
            let present = (0..=255).zip(counts).filter(|&(_, count)| count > 0);
            unwanted = present.filter(|&(op, count)| !builder.ops.admit(name(op), count)).map(|(_, count)| count).sum();
            if let Some(large) = requests().find(|request| request.size > MAX_OBJECT_BYTES) {
                let cause = format!("size {} is negative or passes the limit of 1 TiB", large.size.cast_signed());
                return Err(Error::in_file(&builder.summary.path, cause));
            }
        }
        let wanted =
            requests().filter(|request| request.size > 0 && (unwanted == 0 || is_wanted[usize::from(request.op)]));
        let added = builder.push_reads(wanted.map(|request| (request.id, request.size)))?;
        builder.summary.skipped.add(UNWANTED, unwanted);
        builder.summary.skipped.add(SIZE_ZERO, (block.len() / length - added) as u64 - unwanted);
        Ok(())
    })
}
