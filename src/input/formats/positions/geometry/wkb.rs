//! Well-known binary, in ISO's and PostGIS's dialects, and with GeoPackage's header in front or without.
//!
//! The crate `geozero` is not used, since deeply nested collections overflow its stack.

use super::{Geometry, Kind};
use crate::geometry::Point;

/// PostGIS's flags in a geometry's type.
const HAS_Z: u32 = 1 << 31;
const HAS_M: u32 = 1 << 30;
const HAS_SRID: u32 = 1 << 29;

pub(super) fn from_hex(cell: &str) -> Option<Geometry> {
    let digits = cell.strip_prefix("\\x").or(cell.strip_prefix("0x")).unwrap_or(cell).as_bytes();
    let digit = |pair: &[u8], at: usize| char::from(*pair.get(at)?).to_digit(16);
    let bytes = digits.chunks(2).map(|pair| Some((digit(pair, 0)? * 16 + digit(pair, 1)?) as u8));
    parse(&bytes.collect::<Option<Vec<u8>>>()?)
}

pub(crate) fn parse(bytes: &[u8]) -> Option<Geometry> {
    let rest = match bytes {
        // The flags tell how many numbers its bounding box has.
        [b'G', b'P', _, flags, ..] => bytes.get(8 + 8 * [0, 4, 6, 6, 8].get(usize::from(flags >> 1 & 7))?..)?,
        _ => bytes,
    };
    let mut reader = Reader { rest, is_little_endian: true, srid: None, points: Vec::new() };
    let kind = reader.geometry(false)?;
    let is_whole = reader.rest.is_empty() || !matches!(kind, Kind::Point | Kind::Line);
    is_whole.then(|| Geometry::new(kind, reader.points, reader.srid))
}

struct Reader<'a> {
    rest: &'a [u8],
    is_little_endian: bool,
    srid: Option<u32>,
    points: Vec<Point>,
}

impl Reader<'_> {
    /// The next bytes, the most significant first.
    fn next<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (&(mut bytes), rest) = self.rest.split_first_chunk::<N>()?;
        self.rest = rest;
        if self.is_little_endian {
            bytes.reverse();
        }
        Some(bytes)
    }

    fn count(&mut self) -> Option<u32> {
        self.next().map(u32::from_be_bytes)
    }

    fn geometry(&mut self, is_part: bool) -> Option<Kind> {
        self.is_little_endian = *[false, true].get(usize::from(self.next::<1>()?[0]))?;
        let code = self.count()?;
        if code & HAS_SRID != 0 {
            self.srid = Some(self.count()?);
        }
        // ISO adds 1000 for a height, 2000 for a measure and 3000 for both.
        let iso = code & !(HAS_Z | HAS_M | HAS_SRID);
        let further = [0, 1, 1, 2].get(iso as usize / 1000)? + (code & (HAS_Z | HAS_M)).count_ones();
        match iso % 1000 {
            1 => self.position(further).map(|()| Kind::Point),
            2 => (0..self.count()?).try_for_each(|_| self.position(further)).map(|()| Kind::Line),
            multiple @ (4 | 5) if !is_part => {
                let kind = if multiple == 4 { Kind::Point } else { Kind::Line };
                (0..self.count()?).all(|_| self.geometry(true) == Some(kind)).then_some(kind)
            }
            3 | 6 | 10 | 12 | 15..=17 => Some(Kind::Polygon),
            7..=9 | 11 => Some(Kind::Collection),
            _ => None,
        }
    }

    fn position(&mut self, further: u32) -> Option<()> {
        let point = Point::new(f64::from_be_bytes(self.next()?), f64::from_be_bytes(self.next()?));
        // An empty point is written as one that is not a number.
        self.points.extend(Some(point).filter(|point| !point.x.is_nan()));
        (0..further).try_for_each(|_| self.next::<8>().map(drop))
    }
}
