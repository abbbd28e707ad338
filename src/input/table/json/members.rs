//! One JSON object as a row. A nested member is the column `outer.inner`.

use std::fmt;

use rustc_hash::FxHashMap;
use serde::de::{DeserializeSeed, Deserializer, Error as _, IgnoredAny, MapAccess, SeqAccess, Visitor};

use crate::input::table::delimited::MAX_CELLS;
use crate::input::table::records::Record;

#[derive(Default)]
pub(super) struct Names {
    pub header: Vec<String>,
    column_of: FxHashMap<String, usize>,
    /// The name of the member being read.
    path: String,
    /// Records mostly keep one order, so this is tried before the map.
    expected: usize,
}

/// Fills `record`, or without one adds the object's names to the header.
pub(super) fn parse(object: &str, names: &mut Names, record: Option<&mut Record>) -> Result<(), String> {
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
