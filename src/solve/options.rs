//! How to solve a problem.

use std::str::FromStr;
use std::time::Duration;

use crate::error::{Error, unknown};
use crate::units::Seconds;

/// Gives an enum the names by which users choose its variants.
macro_rules! named {
    ($type:ident, $kind:literal, $($variant:ident = $name:literal),+) => {
        impl $type {
            /// Every choice.
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            /// The name on the command line, which `parse` reads.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name),+
                }
            }
        }

        impl FromStr for $type {
            type Err = Error;

            fn from_str(name: &str) -> Result<Self, Error> {
                let found = Self::ALL.iter().find(|choice| choice.name().eq_ignore_ascii_case(name.trim()));
                found.copied().ok_or_else(|| Error::usage(unknown($kind, name, [$($name),+])))
            }
        }
    };
}

/// An algorithm. Each returns a feasible selection for every problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// This crate's exact solvers.
    Exact,
    /// The integer programme, given to the [`Backend`].
    Ilp,
    /// The linear relaxation, given to the [`Backend`], then rounded. The bound is its optimum.
    Lp,
    /// Drops the items of least value per size, blind to precedence, and then the orphans.
    Grd1,
    /// Drops the subtrees of least value per size.
    Grd2,
    /// Drops the leaves of least value per size, or keeps only the last one dropped if that is worth more.
    Grd3,
}
named!(Method, "method", Exact = "exact", Ilp = "ilp", Lp = "lp", Grd1 = "grd1", Grd2 = "grd2", Grd3 = "grd3");

/// The general solver behind [`Method::Ilp`] and [`Method::Lp`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// Pure Rust, and always there.
    #[default]
    Microlp,
    /// Needs the Cargo feature `highs`; without it, choosing this is an error.
    Highs,
}
named!(Backend, "back end", Microlp = "microlp", Highs = "highs");

/// How conflicts become rows of a linear programme.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Formulation {
    /// A row for each conflicting pair.
    Edge,
    /// A row for each group of items that all conflict, which gives a far tighter relaxation.
    #[default]
    Clique,
}
named!(Formulation, "formulation", Edge = "edge", Clique = "clique");

/// Limits and choices for [`solve`](super::solve). The default has no limit.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// After this long, return the best selection so far and a valid bound.
    pub time_limit: Option<Duration>,
    /// The same for [`Method::Exact`], counted in steps of a few nanoseconds, so that the result is the
    /// same on every run and machine. What counts as a step may change between releases.
    pub work_limit: Option<u64>,
    /// The general solver.
    pub backend: Backend,
    /// The rows that the general solver gets for conflicts.
    pub formulation: Formulation,
}

impl Options {
    /// The same options with a time limit written as on the command line: `5s`, `250ms`, `2min` or `none`.
    ///
    /// # Errors
    ///
    /// If `text` is no such duration.
    pub fn with_time_limit(self, text: &str) -> Result<Self, Error> {
        if text.trim().eq_ignore_ascii_case("none") {
            return Ok(Self { time_limit: None, ..self });
        }
        let wrong = |expected| Error::usage(format!("time limit `{}`: {expected}, or `none`", text.escape_debug()));
        let Seconds(seconds) = text.parse().map_err(wrong)?;
        Ok(Self { time_limit: Duration::try_from_secs_f64(seconds).ok(), ..self })
    }
}
