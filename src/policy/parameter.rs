//! A policy's parameters: declared in its file, and set as in `s3fifo:small=0.3:ghost=0.5`.

use std::fmt;
use std::ops::RangeInclusive;

use crate::error::unknown;

/// A number that a policy takes after its name. See [`PolicyDefinition`](super::PolicyDefinition) for an example.
#[derive(Debug)]
pub struct Parameter {
    pub(crate) name: &'static str,
    pub(crate) default: f64,
    pub(crate) range: RangeInclusive<f64>,
    pub(crate) is_whole: bool,
    pub(crate) meaning: &'static str,
}

impl Parameter {
    /// One that takes any number in `range`.
    pub const fn real(name: &'static str, default: f64, range: RangeInclusive<f64>, meaning: &'static str) -> Self {
        Self { name, default, range, is_whole: false, meaning }
    }

    /// One that takes whole numbers only.
    pub const fn whole(name: &'static str, default: u32, range: RangeInclusive<u32>, meaning: &'static str) -> Self {
        Self {
            is_whole: true,
            ..Self::real(name, default as f64, *range.start() as f64..=*range.end() as f64, meaning)
        }
    }

    /// The values that it takes, as in `0 to 1`.
    pub(crate) fn span(&self) -> String {
        let show = |number: f64| if number < 1e7 { number.to_string() } else { format!("{number:e}") };
        format!(
            "{}{} to {}",
            if self.is_whole { "whole, " } else { "" },
            show(*self.range.start()),
            show(*self.range.end())
        )
    }

    fn read(&self, text: &str) -> Option<f64> {
        let (digits, whole) = text.strip_suffix('%').map_or((text, 1.0), |digits| (digits, 100.0));
        let value = digits.trim().parse::<f64>().ok()? / whole;
        (self.range.contains(&value) && (!self.is_whole || value.fract() == 0.0)).then_some(value)
    }
}

impl fmt::Display for Parameter {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}={} ({}): {}", self.name, self.default, self.span(), self.meaning)
    }
}

/// The values of one policy's parameters.
#[derive(Clone, Debug, Default)]
pub struct Arguments {
    pub(crate) parameters: &'static [Parameter],
    given: Vec<(&'static str, f64)>,
}

impl Arguments {
    /// Takes `assignments` such as `a=1:b=2`, which end the `text` that was given to `flag`.
    pub(crate) fn set_all(&mut self, assignments: &str, flag: &str, text: &str) -> crate::error::Result<()> {
        let refused = |cause| crate::error::Error::usage(format!("--{flag} {}: {cause}", text.escape_debug()));
        assignments.split(':').try_for_each(|assignment| self.set(assignment)).map_err(refused)
    }

    pub(crate) fn new(parameters: &'static [Parameter]) -> Self {
        Self { parameters, given: Vec::new() }
    }

    /// What the user has set `parameter` to, or else its default.
    pub fn get(&self, parameter: &Parameter) -> f64 {
        self.given.iter().find(|given| given.0 == parameter.name).map_or(parameter.default, |given| given.1)
    }

    pub(crate) fn are_like(&self, other: &Self) -> bool {
        self.parameters.iter().all(|parameter| self.get(parameter) == other.get(parameter))
    }

    /// Takes `name=value`. The error lists the parameters that there are.
    pub(crate) fn set(&mut self, assignment: &str) -> Result<(), String> {
        let (name, text) = assignment.split_once('=').unwrap_or((assignment, ""));
        let (name, text) = (name.trim(), text.trim());
        let cause = match self.parameters.iter().find(|parameter| parameter.name.eq_ignore_ascii_case(name)) {
            None if self.parameters.is_empty() => return Err("it has no parameters".into()),
            None => unknown("parameter", name, self.parameters.iter().map(|parameter| parameter.name)),
            Some(parameter) if self.given.iter().any(|given| given.0 == parameter.name) => {
                format!("`{name}` is set twice")
            }
            Some(parameter) => match parameter.read(text) {
                Some(value) => {
                    self.given.push((parameter.name, value));
                    return Ok(());
                }
                None => format!("`{name}` needs a number ({}), as in {name}={}", parameter.span(), parameter.default),
            },
        };
        Err(self
            .parameters
            .iter()
            .fold(cause + "; its parameters and their defaults:", |text, one| format!("{text}\n  {one}")))
    }
}
