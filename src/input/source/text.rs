//! A file as text, read block by block.

use std::io::{self, BufRead, Read};
use std::path::{Path, PathBuf};

use super::decoding::{append, decoder};
use super::file::Source;
use super::stream::unreadable;
use crate::error::{Error, Result};

/// The most bytes in a text that is held in memory whole.
const MAX_TEXT_BYTES: usize = 256 << 20;
/// The most bytes in a line, or in a row or record that spans lines.
pub(crate) const MAX_LINE_BYTES: usize = 16 << 20;
const BLOCK: usize = 64 << 10;

/// The whole of `path`, or of standard input for `-`, without a byte-order mark. Line ends are left as they are.
pub(crate) fn read_text(path: &Path) -> Result<String> {
    Text::open(path)?.whole()
}

/// A window that moves over a text. A reader looks at what is [`ahead`](Self::ahead), and consumes what it has used.
pub(crate) struct Text {
    path: PathBuf,
    decoder: Box<dyn Read>,
    /// Between reads, the bytes of a character that the last block may have cut in two.
    block: Vec<u8>,
    window: String,
    consumed: usize,
    /// How many bytes of text came before the window.
    dropped: u64,
}

impl Text {
    /// Opens `path`, or standard input for `-`. Refuses empty and binary files.
    pub fn open(path: &Path) -> Result<Self> {
        Self::new(Source::open(path, &|_| false)?)
    }

    pub fn new(source: Source) -> Result<Self> {
        if source.encoding.is_none() {
            let what = source.foreign_format().map(|what| format!(": it looks like {what}")).unwrap_or_default();
            return Err(Error::in_file(&source.path, format!("this is a binary file, not text{what}")));
        } else if source.start().trim().is_empty() && !source.has_more() {
            return Err(Error::in_file(&source.path, "the file is empty"));
        }
        let mut text = Self::over(source.path, String::new(), decoder(source.bytes));
        text.read_more()?;
        // A file that was saved twice may have two byte-order marks.
        text.consumed = text.window.len() - text.window.trim_start_matches('\u{feff}').len();
        Ok(text)
    }

    fn over(path: PathBuf, window: String, rest: impl Read + 'static) -> Self {
        Self { path, decoder: Box::new(rest), block: Vec::new(), window, consumed: 0, dropped: 0 }
    }

    /// What messages call this text.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// What has been read and not yet consumed.
    #[inline]
    pub fn ahead(&self) -> &str {
        &self.window[self.consumed..]
    }

    /// How many bytes of text have been consumed.
    pub fn offset(&self) -> u64 {
        self.dropped + self.consumed as u64
    }

    /// Adds a block to what is ahead; false at the end.
    pub fn read_more(&mut self) -> Result<bool> {
        self.dropped = self.offset();
        self.window.drain(..std::mem::take(&mut self.consumed));
        let read = self.decoder.by_ref().take(BLOCK as u64).read_to_end(&mut self.block);
        let is_full = read.map_err(|cause| unreadable(&self.path, &cause))? == BLOCK;
        if let Some(at) = memchr::memchr(0, &self.block) {
            let offset = self.dropped + (self.window.len() + at) as u64;
            return Err(Error::in_file(&self.path, format!("binary data near offset {offset}; is the file damaged?")));
        }
        let last_character = self.block.iter().rev().take(3).position(|&byte| byte >= 0xc0).filter(|_| is_full);
        let whole = self.block.len() - last_character.map_or(0, |back| back + 1);
        append(self.block.drain(..whole).as_slice(), &mut self.window);
        Ok(whole > 0)
    }

    /// A copy of the next whole lines: 256 KiB of them, or more if that makes fewer than three.
    pub fn preview(&mut self) -> Result<Self> {
        let (mut wanted, mut has_more) = (256 << 10, true);
        while has_more && self.ahead().len() < wanted {
            has_more = self.read_more()?;
            let is_short = || self.ahead().split(['\n', '\r']).filter(|line| !line.is_empty()).nth(3).is_none();
            if (wanted..=MAX_LINE_BYTES).contains(&self.ahead().len()) && is_short() {
                wanted = (2 * wanted).min(MAX_LINE_BYTES + 1);
            }
        }
        let end = self.ahead().rfind(['\n', '\r']).filter(|_| has_more).unwrap_or(self.ahead().len());
        Ok(Self::over(self.path.clone(), self.ahead()[..end].into(), io::empty()))
    }

    /// All that is left, up to a limit.
    pub fn whole(mut self) -> Result<String> {
        while self.read_more()? {
            if self.window.len() > MAX_TEXT_BYTES || self.window.try_reserve(5 * BLOCK).is_err() {
                let limit = MAX_TEXT_BYTES >> 20;
                let cause = format!("the file is too large: the limit is {limit} MiB of text, or the free memory");
                return Err(Error::in_file(&self.path, cause));
            }
        }
        Ok(self.window)
    }
}

impl Read for Text {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(into)?;
        self.consume(count);
        Ok(count)
    }
}

impl BufRead for Text {
    /// A failure carries an [`Error`], which `io::Error::downcast` gives back.
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.consumed == self.window.len() {
            self.read_more().map_err(io::Error::other)?;
        }
        Ok(&self.window.as_bytes()[self.consumed..])
    }

    #[inline]
    fn consume(&mut self, count: usize) {
        self.consumed += count;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decoded(bytes: impl Into<Vec<u8>>) -> Result<String> {
        Text::new(Source::new(Path::new("a.txt"), io::Cursor::new(bytes.into()))?)?.whole()
    }

    #[test]
    fn every_marked_encoding_gives_the_same_text_across_blocks() {
        let text = "São José, 5 €\r\n".repeat(20_000);
        let marked = format!("\u{feff}{text}");
        let twins: [Vec<u8>; 5] = [
            text.clone().into(),
            marked.clone().into(),
            format!("\u{feff}{marked}").into(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        ];
        for twin in twins {
            assert!(decoded(twin).unwrap() == text);
        }
    }

    #[test]
    fn empty_and_binary_files_are_refused_by_name() {
        let late_zero = [&b"1\n".repeat(50_000)[..], b"\0"].concat();
        let cases: [(&[u8], &str); 6] = [
            (b"", "empty"),
            (b"\xef\xbb\xbf \r\n", "empty"),
            (&[0; 100], "binary"),
            (b"\x001\x002\x00\n", "UTF-16 without a byte-order mark"),
            (b"PK\x03\x04", "zip"),
            (&late_zero, "offset 100000"),
        ];
        for (bytes, cause) in cases {
            let message = decoded(bytes).unwrap_err().to_string();
            assert!(message.starts_with("a.txt") && message.contains(cause), "{message}");
        }
    }
}
