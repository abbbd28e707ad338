//! How the user wants a trace's writes, sizes and lifetimes to be taken.

use std::fmt;
use std::str::FromStr;

use crate::units::Seconds;

choice! {
    /// What a write does.
    Writes "way" {
        /// The new value takes the old one's place in the cache.
        Store "store",
        /// The old value leaves, and the new one waits for a miss.
        Drop "drop",
        /// Writes and deletes are reads, as in libCacheSim.
        Count "count",
        /// Writes and deletes are skipped.
        Ignore "ignore",
    }
}

choice! {
    /// What it means when a key comes with another size.
    #[derive(Default)]
    Resize "way" {
        /// It has a new value.
        #[default]
        New "new",
        /// Nothing: every request weighs the first size given for its key, as in libCacheSim.
        First "first",
    }
}

/// The setting `ttl`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ttl {
    /// Nothing expires, whatever the input says.
    Ignored,
    /// The lifetime where the input gives none; 0 means for ever.
    Fallback(Seconds),
}

impl Ttl {
    /// The seconds that a value lives for which the input gives no lifetime, unless that is for ever.
    pub fn fallback(self) -> Option<f64> {
        match self {
            Self::Fallback(Seconds(seconds)) if seconds > 0.0 => Some(seconds),
            _ => None,
        }
    }
}

impl FromStr for Ttl {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.trim().parse() {
            _ if text.trim().eq_ignore_ascii_case("none") => Ok(Self::Ignored),
            Ok(seconds @ Seconds(0.0..=1e12)) => Ok(Self::Fallback(seconds)),
            _ => Err("expected a time that is not negative, such as 90s or 4h, or `none`".into()),
        }
    }
}

impl fmt::Display for Ttl {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Ignored => f.write_str("none"),
            Self::Fallback(Seconds(seconds)) => write!(f, "{seconds}s"),
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Rules {
    /// Unless it is set, writes store, but in an access log only drop.
    pub writes: Option<Writes>,
    pub resize: Resize,
    pub ttl: Option<Ttl>,
    /// Whether every value counts as one byte.
    pub ignore_size: bool,
    /// Whether the warm-up or the time series goes by time.
    pub counts_by_time: bool,
    /// Whether the requests of all clients meet in one cache, so that their order across clients matters.
    pub merges_clients: bool,
}

impl Rules {
    /// Whether a write only takes the old value away. It `is_logged` if it is a line of an access log.
    #[inline]
    pub fn drops_writes(&self, is_logged: bool) -> bool {
        self.writes.map_or(is_logged, |writes| writes == Writes::Drop)
    }
}
