//! A text of nothing but polylines: an encoded one a line, or JSON lists of pairs.

use super::collected::{Details, Positions};
use super::columns::Wanted;
use super::format::{Format, TRACKS, no_member};
use super::geometry::polyline::{encoded, listed};
use super::geometry::{Decimals, Spelling, System};
use crate::error::Result;
use crate::input::formats::label::Label;
use crate::input::source::{Lines, MAX_LINE_BYTES, Source};
use crate::input::table::number::shown;
use crate::input::table::{Mapping, Role};

pub(super) const FORMAT: Format = Format {
    label: Label { name: "polylines", about: "encoded polylines, or JSON lists of pairs", serves: TRACKS },
    recognise: |source| is_listed(source.start()) || are_encoded(source),
    member: no_member,
    read,
};

fn is_listed(start: &str) -> bool {
    let marks: Vec<char> = start.chars().filter(|c| !c.is_whitespace()).take(3).collect();
    matches!(marks[..], ['[', '[', '-' | '0'..='9'])
}

fn are_encoded(source: &Source) -> bool {
    let is_whole = |line: &str| encoded(line).is_some_and(|line| line.is_a_way());
    let is_cut = |line: &str| line.len() > 1 << 15 && (200..216).filter_map(|end| line.get(..end)).any(is_whole);
    let mut lines = source.start().lines().map(str::trim).filter(|line| !line.is_empty());
    let is_in_alphabet = lines.clone().all(|line| line.bytes().all(|byte| (63..127).contains(&byte)));
    // The last line may be cut off.
    let checked = lines.clone().count().saturating_sub(1).clamp(1, 20);
    is_in_alphabet
        && lines.clone().next().is_some()
        && lines.by_ref().take(checked).all(|line| is_whole(line) || is_cut(line))
}

fn read(source: Source, mapping: &Mapping, into: &mut Positions) -> Result<()> {
    let spelling = if is_listed(source.start()) { Spelling::Listed } else { Spelling::Encoded };
    let (mut lines, mut text, mut depth) = (Lines::new(source)?, String::new(), 0);
    into.system = System::Unknown(None);
    while lines.advance()? {
        text.push_str(lines.line());
        if spelling == Spelling::Listed {
            depth += lines.line().matches('[').count() as i64 - lines.line().matches(']').count() as i64;
        }
        if text.len() > MAX_LINE_BYTES {
            return Err(lines.error(format!("a list is too long: the limit is {} MiB", MAX_LINE_BYTES >> 20)));
        } else if depth > 0 {
            continue;
        }
        let line = if spelling == Spelling::Listed { listed(&text) } else { encoded(&text) };
        let points = line.ok_or_else(|| lines.error(format!("{} is not a polyline", shown(&text))))?.points;
        let client = format!("line {}", into.names.len() + 1);
        let details = Details { line: Some(lines.number()), client: &client, ..Details::default() };
        points.into_iter().try_for_each(|point| into.push(point, details)).map_err(|cause| lines.error(cause))?;
        text.clear();
    }
    if depth > 0 {
        return Err(lines.error("the list is cut off; is the file truncated?"));
    }
    if spelling == Spelling::Encoded {
        let decimals = chosen_decimals(mapping, into);
        return settle_decimals(decimals, "1", into);
    }
    let fit = mapping.fit(&[], Some(1), &Wanted(into.purpose));
    let order = if fit.columns[Role::LatLon].is_some() { Order::LatitudeFirst } else { Order::Open };
    into.summary.fitted.extend(fit.fitted.into_iter().filter(|_| order == Order::LatitudeFirst));
    settle(spelling, order, "1", into)
}

/// Those that `--columns` gives, for a file that is all polylines and so counts as one column.
pub(super) fn chosen_decimals(mapping: &Mapping, into: &mut Positions) -> Option<Decimals> {
    let fit = mapping.fit(&[], Some(1), &Wanted(into.purpose));
    let decimals = [Role::Polyline5, Role::Polyline6].into_iter().find(|&role| fit.columns[role].is_some())?;
    into.summary.fitted.extend(fit.fitted);
    decimals_of(decimals)
}

pub(super) fn decimals_of(role: Role) -> Option<Decimals> {
    match role {
        Role::Polyline5 => Some(Decimals::Five),
        Role::Polyline6 => Some(Decimals::Six),
        _ => None,
    }
}

/// Gives the encoded polylines of `column`, which were read with five decimals, the number that they have.
pub(super) fn settle_decimals(known: Option<Decimals>, column: &str, into: &mut Positions) -> Result<()> {
    let Some(decimals) = known.or_else(|| Decimals::by_position(&into.points)) else {
        let [five, six] = [Decimals::Five, Decimals::Six].map(|decimals| into.points[0] * decimals.scale());
        let [five, six] = [five, six].map(|start| format!("latitude {:.2}, longitude {:.2}", start.y, start.x));
        let cause = format!("the encoded polylines start at {five} if they have 5 decimals, and at {six} if 6");
        return Err(into.error(None, format!("{cause}; give --columns polyline5={column} or polyline6={column}")));
    };
    into.transform(|point| point * decimals.scale());
    (into.system, into.guess_remedy) = (System::DEGREES, None);
    into.swap_remedy = format!("is the line damaged? If it has 6 decimals, give --columns polyline6={column}");
    let count = if decimals == Decimals::Five { 5 } else { 6 };
    into.notes.push(format!("the encoded polylines are read with {count} decimals"));
    Ok(())
}

/// What is known of the order in a pair of coordinates.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Order {
    AsWritten,
    LatitudeFirst,
    /// The column has a name under which longitude comes first.
    Customary,
    Open,
}

/// Settles what the geometries of `column` leave open, now that all are read: the order of a pair.
pub(super) fn settle(spelling: Spelling, order: Order, column: &str, into: &mut Positions) -> Result<()> {
    into.swap_remedy = format!(
        "are the coordinates swapped? Give --columns latlon={column} if latitude comes first, or xy={column} if they \
         are not degrees"
    );
    let fits_either_way = into.points.iter().all(|point| point.x.abs() <= 90.0 && point.y.abs() <= 90.0);
    match (spelling, order) {
        (_, Order::LatitudeFirst) => {
            into.swap();
            into.system = System::DEGREES;
            into.swap_remedy = format!("give --columns wkt={column} if longitude comes first");
        }
        (Spelling::Standard, _) | (_, Order::AsWritten) => {}
        _ if into.look_swapped() => {
            into.swap();
            into.system = System::DEGREES;
            into.notes.push("each pair is read as latitude and longitude, since it fits no other way".into());
        }
        (Spelling::Pair, _) if fits_either_way => {
            let remedy = format!("give --columns latlon={column} if it is the first, or wkt={column} if the second");
            return Err(into.error(None, format!("either number of a pair may be the latitude; {remedy}")));
        }
        (_, Order::Open) if fits_either_way => {
            into.system = System::DEGREES;
            into.notes
                .push(format!("each pair is read as longitude and latitude; if not, give --columns latlon={column}"));
        }
        _ => {}
    }
    Ok(())
}
