//! JSON objects as rows: one a line, one after another, or in a list. A nested member is the column `outer.inner`.

use std::collections::VecDeque;
use std::fmt;
use std::io::BufRead;

use rustc_hash::FxHashMap;
use serde::de::{DeserializeSeed, Deserializer, Error as _, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::delimited::MAX_CELLS;
use super::records::{Record, Records};
use crate::error::Result;
use crate::input::source::{MAX_LINE_BYTES, Source, Text};

/// The header is that of this many first records, or of those in the first MiB.
const SURVEYED: usize = 2000;

/// Whether a text begins with a JSON object, perhaps in a list, or below a server's own messages.
pub(crate) fn begins(start: &str) -> bool {
    opens_with_json(start)
        || 2 * start.lines().take(100).filter(|line| is_whole(line)).count() > start.lines().take(100).count()
}

fn opens_with_json(start: &str) -> bool {
    let mut marks = start.chars().filter(|&c| !c.is_whitespace() && c != '\u{1e}');
    matches!((marks.next(), marks.next()), (Some('{'), Some('"' | '}')) | (Some('['), Some('{')))
}

pub(super) struct Json {
    objects: Objects,
    surveyed: VecDeque<(u64, String)>,
    names: Names,
}

#[derive(Default)]
struct Names {
    header: Vec<String>,
    column_of: FxHashMap<String, usize>,
    /// The name of the member being read.
    path: String,
    /// Records mostly keep one order, so this is tried before the map.
    expected: usize,
}

impl Json {
    pub fn open(source: Source) -> Result<Self> {
        let mut lines = source.start().lines().map(|line| line.trim_matches([' ', '\t', '\r', '\u{1e}']));
        let by_line = lines.find(|line| !line.is_empty()).is_some_and(is_whole) || !opens_with_json(source.start());
        let mut objects = Objects { text: Text::new(source)?, handed_out: 0, line: 1, lists: 0, by_line };
        let (mut surveyed, mut names, mut bytes) = (VecDeque::new(), Names::default(), 0);
        while surveyed.len() < SURVEYED && bytes < 1 << 20 {
            let Some((line, object)) = objects.next()? else { break };
            bytes += object.len();
            surveyed.push_back((line, object.to_owned()));
            match parse(object, &mut names, None) {
                Err(cause) if !by_line || cause.contains("limit") => return Err(objects.error(line, cause)),
                _ => {}
            }
        }
        Ok(Self { objects, surveyed, names })
    }
}

impl Records for Json {
    fn kind(&self) -> &'static str {
        "JSON records"
    }

    fn header(&self) -> &[String] {
        &self.names.header
    }

    fn next(&mut self, record: &mut Record) -> Result<bool> {
        let surveyed = self.surveyed.pop_front();
        let next = match &surveyed {
            Some((line, object)) => Some((*line, object.as_str())),
            None => self.objects.next()?,
        };
        let Some((line, object)) = next else { return Ok(false) };
        record.line = Some(line);
        // A number at the end of a cut line may have lost digits.
        let object = object.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.');
        match parse(object, &mut self.names, Some(record)) {
            Ok(()) => Ok(true),
            Err(cause) if !self.objects.by_line || cause.contains("limit") => Err(self.objects.error(line, cause)),
            Err(_) => {
                record.flaw = Some("this line is not a whole JSON record, as the others are; is it cut off?");
                Ok(true)
            }
        }
    }
}

fn is_whole(line: &str) -> bool {
    line.starts_with('{') && serde_json::from_str::<IgnoredAny>(line).is_ok()
}

/// Fills `record`, or without one adds the object's names to the header.
fn parse(object: &str, names: &mut Names, record: Option<&mut Record>) -> Result<(), String> {
    names.path.clear();
    names.expected = 0;
    let mut json = serde_json::Deserializer::from_str(object);
    json.deserialize_map(Member { names, record }).map_err(|cause| {
        let whole = cause.to_string();
        match whole.rsplit_once(" at line ").map_or(whole.as_str(), |(cause, _)| cause) {
            cause if cause.starts_with("recursion limit") => "the nesting passes the limit of 128".into(),
            cause => format!("cannot read this JSON record: {cause}"),
        }
    })
}

/// Cuts a text into its outermost objects without holding more than one.
struct Objects {
    text: Text,
    /// The length of the last object, which is still at the front of the text.
    handed_out: usize,
    line: u64,
    /// How many lists round the objects are open.
    lists: u64,
    /// Whether each line is a record, so that one which is cut off does not spoil the next.
    by_line: bool,
}

impl Objects {
    fn error(&self, line: u64, cause: String) -> crate::Error {
        crate::Error::at_line(self.text.path(), line, cause)
    }

    /// The next object and the line on which it begins.
    fn next(&mut self) -> Result<Option<(u64, &str)>> {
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
                    b'{' => depth += 1,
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
                false if length == 0 && self.lists == 0 => return Ok(None),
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
            b'[' => self.lists += 1,
            b']' if self.lists > 0 => self.lists -= 1,
            b' ' | b'\t' | b'\r' | b',' | 0x1a | 0x1e => {}
            _ => return Err(self.error(self.line, "this is no JSON object, as the other records are".into())),
        }
        self.text.consume(1);
        Ok(())
    }
}

/// Reads the value that `names.path` names.
struct Member<'a> {
    names: &'a mut Names,
    record: Option<&'a mut Record>,
}

impl Member<'_> {
    fn take<E: serde::de::Error>(self, cell: impl fmt::Display) -> Result<(), E> {
        let Names { header, column_of, path, expected } = self.names;
        let column = if header.get(*expected) == Some(path) { Some(*expected) } else { column_of.get(path).copied() };
        *expected = column.unwrap_or(header.len()) + 1;
        match (column, self.record) {
            (Some(column), Some(record)) => record.set(column, cell),
            (None, None) if header.len() == MAX_CELLS || path.len() > 1000 => {
                return Err(E::custom(format!("it passes the limit of {MAX_CELLS} names of 1000 bytes")));
            }
            (None, None) => {
                column_of.insert(path.clone(), header.len());
                header.push(path.clone());
            }
            _ => {}
        }
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for Member<'_> {
    type Value = ();
    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<(), D::Error> {
        json.deserialize_any(self)
    }
}

macro_rules! take_scalars {
    ($($visit:ident $type:ty),+) => {$(
        fn $visit<E: serde::de::Error>(self, value: $type) -> Result<(), E> {
            self.take(value)
        }
    )+};
}

impl<'de> Visitor<'de> for Member<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a value")
    }

    take_scalars!(visit_bool bool, visit_i64 i64, visit_u64 u64, visit_f64 f64, visit_str &str);

    fn visit_unit<E: serde::de::Error>(self) -> Result<(), E> {
        self.take("")
    }

    /// A list stays JSON, as it would in a cell of CSV.
    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        let mut values = Vec::new();
        if self.record.is_none() {
            while list.next_element::<IgnoredAny>()?.is_some() {}
        } else {
            while let Some(value) = list.next_element()? {
                values.try_reserve(1).map_err(A::Error::custom)?;
                values.push(value);
            }
        }
        self.take(serde_json::Value::Array(values))
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut members: A) -> Result<(), A::Error> {
        let outer = self.names.path.len();
        while members.next_key_seed(Key(&mut self.names.path))?.is_some() {
            members.next_value_seed(Member { names: self.names, record: self.record.as_deref_mut() })?;
            self.names.path.truncate(outer);
        }
        Ok(())
    }
}

/// Adds a member's name to a path.
struct Key<'a>(&'a mut String);

impl<'de> DeserializeSeed<'de> for Key<'_> {
    type Value = ();
    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<(), D::Error> {
        json.deserialize_str(self)
    }
}

impl Visitor<'_> for Key<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a name")
    }

    fn visit_str<E>(self, name: &str) -> Result<(), E> {
        self.0.extend([if self.0.is_empty() { "" } else { "." }, name]);
        Ok(())
    }
}
