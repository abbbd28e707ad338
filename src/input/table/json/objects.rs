//! Where the records of a JSON text begin and end.

use std::io::BufRead;

use super::wrapper::Wrapper;
use crate::error::Result;
use crate::input::source::{MAX_LINE_BYTES, Text};

/// Cuts a text into its outermost objects without holding more than one.
pub(super) struct Objects {
    text: Text,
    /// The length of the last object, which is still at the front of the text.
    handed_out: usize,
    line: u64,
    /// How many lists round the objects are open.
    lists: u64,
    /// Whether each line is a record, so that one which is cut off does not spoil the next.
    pub by_line: bool,
    /// If there is one, the objects are those in its lists.
    pub wrapper: Option<Wrapper>,
}

impl Objects {
    pub fn new(text: Text, by_line: bool, wrapper: Option<Wrapper>) -> Self {
        Self { text, handed_out: 0, line: 1, lists: 0, by_line, wrapper }
    }

    /// The object that [`Self::next`] gave last.
    pub fn last(&self) -> &str {
        &self.text.ahead()[..self.handed_out]
    }

    pub fn error(&self, line: u64, cause: String) -> crate::Error {
        crate::Error::at_line(self.text.path(), line, cause)
    }

    /// The next object and the line on which it begins.
    pub fn next(&mut self) -> Result<Option<(u64, &str)>> {
        self.text.consume(std::mem::take(&mut self.handed_out));
        let (mut length, mut depth, mut quoted, mut escaped, mut breaks) = (0, 0u64, false, false, 0);
        loop {
            while let Some(&byte) = self.text.ahead().as_bytes().get(length) {
                length += 1;
                match byte {
                    b'\n' if self.by_line && length > 1 => return Ok(Some(self.cut(length - 1, 0))),
                    _ if self.by_line && depth == 0 && (length > 1 || !b"{ \t\r\n,\x1a\x1e".contains(&byte)) => {}
                    b'\n' if quoted => return Err(self.error(self.line, "a JSON record is cut off".into())),
                    _ if quoted => (quoted, escaped) = (escaped || byte != b'"', !escaped && byte == b'\\'),
                    b'{' if depth > 0 || self.wrapper.as_ref().is_none_or(Wrapper::is_in_a_list) => depth += 1,
                    _ if depth == 0 => self.pass(byte).map(|()| length = 0)?,
                    b'"' => quoted = true,
                    b'\n' => breaks += 1,
                    b'}' if depth > 1 => depth -= 1,
                    b'}' => return Ok(Some(self.cut(length, breaks))),
                    _ => {}
                }
            }
            if length > MAX_LINE_BYTES {
                let cause = format!("a JSON record is too long, or cut off: the limit is {} MiB", MAX_LINE_BYTES >> 20);
                return Err(self.error(self.line, cause));
            }
            match self.text.read_more()? {
                true => {}
                false if length == 0 && self.lists == 0 && self.wrapper.as_ref().is_none_or(Wrapper::is_closed) => {
                    return Ok(None);
                }
                false if self.by_line => return Ok(Some(self.cut(length, 0))),
                false => return Err(self.error(self.line, "the JSON is cut off; is the file truncated?".into())),
            }
        }
    }

    /// Hands out the next `length` bytes, which hold so many line `breaks`.
    fn cut(&mut self, length: usize, breaks: u64) -> (u64, &str) {
        (self.handed_out, self.line) = (length, self.line + breaks);
        (self.line - breaks, &self.text.ahead()[..length])
    }

    /// Goes past a byte between objects.
    fn pass(&mut self, byte: u8) -> Result<()> {
        match byte {
            b'\n' => self.line += 1,
            _ if let Some(wrapper) = &mut self.wrapper => {
                // The text can only be cut between characters.
                let width = self.text.ahead().ceil_char_boundary(1);
                let taken = self.text.ahead().bytes().take(width).try_for_each(|byte| wrapper.take(byte));
                self.text.consume(width);
                return taken.map_err(|cause| self.error(self.line, cause.into()));
            }
            b'[' => self.lists += 1,
            b']' if self.lists > 0 => self.lists -= 1,
            b' ' | b'\t' | b'\r' | b',' | 0x1a | 0x1e => {}
            _ => return Err(self.error(self.line, "this is no JSON object, as the other records are".into())),
        }
        self.text.consume(1);
        Ok(())
    }
}
