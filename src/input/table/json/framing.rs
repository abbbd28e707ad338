//! Tells from the start of a text whether it holds JSON records, and what lies round them.

use std::io::Cursor;

use serde::de::IgnoredAny;

use super::members::{Names, parse};
use super::objects::Objects;
use super::prefix;
use super::wrapper::Wrapper;
use crate::error::{Error, Result};
use crate::input::source::{Source, Text};
use crate::input::table::mapping::Mapping;
use crate::input::table::schema::Schema;

/// What lies round the records.
pub(crate) enum Framing {
    Bare,
    Prefixed,
    /// They are the elements of the member `list`. A wrapper that could be a record itself must be the only one.
    Wrapped {
        list: String,
        is_lone: bool,
    },
}

/// Whether a text begins with a JSON object, perhaps in a list, or below a server's own messages.
pub(crate) fn begins(start: &str) -> bool {
    opens_with_json(start) || are_most_lines(start, is_whole)
}

pub(super) fn opens_with_json(start: &str) -> bool {
    let mut marks = start.chars().filter(|&c| !c.is_whitespace() && c != '\u{1e}');
    matches!((marks.next(), marks.next()), (Some('{'), Some('"' | '}')) | (Some('['), Some('{')))
}

pub(super) fn is_whole(line: &str) -> bool {
    line.starts_with('{') && serde_json::from_str::<IgnoredAny>(line).is_ok()
}

fn are_most_lines(start: &str, test: impl Fn(&str) -> bool) -> bool {
    let lines = || start.lines().filter(|line| !line.trim().is_empty()).take(100);
    2 * lines().filter(|line| test(line)).count() > lines().count()
}

impl Framing {
    /// None if the text is no JSON. What surrounds records is passed over only if they have the columns of `schema`.
    pub fn of(source: &Source, schema: &dyn Schema, mapping: &Mapping) -> Result<Option<Self>> {
        let start = source.start();
        // How many columns have a role, if they are enough.
        let worth = |header: &[String]| {
            let fit = mapping.fit(header, Some(header.len()), schema);
            schema.suffice(&fit.columns).then(|| (fit.chosen.len(), fit.all().count()))
        };
        if begins(start) {
            return Self::of_wrapper(source, worth).map(|wrapped| wrapped.or(Some(Self::Bare)));
        }
        let records = |line| prefix::split(line).map(|(_, record)| record);
        if mapping.numbers_the_id()
            || !are_most_lines(start, |line| prefix::split(line).is_some_and(|parts| is_whole(parts.1)))
        {
            return Ok(None);
        }
        let mut names = Names::default();
        start.lines().filter_map(records).for_each(|record| _ = parse(record, &mut names, None));
        // A table's last column may hold JSON.
        let is_header = |line: &str| {
            let cells = |separator| Vec::from_iter(line.split(separator).map(String::from));
            ['\t', '|', ' '].into_iter().any(|separator| line.contains(separator) && worth(&cells(separator)).is_some())
        };
        let has_header = start.lines().take_while(|line| records(line).is_none()).any(is_header);
        Ok((!has_header && worth(&names.header).is_some()).then_some(Self::Prefixed))
    }

    fn of_wrapper(source: &Source, worth: impl Fn(&[String]) -> Option<(usize, usize)>) -> Result<Option<Self>> {
        if !source.start().trim_start().starts_with('{') {
            return Ok(None);
        }
        let text = || Text::new(Source::new(&source.path, Cursor::new(source.start().to_owned()))?);
        let (mut objects, mut lists) =
            (Objects::new(text()?, false, Some(Wrapper::default())), Vec::<(String, Names)>::new());
        // The start may be cut off anywhere, which ends this look and is no error.
        while let (Ok(true), Some(wrapper)) = (objects.next().map(|next| next.is_some()), &objects.wrapper) {
            let list = wrapper.list();
            let at = lists.iter().position(|known| known.0 == list).unwrap_or(lists.len());
            lists.extend((at == lists.len()).then(|| (list, Names::default())));
            _ = parse(objects.last(), &mut lists[at].1, None);
        }
        let mut outer = Names::default();
        // The first of the outer objects may be cut off, and still shows its first members.
        _ = parse(source.start(), &mut outer, None);
        let mut outer_objects = Objects::new(text()?, false, None);
        while let Ok(Some((_, object))) = outer_objects.next() {
            _ = parse(object, &mut outer, None);
        }
        let (own, best) = (worth(&outer.header), lists.iter().map(|list| worth(&list.1.header)).max().flatten());
        let are_several = objects.wrapper.is_some_and(|wrapper| wrapper.count > 1);
        if are_several && best <= own {
            return Ok(None);
        }
        // Unless `--columns` has chosen the list's columns, the outer objects may be the records.
        let is_lone = own.zip(best).map_or(own.is_some(), |(own, best)| own.0 >= best.0);
        lists.retain(|list| worth(&list.1.header) == best);
        match &lists[..] {
            [(one, _), (other, _), ..] if best.is_some() => Err(Error::in_file(&source.path, two_lists(one, other))),
            // Even a list without the wanted columns is read, so that the message names the columns that it has.
            [(list, _)] if best.is_some() || !is_lone => Ok(Some(Self::Wrapped { list: list.clone(), is_lone })),
            _ => Ok(None),
        }
    }
}

pub(super) fn two_lists(one: &str, other: &str) -> String {
    let (one, other) = (one.escape_debug(), other.escape_debug());
    format!("both `{one}` and `{other}` are lists of such records; save one of them alone, as `jq .{one}` does")
}
