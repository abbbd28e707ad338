//! Requests for objects by id: a trace, or the `zipf` workload.

use std::sync::Arc;

use super::input::{Defaults, Input, Maker};
use crate::cache::Scenario;
use crate::cache::object::Objects;
use crate::error::{Error, Result};
use crate::experiment::outcome::Rows;
use crate::experiment::value::TraceFiles;
use crate::input;
use crate::workload::demand::{NEVER, UnitId};
use crate::workload::random::{Draws, Purpose, Zipf};
use crate::workload::spool::Spool;
use crate::workload::trace::Trace;

const DEFAULTS: Defaults = Defaults::new("lru,fifo,lfu,sieve,s3fifo,arc,gdsf,grd3,belady", 1.0);

pub(super) fn build(input: &mut Input) -> Result<(Maker, Defaults)> {
    let Some(TraceFiles(paths)) = input.settings.trace.clone() else { return Ok((zipf(input), DEFAULTS)) };
    let (mut trace, _) = input::read_trace(&paths, &input.reading)?;
    input.notes.append(&mut trace.notes);
    let read = trace.units.len();
    let most_queries = input.settings.queries.unwrap_or(usize::MAX);
    if read.min(most_queries) >= NEVER as usize {
        return Err(Error::in_file(
            &paths[0],
            format!("it has {read} requests, and the limit is {NEVER}; set --queries"),
        ));
    }
    input.counts.requests = Some(Rows { read: read as u64, skipped: trace.skipped });
    input.counts.counts_objects |= !trace.has_sizes;
    if !trace.has_sizes && !input.settings.ignore_size {
        input.notes.push("the trace has no sizes, so --size counts objects and not bytes".into());
    }
    let scenario: Arc<dyn Scenario> = Arc::new(Objects::new(Arc::new(trace), most_queries, None)?);
    Ok((Box::new(move |_| Ok(scenario.clone())), DEFAULTS))
}

fn zipf(input: &mut Input) -> Maker {
    let objects = *input.settings.objects.get_or_insert(100_000);
    let queries = *input.settings.queries.get_or_insert(100_000);
    let (sizes, popularity) = (input.drawn_sizes(objects), Zipf::new(objects, input.settings.skew));
    Box::new(move |seed| {
        let (mut draws, mut spool) = (Draws::new(seed, Purpose::Queries, 0), Spool::default());
        (0..queries).try_for_each(|_| spool.extend(&[popularity.draw(&mut draws) as UnitId]))?;
        let trace = Trace::of_requests(spool, sizes.clone());
        Ok(Arc::new(Objects::new(Arc::new(trace), queries, Some(sizes.iter().sum()))?))
    })
}
