//! Keeps a damaged Parquet file from taking the process with it.
//!
//! The `parquet` crate reserves whatever a header declares, recurses as deep as the schema goes, and panics on some
//! damage. So the few numbers that size its work are looked at before it sees them.

use std::fs::File;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicU64, Ordering};

use bytes::Bytes;
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};
use parquet::file::reader::{ChunkReader, Length};

use crate::input::source::{MAX_EXPANSION, max_unpacked_bytes};

/// Fields in the schema, which bounds its nesting too.
const MAX_FIELDS: u64 = 2000;
const MAX_PAGE_BYTES: u64 = 256 << 20;

/// An error whose text is shown as it is.
pub(super) fn refusal(message: impl Into<String>) -> ParquetError {
    ParquetError::NYI(message.into())
}

/// Does `work`, and turns a panic in it into an error. Whether the panic is printed is up to the program's own hook.
pub(super) fn catching_panics<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(damage("its parts do not agree")))
}

fn damage(cause: &str) -> ParquetError {
    ParquetError::General(cause.into())
}

/// A file that looks at each page's header as it is asked for.
pub(super) struct CheckedFile {
    file: File,
    length: u64,
    unpacked: AtomicU64,
}

impl CheckedFile {
    pub fn open(file: File) -> Result<(Self, ParquetMetaData)> {
        let file = Self { length: file.metadata()?.len(), file, unpacked: AtomicU64::new(0) };
        let end = file.length.checked_sub(8).ok_or_else(|| damage("it has no footer"))?;
        let (footer, length) = match file.get_bytes(end, 8)?[..] {
            [a, b, c, d, b'P', b'A', b'R', b'1'] => (end, u32::from_le_bytes([a, b, c, d])),
            _ => return Err(damage("it has no footer")),
        };
        let start = footer.checked_sub(length.into()).ok_or_else(|| damage("its footer is too long"))?;
        let footer = file.get_bytes(start, length as usize)?;
        if Thrift(&footer).schema_fields().ok_or_else(|| damage("its footer has no schema"))? > MAX_FIELDS {
            return Err(refusal(format!("the Parquet schema passes the limit of {MAX_FIELDS} fields")));
        }
        // The stack that so many nested fields may take.
        let deep = std::thread::Builder::new().stack_size(64 << 20);
        let decoded = deep.spawn(move || ParquetMetaDataReader::decode_metadata(&footer))?.join();
        let metadata = decoded.unwrap_or_else(|_| Err(damage("its footer cannot be read")))?;
        Ok((file, metadata))
    }

    /// Refuses `bytes` of content if that is more than so small a file may hold.
    pub fn allow(&self, bytes: u64) -> Result<()> {
        match bytes > max_unpacked_bytes(self.length) {
            true => Err(refusal(format!(
                "the decompressed size passes the limit of {MAX_EXPANSION} times the file's own; \
                 if the file is sound, save it as CSV"
            ))),
            false => Ok(()),
        }
    }
}

impl Length for CheckedFile {
    fn len(&self) -> u64 {
        self.length
    }
}

impl ChunkReader for CheckedFile {
    type T = <File as ChunkReader>::T;

    /// Only a page's header is read this way.
    fn get_read(&self, start: u64) -> Result<Self::T> {
        let header = self.get_bytes(start, self.length.saturating_sub(start).min(40) as usize)?;
        let unpacked = Thrift(&header).page_size().ok_or_else(|| damage("a page has a wrong header"))?;
        if unpacked > MAX_PAGE_BYTES {
            return Err(refusal(format!("a Parquet page passes the limit of {} MiB", MAX_PAGE_BYTES >> 20)));
        }
        self.allow(self.unpacked.fetch_add(unpacked, Ordering::Relaxed) + unpacked)?;
        self.file.get_read(start)
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        match start.saturating_add(length as u64) > self.length {
            true => Err(damage("a page lies past its end")),
            false => self.file.get_bytes(start, length),
        }
    }
}

/// The start of a structure in Thrift's compact protocol, whose fields every writer gives in order.
struct Thrift<'a>(&'a [u8]);

impl Thrift<'_> {
    fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    fn varint(&mut self) -> Option<u64> {
        let length = 1 + self.0.iter().take(5).position(|byte| byte & 0x80 == 0)?;
        Some(self.0.split_off(..length)?.iter().rev().fold(0, |number, byte| number << 7 | u64::from(byte & 0x7f)))
    }

    /// The next field, if it is a 32-bit integer. Its sign is dropped.
    fn integer(&mut self) -> Option<u64> {
        self.0 = self.0.strip_prefix(b"\x15")?;
        self.varint().map(|zigzag| zigzag >> 1)
    }

    /// Of `FileMetaData`: a version, then the list of fields.
    fn schema_fields(mut self) -> Option<u64> {
        self.integer()?;
        self.0 = self.0.strip_prefix(b"\x19")?;
        match self.byte()? >> 4 {
            15 => self.varint(),
            few => Some(few.into()),
        }
    }

    /// Of `PageHeader`: a type, the unpacked and packed sizes, perhaps a checksum, then the number of values.
    fn page_size(mut self) -> Option<u64> {
        const DICTIONARY: u64 = 2;
        let (kind, unpacked, _packed, _sum) = (self.integer()?, self.integer()?, self.integer()?, self.integer());
        let values = self.byte().and_then(|_| self.integer())?;
        (kind != DICTIONARY || values <= 8 * unpacked).then_some(unpacked)
    }
}
