//! What is asked, and when: places, movement and a query mix, or a trace, as a seeded stream.

pub(crate) mod demand;
pub(crate) mod recorded;
pub(crate) mod trace;
