//! The report layer.

pub(crate) mod chart;
