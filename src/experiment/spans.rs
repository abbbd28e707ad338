//! Settings that are measured against the input: ranges of sizes, the warm-up, and target hit rates.

use std::fmt;

use serde_json::Value as Json;

use super::value::Value;
use crate::sim::{Period, Warmup};
use crate::units::{Bytes, CacheSize, Seconds, significant};

/// One size, or `count` sizes evenly spaced on a logarithmic axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum SizeSpan {
    One(CacheSize),
    Range { from: CacheSize, to: CacheSize, count: usize },
}

impl SizeSpan {
    const DEFAULT_COUNT: usize = 20;
    const MAX_COUNT: usize = 10_000;

    pub fn is_range(self) -> bool {
        matches!(self, Self::Range { .. })
    }

    /// Whether one end is a share and the other is bytes, so that the sizes between depend on the data.
    pub fn is_mixed(self) -> bool {
        matches!(self, Self::Range { from, to, .. } if std::mem::discriminant(&from) != std::mem::discriminant(&to))
    }

    /// Ascending, where `whole` bytes are 100%. Each prints as a size that gives the same bytes again.
    pub fn sizes(self, whole: u64) -> Result<Vec<CacheSize>, String> {
        let (from, to, count) = match self {
            Self::One(size) => return Ok(vec![size]),
            Self::Range { from, to, count } => (from, to, count),
        };
        let (low, high, size): (f64, f64, fn(f64) -> CacheSize) = match (from, to) {
            (CacheSize::Percent(low), CacheSize::Percent(high)) => {
                (low, high, |percent| CacheSize::Percent(significant(percent, 6).parse().unwrap_or(percent)))
            }
            _ => (from.of(whole).max(1) as f64, to.of(whole) as f64, |bytes| {
                CacheSize::Fixed(Bytes(bytes.round() as u64))
            }),
        };
        if low >= high {
            return Err("a range runs from the smaller size to the larger, as in 1%..5%".into());
        }
        let between = (1..count - 1).map(|step| size(low * (high / low).powf(step as f64 / (count - 1) as f64)));
        let mut sizes: Vec<CacheSize> = [from].into_iter().chain(between).chain([to]).collect();
        sizes.dedup();
        Ok(sizes)
    }
}

impl Value for SizeSpan {
    const IS_INFORMATION: bool = true;

    fn parse(text: &str) -> Result<Self, String> {
        let Some((from, rest)) = text.split_once("..") else { return text.parse().map(Self::One) };
        let (to, count) =
            rest.split_once(':').map_or((rest, Ok(Self::DEFAULT_COUNT)), |(to, n)| (to, n.trim().parse()));
        let Ok(count @ 2..=Self::MAX_COUNT) = count else {
            return Err(format!("expected 2 to {} sizes after the colon, as in 1%..50%:12", Self::MAX_COUNT));
        };
        if to.starts_with('.') {
            return Err("a range has two dots, as in 1%..5% or 0.1%..0.5%".into());
        }
        let (from, to): (CacheSize, CacheSize) = (from.parse()?, to.parse()?);
        let is_bare = text.split("..").next().is_some_and(|from| from.trim().parse::<f64>().is_ok());
        if is_bare && rest.split(':').next().is_none_or(|to| to.trim().parse::<f64>().is_err()) {
            return Err("give both ends their unit, as in 1%..5% or 1MiB..64MiB".into());
        }
        let range = Self::Range { from, to, count };
        if range.is_mixed() { Ok(range) } else { range.sizes(0).map(|_| range) }
    }

    fn json(&self) -> Json {
        self.to_string().into()
    }
}

impl fmt::Display for SizeSpan {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::One(size) => size.fmt(f),
            Self::Range { from, to, count } => write!(f, "{from}..{to}:{count}"),
        }
    }
}

/// A time that has its unit, since a bare number counts queries.
fn seconds(text: &str) -> Option<f64> {
    text.ends_with(char::is_alphabetic)
        .then(|| text.parse().ok())?
        .map(|Seconds(seconds)| seconds)
        .filter(|seconds| (1e-6..=1e12).contains(seconds))
}

impl Value for Warmup {
    fn parse(text: &str) -> Result<Self, String> {
        let percent = |digits: &str| digits.trim().parse().ok().filter(|p| (0.0..100.0).contains(p)).map(Self::Percent);
        let absolute = || usize::parse(text).ok().map(Self::Queries).or(seconds(text).map(Self::Seconds));
        let parsed = text.strip_suffix('%').map_or_else(absolute, percent);
        parsed.ok_or("expected a number of queries, a share below 100% or a time, such as 1000, 20% or 3d".into())
    }

    fn json(&self) -> Json {
        if let Self::Queries(count) = *self { count.into() } else { self.to_string().into() }
    }
}

impl fmt::Display for Warmup {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Queries(count) => count.fmt(f),
            Self::Percent(percent) => write!(f, "{percent}%"),
            Self::Seconds(seconds) => write!(f, "{seconds}s"),
        }
    }
}

impl Value for Period {
    fn parse(text: &str) -> Result<Self, String> {
        let queries = usize::parse(text).ok().filter(|&count| count > 0).map(Self::Queries);
        queries
            .or(seconds(text).map(Self::Seconds))
            .ok_or("expected a number of queries or a time above 0, such as 1000 or 1h".into())
    }

    fn json(&self) -> Json {
        match *self {
            Self::Queries(count) => count.into(),
            Self::Seconds(seconds) => format!("{seconds}s").into(),
        }
    }
}

/// When a moving client asks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Every {
    /// At its fixes and nowhere between, even on a map.
    Fix,
    /// Its track is resampled to a fix this often.
    Seconds(f64),
}

impl Every {
    pub fn seconds(self) -> Option<f64> {
        if let Self::Seconds(seconds) = self { Some(seconds) } else { None }
    }
}

impl Value for Every {
    fn parse(text: &str) -> Result<Self, String> {
        match text.parse() {
            _ if text.eq_ignore_ascii_case("fix") => Ok(Self::Fix),
            Ok(Seconds(seconds @ 1e-6..=1e9)) => Ok(Self::Seconds(seconds)),
            _ => Err("expected `fix`, or a time from 1us to 1e9 seconds such as 30s or 2min".into()),
        }
    }

    fn json(&self) -> Json {
        self.seconds().map_or("fix".into(), super::value::number)
    }
}

/// A hit rate to reach, above 0 and at most 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Goal(pub f64);

impl Value for Goal {
    fn parse(text: &str) -> Result<Self, String> {
        let rate = f64::parse(text).ok().filter(|&rate| rate > 0.0 && rate <= 1.0);
        rate.map(Self).ok_or("expected a hit rate above 0% and at most 100%, such as 80% or 0.8".into())
    }

    fn json(&self) -> Json {
        self.0.into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sizes(text: &str) -> Result<Vec<String>, String> {
        Ok(SizeSpan::parse(text)?.sizes(1_000_000)?.iter().map(CacheSize::to_string).collect())
    }

    #[test]
    fn a_range_is_even_on_a_logarithmic_axis() {
        assert_eq!(sizes("0.1%..10%:3").unwrap(), ["0.1%", "1%", "10%"]);
        assert_eq!(sizes("1KiB..16KiB:5").unwrap(), ["1024", "2048", "4096", "8192", "16384"]);
        assert_eq!(sizes("100B..1%:3").unwrap(), ["100", "1000", "1%"]);
        assert_eq!(sizes("1..3:50").unwrap(), ["1", "2", "3"]);
        assert_eq!(sizes("1%..2%").unwrap().len(), 20);
    }

    #[test]
    fn a_range_that_is_backwards_or_unclear_is_refused() {
        for text in
            ["5%..1%", "1%..1%", "1MiB..1%", "1..5%", "1%...5%", "1%..", "..5%", "1%..5%:1", "1%..5%:x", "0%..5%"]
        {
            assert!(sizes(text).is_err(), "{text}");
        }
    }
}
