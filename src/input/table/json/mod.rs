//! JSON objects as rows: one a line, one after another, in a list, after a prefix, or in the list of a wrapper.

mod framing;
mod members;
mod objects;
mod prefix;
mod wrapper;

use std::collections::VecDeque;

pub(crate) use self::framing::{Framing, begins};
use self::framing::{is_whole, opens_with_json, two_lists};
use self::members::{Names, parse};
use self::objects::Objects;
use self::wrapper::Wrapper;
use super::records::{Record, Records};
use super::role::Role;
use crate::error::Result;
use crate::input::source::{Source, Text};

/// The header is that of this many first records, or of those in the first MiB.
const SURVEYED: usize = 2000;

pub(super) struct Json {
    objects: Objects,
    framing: Framing,
    surveyed: VecDeque<(u64, String)>,
    names: Names,
    /// The column for the time in a line's prefix, where the records have none of their own.
    prefix_time: Option<usize>,
}

impl Json {
    pub fn open(source: Source, framing: Framing) -> Result<Self> {
        let mut lines = source.start().lines().map(|line| line.trim_matches([' ', '\t', '\r', '\u{1e}']));
        let wrapper = matches!(framing, Framing::Wrapped { .. }).then(Wrapper::default);
        let by_line = wrapper.is_none()
            && (lines.find(|line| !line.is_empty()).is_some_and(is_whole) || !opens_with_json(source.start()));
        let objects = Objects::new(Text::new(source)?, by_line, wrapper);
        let mut json = Self { objects, framing, surveyed: VecDeque::new(), names: Names::default(), prefix_time: None };
        let (mut bytes, mut has_prefix_time) = (0, false);
        while json.surveyed.len() < SURVEYED && bytes < 1 << 20 {
            let Some(line) = json.advance()? else { break };
            bytes += json.objects.last().len();
            json.surveyed.push_back((line, json.objects.last().to_owned()));
            let (prefix, object) = parts(&json.framing, json.objects.last());
            has_prefix_time = has_prefix_time || prefix::time(prefix).is_some();
            match parse(object, &mut json.names, None) {
                Err(cause) if !by_line || cause.contains("limit") => return Err(json.objects.error(line, cause)),
                _ => {}
            }
        }
        if has_prefix_time && Role::Time.usual(&json.names.header).is_none() {
            json.prefix_time = Some(json.names.header.len());
            json.names.header.push("timestamp".into());
        }
        Ok(json)
    }

    /// Moves to the next record, past those of a wrapper's other lists, and gives its line.
    fn advance(&mut self) -> Result<Option<u64>> {
        while let Some((line, _)) = self.objects.next()? {
            let (Framing::Wrapped { list, is_lone }, Some(wrapper)) = (&self.framing, &self.objects.wrapper) else {
                return Ok(Some(line));
            };
            if *is_lone && wrapper.count > 1 {
                let cause = format!("the outer objects may be the records, or the elements of their `{list}`");
                return Err(self.objects.error(line, format!("{cause}; name a column of the records with --columns")));
            } else if wrapper.list() == *list {
                return Ok(Some(line));
            }
            // A second list of the same kind may begin too late to have been seen at the start.
            let mut other = Names::default();
            _ = parse(self.objects.last(), &mut other, None);
            if !other.header.is_empty() && other.header == self.names.header {
                return Err(self.objects.error(line, two_lists(list, &wrapper.list())));
            }
        }
        Ok(None)
    }
}

/// The prefix and the object in `text`.
fn parts<'a>(framing: &Framing, text: &'a str) -> (&'a str, &'a str) {
    matches!(framing, Framing::Prefixed).then(|| prefix::split(text)).flatten().unwrap_or(("", text))
}

impl Records for Json {
    fn kind(&self) -> &'static str {
        match self.framing {
            Framing::Bare => "JSON records",
            Framing::Prefixed => "JSON records after a prefix",
            Framing::Wrapped { .. } => "JSON records in a wrapper's list",
        }
    }

    fn header(&self) -> &[String] {
        &self.names.header
    }

    fn next(&mut self, record: &mut Record) -> Result<bool> {
        let surveyed = self.surveyed.pop_front();
        let next = match &surveyed {
            Some((line, object)) => Some((*line, object.as_str())),
            None => self.advance()?.map(|line| (line, self.objects.last())),
        };
        let Some((line, object)) = next else { return Ok(false) };
        record.line = Some(line);
        let (prefix, object) = parts(&self.framing, object);
        if let Some((column, time)) = self.prefix_time.and_then(|column| Some((column, prefix::time(prefix)?))) {
            record.put(column, time);
        }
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
