//! Geometries in a cell, however they are spelt, and what their coordinates mean.

mod decimals;
mod kind;
pub(super) mod polyline;
mod shape;
mod system;
pub(super) mod wkb;
mod wkt;

pub(super) use decimals::Decimals;
pub(crate) use kind::counted;
pub(super) use kind::{Census, Kind, holds_instead};
pub(crate) use shape::{Geometry, Spelling};
pub(crate) use system::{System, are_degrees, from_mercator};
pub(super) use system::{fits_globe, have_gps_decimals};

use crate::input::table::number::{is_missing, shown};

impl Geometry {
    pub fn parse(cell: &str) -> Result<Self, String> {
        let cell = cell.trim();
        let parsed = match is_missing(cell) {
            true => Some(Self::new(Kind::Empty, Vec::new(), None)),
            false => wkt::parse(cell).or_else(|| wkb::from_hex(cell)).or_else(|| polyline::parse(cell)),
        };
        let known = "WKT such as POINT (-73.99 40.73), WKB in hex or a polyline";
        parsed.ok_or_else(|| format!("{} is not {known}", shown(cell)))
    }

    /// Whether a cell can be nothing else. Any word in capitals is an encoded polyline of sorts.
    pub fn is_plain_in(cell: &str) -> bool {
        Self::parse(cell).is_ok_and(|found| match found.spelling {
            Spelling::Encoded => found.points.len() > 3 && found.is_a_way(),
            _ => found.kind != Kind::Empty,
        })
    }

    /// Whether it starts off the equator and the prime meridian, as a decoded word seldom does, and goes on.
    pub fn is_a_way(&self) -> bool {
        matches!(self.points[..], [start, _, ..] if start.length() > 1.0 && start.x.abs().min(start.y.abs()) > 2e-4)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Point;

    #[test]
    fn every_spelling_gives_kind_and_positions() {
        let (one, two) = (Point::new(1.0, 2.0), Point::new(3.0, -4.5));
        let cases: [(&str, Kind, &[Point]); 16] = [
            ("point(1 2)", Kind::Point, &[one]),
            ("POINT Z (1 2 9)", Kind::Point, &[one]),
            ("MULTIPOINT ((1 2), (3 -4.5))", Kind::Point, &[one, two]),
            ("LINESTRINGM(1 2 0,3 -4.5 1)", Kind::Line, &[one, two]),
            ("POLYGON ((0 0, 1 0, 0 1, 0 0))", Kind::Polygon, &[]),
            ("POINT EMPTY", Kind::Empty, &[]),
            ("\\x0101000000000000000000f03f0000000000000040", Kind::Point, &[one]),
            ("00000003E93FF000000000000040000000000000004022000000000000", Kind::Point, &[one]),
            ("0101000080000000000000F03F00000000000000400000000000002240", Kind::Point, &[one]),
            ("0101000000000000000000F87F000000000000F87F", Kind::Empty, &[]),
            (
                "010500000001000000010200000002000000000000000000F03F0000000000000040000000000000084000000000000012C0",
                Kind::Line,
                &[one, two],
            ),
            ("[[1, 2], [3,-4.5,7]]", Kind::Line, &[one, two]),
            ("[1,2]", Kind::Point, &[one]),
            ("[]", Kind::Empty, &[]),
            (r#"{""type"":""MultiPoint"",""coordinates"":[[1,2],[3,-4.5]]}"#, Kind::Point, &[one, two]),
            ("_p~iF~ps|U_ulLnnqC", Kind::Line, &[Point::new(-120.2, 38.5), Point::new(-120.95, 40.7)]),
        ];
        for (cell, kind, points) in cases {
            let found = Geometry::parse(cell).unwrap();
            assert_eq!((found.kind, &found.points[..], found.srid), (kind, points, None), "{cell}");
        }
        for cell in ["SRID=3857;POINT(1 2)", "0101000020110F0000000000000000F03F0000000000000040"] {
            assert_eq!(Geometry::parse(cell).unwrap().srid, Some(3857));
        }
    }

    #[test]
    fn what_is_cut_off_or_unknown_is_refused() {
        let wkt = ["POINT (1)", "POINT (1 2", "POINT (1,5 2,5)", "POINT (1 2, 3 4)", "CIRCLE (1 2)", "POINT"];
        let others =
            ["0101000000000000000000F03F", "0102000000FFFFFFFF", "[[1,2],[3]]", "[[1,2]", "_p~iF~ps|", "NONE?A"];
        let deep = "010400000001000000".repeat(10_000);
        for cell in wkt.into_iter().chain(others).chain([deep.as_str()]) {
            assert!(Geometry::parse(cell).is_err(), "{cell}");
        }
    }
}
