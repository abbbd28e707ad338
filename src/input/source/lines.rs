//! A text line by line, whether LF, CR LF or CR ends the lines.

use std::io::BufRead;

use super::file::Source;
use super::text::{MAX_LINE_BYTES, Text};
use crate::error::{Error, Result};

/// A cursor over the lines of a text.
pub(crate) struct Lines {
    /// The present line is at the front of what is ahead.
    text: Text,
    length: usize,
    length_with_end: usize,
    number: u64,
}

impl From<Text> for Lines {
    fn from(text: Text) -> Self {
        Self { text, length: 0, length_with_end: 0, number: 0 }
    }
}

impl Lines {
    pub fn new(source: Source) -> Result<Self> {
        Text::new(source).map(Self::from)
    }

    /// Moves to the next line that is not blank; false at the end.
    #[inline]
    pub fn advance(&mut self) -> Result<bool> {
        while self.step()? {
            if !self.line().is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Moves to the next line, blank or not; false at the end.
    #[inline]
    pub fn step(&mut self) -> Result<bool> {
        self.pass(0, 1);
        let mut has_more = true;
        loop {
            let rest = &self.text.ahead().as_bytes()[self.length..];
            let before_end = memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
            let end = &rest[before_end..];
            self.length += before_end;
            if self.length > MAX_LINE_BYTES {
                return Err(self.error(format!("the line is too long: the limit is {} MiB", MAX_LINE_BYTES >> 20)));
            } else if !has_more || !matches!(end, [] | [b'\r']) {
                self.length_with_end = self.length + if end.starts_with(b"\r\n") { 2 } else { end.len().min(1) };
                return Ok(self.length_with_end > 0);
            }
            has_more = self.text.read_more()?;
        }
    }

    /// The line without its end and its padding.
    #[inline]
    pub fn line(&self) -> &str {
        self.padded().trim_ascii()
    }

    /// The line without its end.
    #[inline]
    pub fn padded(&self) -> &str {
        &self.text.ahead()[..self.length]
    }

    /// Counted from 1.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// Where the line begins in the text.
    pub fn offset(&self) -> u64 {
        self.text.offset()
    }

    /// Whether the text ends inside this line.
    pub fn is_unterminated(&self) -> bool {
        self.length == self.length_with_end
    }

    /// As much of the text after this line as has been read.
    pub fn following(&self) -> &str {
        &self.text.ahead()[self.length_with_end..]
    }

    /// Goes past this line, and past the `count` lines that are the first `bytes` of what is following.
    #[inline]
    pub fn pass(&mut self, bytes: usize, count: u64) {
        self.text.consume(self.length_with_end + bytes);
        (self.length, self.length_with_end, self.number) = (0, 0, self.number + count);
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        self.error_at(self.number, message)
    }

    pub fn error_at(&self, line: u64, message: impl Into<String>) -> Error {
        Error::at_line(self.text.path(), line, message)
    }
}
