//! VMware's vscsiStats traces, as CloudPhysics published them. The logical block number counts sectors of 512 bytes.

use super::format::{Format, label};
use super::readers::binary::{self, BinaryRecord, Contents, u32_at, u64_at};
use crate::error::{Error, Result};
use crate::input::requests::TraceBuilder;
use crate::input::source::Source;
use crate::input::table::Mapping;

pub(super) const FORMAT: Format = Format {
    label: label("vscsi", "VMware's binary block traces, versions 1 and 2"),
    recognise: |source| binary::is_unmarked(source) && layout(source).is_some_and(|l| source.head().len() > l.length),
    read,
};

/// A record's length, and where its fields lie. The version's high byte is the third after the command's low one.
struct Layout {
    version: u8,
    length: usize,
    command: usize,
    size: usize,
}

const BLOCK_NUMBER: usize = 16;
const MICROSECONDS: usize = 24;
const LAYOUTS: [Layout; 2] =
    [Layout { version: 2, length: 40, command: 0, size: 8 }, Layout { version: 1, length: 32, command: 12, size: 4 }];

fn layout(source: &Source) -> Option<&'static Layout> {
    LAYOUTS.iter().find(|&&Layout { version, length, command, .. }| {
        let mut records = source.head().chunks_exact(length);
        records.len() > 0 && records.all(|record| record[command + 1] == 0 && record[command + 3] == version)
    })
}

fn operation(command: u8) -> Option<&'static str> {
    Some(match command {
        0x08 | 0x28 | 0xa8 | 0x88 => "read",
        0x0a | 0x2a | 0xaa | 0x8a => "write",
        _ => "other",
    })
}

fn read(source: Source, _: &Mapping, builder: &mut TraceBuilder) -> Result<()> {
    let Some(&Layout { version, length, command, size }) = layout(&source) else {
        return Err(Error::in_file(&source.path, "the records are not of version 1 or 2 of vscsi; see --trace-format"));
    };
    builder.summary.layout = Some(format!("version {version}"));
    let request = |record: &[u8]| BinaryRecord {
        id: u64_at(record, BLOCK_NUMBER),
        size: u32_at(record, size).into(),
        time: u64_at(record, MICROSECONDS) as f64 / 1e6,
        lifetime: None,
        op: record[command],
    };
    let contents = Contents { operations: Some(operation), has_lifetimes: false, is_disk: true };
    binary::read(source, length, contents, request, builder).map(drop)
}
