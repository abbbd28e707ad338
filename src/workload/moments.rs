//! One client's queries as they come: when each is asked, and where.

use super::timeline::{Moment, Timeline};
use super::trace::Walk;
use crate::error::Result;

pub(crate) struct Moments<'a> {
    timeline: &'a Timeline,
    /// For a trace that says more than its timeline does.
    walk: Option<Walk<'a>>,
    pub now: Moment,
}

impl<'a> Moments<'a> {
    pub fn new(timeline: &'a Timeline, walk: Option<Walk<'a>>) -> Self {
        Self { timeline, walk, now: Moment::default() }
    }

    /// Moves on to `query`, which is the next, and says whether it reads. Writes and deletes are not counted.
    #[inline]
    pub fn advance(&mut self, query: usize) -> Result<bool> {
        let Some(walk) = &mut self.walk else {
            self.timeline.advance(&mut self.now, query);
            return Ok(true);
        };
        walk.advance(&mut self.now, query)
    }
}
