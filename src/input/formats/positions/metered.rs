//! A text for parsers that stream, which bounds what they take for one value and counts its lines.

use std::cell::Cell;
use std::io::{self, BufRead, Read};

use crate::error::Error;
use crate::input::source::Text;

/// What the caller keeps while the parser holds the text.
pub(super) struct Meter {
    /// The most bytes between two calls of [`Meter::reset`], and what they make up.
    limit: (usize, &'static str),
    spent: Cell<usize>,
    line: Cell<u64>,
    failure: Cell<Option<Error>>,
}

impl Meter {
    pub fn new(max_bytes: usize, of_what: &'static str) -> Self {
        Self { limit: (max_bytes, of_what), spent: Cell::new(0), line: Cell::new(1), failure: Cell::new(None) }
    }

    pub fn over(&self, text: Text) -> Metered<'_> {
        Metered { text, meter: self }
    }

    pub fn reset(&self) {
        self.spent.set(0);
    }

    pub fn line(&self) -> u64 {
        self.line.get()
    }

    /// Why the text stopped, which the parser's own error does not say.
    pub fn failure(&self) -> Option<Error> {
        self.failure.take()
    }
}

pub(super) struct Metered<'a> {
    text: Text,
    meter: &'a Meter,
}

impl Read for Metered<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(into)?;
        self.consume(count);
        Ok(count)
    }
}

impl BufRead for Metered<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let (meter, (most, what)) = (self.meter, self.meter.limit);
        let stop = |failure: Option<Error>| {
            meter.failure.set(failure);
            io::Error::other("the text cannot be read")
        };
        if meter.spent.get() > most {
            let cause = format!("{what} is too long: the limit is {} MiB", most >> 20);
            return Err(stop(Some(Error::at_line(self.text.path(), meter.line(), cause))));
        }
        self.text.fill_buf().map_err(|cause| stop(cause.downcast().ok()))
    }

    fn consume(&mut self, count: usize) {
        let taken = if count == 0 { &[] } else { &self.text.fill_buf().unwrap_or_default()[..count] };
        let breaks = memchr::memchr_iter(b'\n', taken).count();
        self.meter.line.update(|line| line + breaks as u64);
        self.meter.spent.update(|spent| spent + count);
        self.text.consume(count);
    }
}
