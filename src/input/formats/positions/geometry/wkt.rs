//! Well-known text, with PostGIS's `SRID=` in front or without.
//!
//! The crate `geozero` is not used, since it refuses `SRID=` and `POINT (1 2 9)`, and deep nesting overflows its stack.

use super::{Geometry, Kind};
use crate::geometry::Point;

pub(super) fn parse(cell: &str) -> Option<Geometry> {
    let (srid, text) = match cell.split_once(';') {
        Some((prefix, text)) => {
            (Some(prefix.trim().to_ascii_uppercase().strip_prefix("SRID=")?.parse().ok()?), text.trim())
        }
        None => (None, cell),
    };
    let (tag, body) = text.split_at(text.find('(').unwrap_or(text.len()));
    let kind = Kind::named(tag.split_whitespace().next()?.trim_end_matches(['Z', 'M']))?;
    let mut points = Vec::new();
    if body.is_empty() {
        return tag.to_ascii_uppercase().ends_with("EMPTY").then(|| Geometry::new(Kind::Empty, points, srid));
    }
    if !body.ends_with(')') || body.matches('(').count() != body.matches(')').count() {
        return None;
    }
    if matches!(kind, Kind::Point | Kind::Line) {
        for position in body.split(',') {
            let bare = position.trim_matches(|c: char| c == '(' || c == ')' || c.is_whitespace());
            let numbers: Vec<f64> = bare.split_whitespace().map(|n| n.parse().ok()).collect::<Option<_>>()?;
            points.push((2..=4).contains(&numbers.len()).then(|| Point::new(numbers[0], numbers[1]))?);
        }
    }
    let several = points.len() > 1 && tag.get(..5).is_some_and(|start| start.eq_ignore_ascii_case("point"));
    (!several).then(|| Geometry::new(kind, points, srid))
}
