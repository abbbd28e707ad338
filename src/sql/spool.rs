//! Records in a temporary file, so that a long log takes no more memory than a short one.

use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::sync::Mutex;

use tempfile::SpooledTempFile;

use crate::error::{Error, Result};

const MAX_BYTES_IN_MEMORY: usize = 256 << 10;

fn broken(cause: io::Error) -> Error {
    Error::output(&std::env::temp_dir(), cause)
}

pub(super) struct Spooler(BufWriter<SpooledTempFile>);

impl Spooler {
    pub fn new() -> Self {
        Self(BufWriter::new(SpooledTempFile::new(MAX_BYTES_IN_MEMORY)))
    }

    fn bytes(&mut self, bytes: &[u8]) -> Result<()> {
        self.0.write_all(bytes).map_err(broken)
    }

    pub fn count(&mut self, count: usize) -> Result<()> {
        self.bytes(&(count as u64).to_ne_bytes())
    }

    pub fn real(&mut self, real: f64) -> Result<()> {
        self.bytes(&real.to_ne_bytes())
    }

    pub fn text(&mut self, text: &str) -> Result<()> {
        self.count(text.len())?;
        self.bytes(text.as_bytes())
    }

    pub fn finish(self) -> Result<Spool> {
        Ok(Spool(Mutex::new(self.0.into_inner().map_err(|cause| broken(cause.into_error()))?)))
    }
}

#[derive(Debug)]
pub(super) struct Spool(Mutex<SpooledTempFile>);

impl Spool {
    /// Reads on from `offset`, `buffer` bytes at a time. Any number of readers may be at work.
    pub fn read(&self, offset: u64, buffer: usize) -> Unspooler<'_> {
        Unspooler(BufReader::with_capacity(buffer, Cursor { spool: self, offset }))
    }
}

struct Cursor<'a> {
    spool: &'a Spool,
    offset: u64,
}

impl Read for Cursor<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let mut file = self.spool.0.lock().expect("reading does not panic");
        file.seek(SeekFrom::Start(self.offset))?;
        file.read(into).inspect(|&count| self.offset += count as u64)
    }
}

pub(super) struct Unspooler<'a>(BufReader<Cursor<'a>>);

impl Unspooler<'_> {
    fn word(&mut self) -> Result<[u8; 8]> {
        let mut word = [0; 8];
        self.0.read_exact(&mut word).map(|()| word).map_err(broken)
    }

    pub fn count(&mut self) -> Result<usize> {
        Ok(u64::from_ne_bytes(self.word()?) as usize)
    }

    pub fn real(&mut self) -> Result<f64> {
        self.word().map(f64::from_ne_bytes)
    }

    pub fn text(&mut self) -> Result<String> {
        let length = self.count()?;
        let mut text = String::with_capacity(length);
        (&mut self.0).take(length as u64).read_to_string(&mut text).map(|_| text).map_err(broken)
    }
}
