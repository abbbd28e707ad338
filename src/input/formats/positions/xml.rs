//! Walks an XML text element by element, without holding it. Entities that a file declares are never expanded.

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::metered::Meter;
use crate::error::{Error, Result};
use crate::input::source::{MAX_LINE_BYTES, Source, Text};
use crate::input::table::number::{self, shown};

const MAX_DEPTH: usize = 128;
const MAX_NAME_BYTES: usize = 1000;

pub(super) enum Tag<'a> {
    Open(&'a BytesStart<'a>),
    /// With the text since the last tag, trimmed.
    Close(&'a str),
}

/// Whether a text begins as XML does.
pub(super) fn begins(source: &Source) -> bool {
    let start = source.start().trim_start_matches('\u{feff}').trim_start();
    let mut marks = start.chars().filter(|c| !c.is_whitespace());
    // A header such as `<time>,<id>` has tags too, but closes none.
    let is_header = || !start.contains("</") && !start.contains("/>") && start.lines().take(1).any(|l| l.contains(','));
    marks.next() == Some('<') && (matches!(marks.next(), Some('?' | '!')) || !is_header())
}

/// Whether the outermost element is called `name`.
pub(super) fn has_root(source: &Source, name: &str) -> bool {
    let mut reader = Reader::from_str(if begins(source) { source.start() } else { "" });
    loop {
        match reader.read_event() {
            Ok(Event::Start(root) | Event::Empty(root)) => {
                return root.local_name().as_ref().eq_ignore_ascii_case(name);
            }
            Ok(Event::Eof) | Err(_) => return false,
            _ => {}
        }
    }
}

/// Calls `visit` with each tag, its line, and the names of the open elements: in lower case, without their prefixes,
/// and its own last.
pub(super) fn walk(source: Source, mut visit: impl FnMut(Tag, u64, &[String]) -> Result<(), String>) -> Result<()> {
    let (path, meter) = (source.path.clone(), Meter::new(MAX_LINE_BYTES, "a tag or the text between two"));
    let mut reader = Reader::from_reader(meter.over(Text::new(source)?));
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().allow_dangling_amp = true;
    let (mut buffer, mut text, mut open) = (Vec::new(), String::new(), Vec::<String>::new());
    loop {
        let (line, at) = (meter.line(), reader.buffer_position());
        let failed = |cause: String| meter.failure().unwrap_or_else(|| Error::at_line(&path, line, cause));
        buffer.clear();
        let event = reader.read_event_into(&mut buffer).map_err(|cause| {
            let cause: String = cause.to_string().chars().take(200).collect();
            failed(format!("the XML is malformed at offset {at}: {cause}"))
        })?;
        match &event {
            Event::Start(start) if open.len() == MAX_DEPTH || start.name().0.len() > MAX_NAME_BYTES => {
                let cause = format!(
                    "the nesting of elements passes the limit of {MAX_DEPTH}, or a name that of {MAX_NAME_BYTES} bytes"
                );
                return Err(failed(cause));
            }
            Event::Start(start) => {
                open.push(start.local_name().as_ref().to_ascii_lowercase());
                visit(Tag::Open(start), line, &open).map_err(failed)?;
            }
            Event::End(_) => {
                visit(Tag::Close(text.trim()), line, &open).map_err(failed)?;
                open.pop();
            }
            Event::Text(content) => text.push_str(content),
            Event::CData(content) => text.push_str(content),
            Event::GeneralRef(reference) => text.push(reference.resolve_char_ref().ok().flatten().unwrap_or('&')),
            Event::Eof => {
                let Some(name) = open.last() else { return Ok(()) };
                return Err(failed(format!("the file is truncated: it ends at offset {at}, inside {}", shown(name))));
            }
            _ => {}
        }
        if matches!(event, Event::Start(_) | Event::End(_)) {
            text.clear();
            meter.reset();
        }
    }
}

/// Whether the innermost of the `open` elements are `names`.
pub(super) fn ends_in(open: &[String], names: &[&str]) -> bool {
    open.len().checked_sub(names.len()).is_some_and(|start| open[start..] == *names)
}

/// The values of the attributes called `names`, in any case, where they are not empty.
pub(super) fn attributes<const N: usize>(start: &BytesStart, names: [&str; N]) -> Result<[Option<String>; N], String> {
    let mut values = [const { None }; N];
    for attribute in start.attributes().with_checks(false) {
        let attribute = attribute.map_err(|cause| format!("the XML is malformed: {cause}"))?;
        if let Some(at) = names.iter().position(|name| attribute.key.0.eq_ignore_ascii_case(name)) {
            values[at] = Some(attribute.value.trim().to_owned()).filter(|value| !value.is_empty());
        }
    }
    Ok(values)
}

/// A coordinate that may be missing.
pub(super) fn coordinate(text: Option<&str>) -> Result<Option<f64>, String> {
    text.filter(|text| !number::is_missing(text)).map(number::degrees).transpose()
}
