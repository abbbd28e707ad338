//! Quantities as people write them: `512KiB`, `1%`, `5km`, `30s`, `384kbps`.

use std::fmt;
use std::str::FromStr;

/// A number and its unit's factor. A bare number has the factor of the empty unit.
fn quantity(text: &str, units: &[(&str, f64)], expected: &str) -> Result<f64, String> {
    let text = text.trim();
    let digits = text.trim_end_matches(|c: char| c.is_alphabetic() || c == '/' || c == '%');
    let factor = units.iter().find(|(unit, _)| unit.eq_ignore_ascii_case(&text[digits.len()..]));
    match (digits.trim().parse::<f64>(), factor) {
        (Ok(number), Some((_, factor))) if number >= 0.0 && (number * factor).is_finite() => Ok(number * factor),
        _ => Err(format!("expected {expected}")),
    }
}

/// Declares a non-negative real quantity that prints in its base unit.
macro_rules! measure {
    ($(#[$doc:meta])* $name:ident, $base:literal, $expected:literal, $units:expr) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
        pub(crate) struct $name(pub f64);

        impl FromStr for $name {
            type Err = String;
            fn from_str(text: &str) -> Result<Self, String> {
                quantity(text, &$units, $expected).map(Self)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                write!(f, "{}{}", self.0, $base)
            }
        }
    };
}

measure!(
    /// A duration.
    Seconds, "s", "a duration such as 30s, 500ms or 2min",
    [("", 1.0), ("s", 1.0), ("ms", 1e-3), ("us", 1e-6), ("m", 60.0), ("min", 60.0), ("h", 3600.0), ("d", 86400.0)]
);
measure!(
    /// A length in the data's units, which are taken for metres when a unit is given.
    Distance, "", "a distance such as 500m or 5km, or a bare number in the data's units",
    [("", 1.0), ("m", 1.0), ("km", 1e3), ("ft", 0.3048), ("mi", 1609.344)]
);
measure!(
    /// The data's units a second.
    Speed, "", "a speed such as 10m/s or 30km/h, or a bare number in the data's units a second",
    [("", 1.0), ("m/s", 1.0), ("km/h", 1.0 / 3.6), ("kmh", 1.0 / 3.6), ("mph", 0.44704), ("kn", 1852.0 / 3600.0)]
);
measure!(
    /// Bits a second, in powers of 1000.
    Bandwidth, "bps", "a bandwidth such as 384kbps or 2Mbps",
    [("", 1.0), ("bps", 1.0), ("kbps", 1e3), ("mbps", 1e6), ("gbps", 1e9)]
);

/// A whole number of bytes. `KB` and `KiB` both mean 1024.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Bytes(pub u64);

impl Bytes {
    /// An exbibyte: sums of a few such sizes still fit in 64 bits.
    const MOST: f64 = (1u64 << 60) as f64;

    /// Rounded to three digits for people: `1.25 MiB`.
    pub fn rounded(self) -> String {
        let power = (self.0.max(1).ilog2() / 10).min(5);
        let number = self.0 as f64 / 1024f64.powi(power as i32);
        format!("{} {}", significant(number, 3), ["B", "KiB", "MiB", "GiB", "TiB", "PiB"][power as usize])
    }
}

impl FromStr for Bytes {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        let names =
            [["", "b", "bytes"], ["k", "kb", "kib"], ["m", "mb", "mib"], ["g", "gb", "gib"], ["t", "tb", "tib"]];
        let units: Vec<_> = (0..).zip(names).flat_map(|(power, n)| n.map(|n| (n, 1024f64.powi(power)))).collect();
        match quantity(text, &units, "a size such as 4096, 512KiB or 2MB")? {
            bytes if bytes > Self::MOST => Err("sizes stop at 2^60 bytes".into()),
            bytes => Ok(Self(bytes as u64)),
        }
    }
}

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A cache's size as the user gives it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum CacheSize {
    Fixed(Bytes),
    Percent(f64),
}

impl CacheSize {
    /// The size in bytes, where `whole` bytes are 100%.
    pub fn of(self, whole: u64) -> u64 {
        match self {
            Self::Fixed(bytes) => bytes.0,
            Self::Percent(percent) => (whole as f64 * percent / 100.0).min(Bytes::MOST) as u64,
        }
    }
}

impl FromStr for CacheSize {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        let expected = "a size above zero: a share such as 1%, or bytes such as 4096, 512KiB or 2MB";
        let size = match text.trim().ends_with('%') {
            true => quantity(text, &[("%", 1.0)], expected).ok().filter(|&p| p > 0.0).map(Self::Percent),
            false => text.parse().ok().filter(|b: &Bytes| b.0 > 0).map(Self::Fixed),
        };
        size.ok_or_else(|| format!("expected {expected}"))
    }
}

impl fmt::Display for CacheSize {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Fixed(bytes) => bytes.fmt(f),
            Self::Percent(percent) => write!(f, "{percent}%"),
        }
    }
}

/// `number` to `digits` significant digits, without an exponent or trailing zeros. Whole digits all stay.
pub(crate) fn significant(number: f64, digits: i32) -> String {
    let magnitude = if number == 0.0 { 0 } else { number.abs().log10().floor() as i32 };
    let text = format!("{number:.*}", (digits - 1 - magnitude).clamp(0, 17) as usize);
    if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.').to_owned() } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_scale_their_numbers() {
        assert_eq!("512KiB".parse(), Ok(Bytes(524_288)));
        assert_eq!("1.5 mb".parse(), Ok(Bytes(1_572_864)));
        assert_eq!("5km".parse(), Ok(Distance(5000.0)));
        assert_eq!("1e-3".parse(), Ok(Distance(0.001)));
        assert_eq!("2min".parse(), Ok(Seconds(120.0)));
        assert_eq!("384Kbps".parse(), Ok(Bandwidth(384_000.0)));
        assert_eq!("0.5%".parse::<CacheSize>().map(|s| s.of(1000)), Ok(5));
    }

    #[test]
    fn nonsense_is_refused() {
        for text in ["", "%", "-1%", "0", "0%", "nan", "inf", "1e400", "5 parsecs", "1e30", "é"] {
            assert!(text.parse::<CacheSize>().is_err(), "{text}");
        }
    }

    #[test]
    fn rounding_keeps_three_digits() {
        assert_eq!(Bytes(1_310_720).rounded(), "1.25 MiB");
        assert_eq!(significant(0.000123456, 3), "0.000123");
        assert_eq!(significant(12345.6, 3), "12346");
    }
}
