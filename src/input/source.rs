//! The bytes of a file or of standard input, with gzip and zstd undone.

use std::cell::Cell;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use crate::error::{Error, Result};

/// How much of a file is looked at to tell its format.
const HEAD: u64 = 64 << 10;
/// A compressed file may unpack to this much whatever its size.
const FREELY_UNPACKED: u64 = 32 << 20;
/// Beyond that it may unpack to this many times its size. A ratio, unlike a cap, lets a trace of any length through.
const MOST_EXPANSION: u64 = 400;

/// Formats that users may try, by their first bytes, each with the remedy.
const FOREIGN: [(&[u8], &str); 10] = [
    (b"PK\x03\x04", "a zip archive or a spreadsheet; unpack it, or save the sheet as CSV"),
    (b"\xd0\xcf\x11\xe0", "a spreadsheet; save the sheet as CSV"),
    (b"\xfd7zXZ\0", "an xz archive; unpack it first, or use gzip or zstd"),
    (b"BZh91AY", "a bzip2 archive; unpack it first, or use gzip or zstd"),
    (b"SQLite format 3\0", "an SQLite database; export the table as CSV"),
    (b"PAR1\x15", "a Parquet table; export it as CSV"),
    (b"\x89PNG", "a PNG image"),
    (b"\x7fELF", "a program"),
    (b"%PDF-", "a PDF document"),
    (b"\xff\xfe\0\0", "UTF-32 text; save it as UTF-8"),
];

/// An open input that is not empty. Reading starts at its first byte.
pub(super) struct Source {
    pub path: PathBuf,
    bytes: Peeked,
}

type Peeked = io::Chain<Cursor<Vec<u8>>, Box<dyn Read>>;

impl Source {
    /// Opens `path`, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            return Self::new(Path::new("standard input"), io::stdin());
        }
        if path.is_dir() {
            return Err(Error::in_file(path, "this is a folder; name a file in it"));
        }
        Self::new(path, std::fs::File::open(path).map_err(|cause| unreadable(path, &cause))?)
    }

    /// Reads from `raw`, which messages call `path`.
    pub fn new(path: &Path, raw: impl Read + 'static) -> Result<Self> {
        let bytes = peek(Box::new(raw)).and_then(unpack).map_err(|cause| unreadable(path, &cause))?;
        let source = Self { path: path.into(), bytes };
        match source.head() {
            [] => Err(Error::in_file(path, "the file is empty")),
            _ => Ok(source),
        }
    }

    /// The first 64 KiB, or all there is.
    pub fn head(&self) -> &[u8] {
        self.bytes.get_ref().0.get_ref()
    }

    /// What the file is, if it is of a well-known kind that no reader takes.
    pub fn foreign_format(&self) -> Option<&'static str> {
        FOREIGN.iter().find(|(magic, _)| self.head().starts_with(magic)).map(|&(_, what)| what)
    }

    /// Replaces the contents of `into` with the next `count` bytes; fewer only at the end.
    pub fn next_block(&mut self, count: usize, into: &mut Vec<u8>) -> Result<()> {
        into.resize(count, 0);
        let mut filled = 0;
        while filled < count {
            match self.bytes.read(&mut into[filled..]) {
                Ok(0) => break,
                Ok(more) => filled += more,
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(unreadable(&self.path, &cause)),
            }
        }
        into.truncate(filled);
        Ok(())
    }
}

/// The error for a file that could not be opened or read to its end.
pub(super) fn unreadable(path: &Path, cause: &io::Error) -> Error {
    match cause.kind() {
        io::ErrorKind::NotFound => Error::in_file(path, "no such file"),
        _ => Error::in_file(path, cause.to_string()),
    }
}

fn peek(mut raw: Box<dyn Read>) -> io::Result<Peeked> {
    let mut head = Vec::new();
    raw.by_ref().take(HEAD).read_to_end(&mut head)?;
    Ok(Cursor::new(head).chain(raw))
}

fn unpack(raw: Peeked) -> io::Result<Peeked> {
    let packed = Rc::new(Cell::new(0));
    let counted = |raw| Counted { raw, count: Rc::clone(&packed) };
    let decoder: Box<dyn Read> = match raw.get_ref().0.get_ref()[..] {
        [0x1f, 0x8b, 8, 0..32, ..] => Box::new(flate2::read::MultiGzDecoder::new(counted(raw))),
        // The second pattern is a skippable frame, with which parallel compressors begin.
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            Box::new(zstd::Decoder::new(counted(raw))?)
        }
        _ => return Ok(raw),
    };
    peek(Box::new(Unpacking { decoder, packed, unpacked: 0 }))
}

/// Counts the bytes that a decoder takes.
struct Counted {
    raw: Peeked,
    count: Rc<Cell<u64>>,
}

impl Read for Counted {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        // Small reads keep the count close to what the decoder has really used.
        let most = into.len().min(16 << 10);
        self.raw.read(&mut into[..most]).inspect(|&count| self.count.set(self.count.get() + count as u64))
    }
}

/// Stops a decoder that expands too far, and says where a damaged file broke.
struct Unpacking {
    decoder: Box<dyn Read>,
    packed: Rc<Cell<u64>>,
    unpacked: u64,
}

impl Read for Unpacking {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(into).map_err(|cause| {
            let place = format!("offset {} ({} once decompressed)", self.packed.get(), self.unpacked);
            io::Error::new(cause.kind(), format!("the compressed data are truncated or damaged at {place}: {cause}"))
        })?;
        self.unpacked += count as u64;
        if self.unpacked > FREELY_UNPACKED.max(self.packed.get().saturating_mul(MOST_EXPANSION)) {
            return Err(io::Error::other(format!(
                "the decompressed size passes the limit of {MOST_EXPANSION} times the file's own; \
                 if the file is sound, decompress it first"
            )));
        }
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    fn unpacked(bytes: Vec<u8>) -> Result<Vec<u8>> {
        let mut source = Source::new(Path::new("a.bin"), Cursor::new(bytes))?;
        let (mut all, mut block) = (Vec::new(), vec![0]);
        while !block.is_empty() {
            source.next_block(1 << 20, &mut block)?;
            all.extend(&block);
        }
        Ok(all)
    }

    fn packed_both_ways(bytes: &[u8]) -> [Vec<u8>; 2] {
        let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        gzip.write_all(bytes).unwrap();
        [gzip.finish().unwrap(), zstd::encode_all(bytes, 1).unwrap()]
    }

    #[test]
    fn concatenated_archives_are_read_to_the_end() {
        for packed in packed_both_ways(b"ab") {
            assert_eq!(unpacked(packed.repeat(2)).unwrap(), b"abab");
        }
    }

    #[test]
    fn a_truncated_archive_is_an_error_with_the_offset() {
        let bytes: Vec<u8> = (0..50_000u32).flat_map(|n| n.wrapping_mul(n).to_le_bytes()).collect();
        for mut packed in packed_both_ways(&bytes) {
            packed.truncate(packed.len() - 5);
            let offset = format!("offset {}", packed.len());
            assert!(unpacked(packed).unwrap_err().to_string().contains(&offset));
        }
    }

    #[test]
    fn a_bomb_is_refused() {
        let bomb = zstd::encode_all(&b"1\n".repeat(1 << 20)[..], 1).unwrap().repeat(500);
        assert!(unpacked(bomb).unwrap_err().to_string().contains("limit"));
    }
}
