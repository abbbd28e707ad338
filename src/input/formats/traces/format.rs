//! What a format of traces gives the registry.

use crate::error::Result;
use crate::input::formats::label::{Label, Purpose};
use crate::input::requests::TraceBuilder;
use crate::input::source::Source;
use crate::input::table::Mapping;

pub(crate) struct Format {
    pub label: Label,
    /// Whether the content is of this format, by its `head` or `start`.
    pub recognise: fn(&Source) -> bool,
    pub read: fn(Source, &Mapping, &mut TraceBuilder) -> Result<()>,
}

pub(super) const fn label(name: &'static str, about: &'static str) -> Label {
    Label { name, about, serves: &[Purpose::Trace] }
}
