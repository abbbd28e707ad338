//! Lines as a JSON list of pairs, or in Google's encoding.
//!
//! The crate `polyline` is not used, since it reads no heights, and would replace only the few lines of [`decode`].

use super::{Geometry, Kind, Spelling};
use crate::geometry::Point;

pub(super) fn parse(cell: &str) -> Option<Geometry> {
    listed(cell).or_else(|| in_geojson(cell)).or_else(|| pair(cell)).or_else(|| encoded(cell))
}

/// Both have a decimal point, since `1,5` is one number.
fn pair(cell: &str) -> Option<Geometry> {
    let (first, second) = cell.strip_prefix('(').map_or(Some(cell), |rest| rest.strip_suffix(')'))?.split_once(',')?;
    let number = |text: &str| text.trim().parse().ok().filter(|_| text.contains('.'));
    let point = Point::new(number(first)?, number(second)?);
    Some(Geometry { spelling: Spelling::Pair, ..Geometry::new(Kind::Point, vec![point], None) })
}

/// `[[x, y], …]` is a line and `[x, y]` a point.
pub(crate) fn listed(text: &str) -> Option<Geometry> {
    let inner = text.strip_prefix('[')?.strip_suffix(']')?;
    if inner.matches('[').count() != inner.matches(']').count() {
        return None;
    }
    let mut points = Vec::new();
    for pair in
        inner.split(['[', ']']).filter(|part| !part.trim_matches(|c: char| c == ',' || c.is_whitespace()).is_empty())
    {
        let numbers: Vec<f64> = pair.splitn(5, ',').map(|number| number.trim().parse().ok()).collect::<Option<_>>()?;
        points.push((2..=4).contains(&numbers.len()).then(|| Point::new(numbers[0], numbers[1]))?);
    }
    let kind = if inner.contains('[') { Kind::Line } else { Kind::Point };
    Some(Geometry { spelling: Spelling::Listed, ..Geometry::new(kind, points, None) })
}

/// A geometry as `ST_AsGeoJSON` gives it. In a cell of CSV its quotes may still be doubled.
fn in_geojson(cell: &str) -> Option<Geometry> {
    let (head, rest) = cell.strip_prefix('{')?.split_at_checked(cell.find('[')? - 1)?;
    let (list, tail) = rest.split_at(rest.rfind(']')? + 1);
    let kind = head.split('"').chain(tail.split('"')).find_map(Kind::named)?;
    let points = if matches!(kind, Kind::Point | Kind::Line) { listed(list)?.points } else { Vec::new() };
    Some(Geometry::new(kind, points, None))
}

/// With five decimals, and without heights.
pub(crate) fn encoded(text: &str) -> Option<Geometry> {
    // A word in capitals would be a line that starts within metres of 0,0.
    let points = decode(text, 2).filter(|points| points.first().is_some_and(|start| start.length() > 0.01))?;
    Some(Geometry { spelling: Spelling::Encoded, ..Geometry::new(Kind::Line, points, None) })
}

/// Each number is the change in latitude or longitude, in 10^-5 degrees, five bits to a character. With three `axes`,
/// the change in height follows them.
pub(crate) fn decode(text: &str, axes: usize) -> Option<Vec<Point>> {
    let (mut points, mut sums, mut axis, mut bits, mut shift) = (Vec::new(), [0i64; 3], 0, 0i64, 0);
    for byte in text.bytes() {
        let chunk = i64::from(byte.checked_sub(63).filter(|&chunk| chunk < 64 && shift < 35)?);
        bits |= (chunk & 31) << shift;
        shift += 5;
        if chunk < 32 {
            sums[axis] += if bits & 1 == 1 { !(bits >> 1) } else { bits >> 1 };
            points.extend((axis == 1).then(|| Point::new(sums[1] as f64 / 1e5, sums[0] as f64 / 1e5)));
            (axis, bits, shift) = ((axis + 1) % axes, 0, 0);
        }
    }
    (axis == 0 && shift == 0).then_some(points)
}
