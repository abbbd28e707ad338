//! Compare cache replacement policies for moving clients, and measure how far each is from optimal.

mod error;
mod geometry;
mod output;
mod units;

pub mod solve;

mod workload;

mod input;

mod bound;

mod store;

mod policy;

mod cache;

mod sim;

mod experiment;

mod report;

pub use error::{Error, Result};
pub use input::{NamedProblem, read_problems};
#[doc(hidden)]
pub use output::inert;
