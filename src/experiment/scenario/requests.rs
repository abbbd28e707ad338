//! Requests for objects by id: a trace, or the `zipf` workload.

use std::sync::Arc;

use super::carrying;
use super::input::{Defaults, Input, Maker};
use crate::cache::Scenario;
use crate::cache::object::Objects;
use crate::error::{Error, Result};
use crate::experiment::outcome::Rows;
use crate::experiment::value::TraceFiles;
use crate::input;
use crate::workload::columns::{Columns, Spools};
use crate::workload::demand::{NEVER, UnitId};
use crate::workload::random::{Draws, Purpose, Zipf};
use crate::workload::request::Request;
use crate::workload::spool::BATCH;
use crate::workload::trace::{Trace, Ttl};

const DEFAULTS: Defaults = Defaults::new("lru,fifo,lfu,sieve,s3fifo,arc,gdsf,grd3,learned,belady", 1.0);

/// `own` are the requests of a program that has set them.
pub(super) fn build(input: &mut Input, own: Option<&[Request]>) -> Result<(Maker, Defaults)> {
    let (mut trace, name) = match (own, &input.settings.trace) {
        (Some(requests), _) => (input::trace_of(requests, &input.reading)?, "<requests>".into()),
        (None, Some(TraceFiles(paths))) => (input::read_trace(paths, &input.reading)?.0, paths[0].clone()),
        (None, None) => return Ok((zipf(input), DEFAULTS)),
    };
    input.notes.append(&mut trace.notes);
    let (read, max_reads) = (trace.requests.len(), input.settings.queries.unwrap_or(usize::MAX));
    input.counts.requests = Some(Rows { read: read as u64, skipped: trace.skipped });
    input.counts.counts_objects |= !trace.has_sizes;
    if !trace.has_sizes && !input.settings.ignore_size {
        input.notes.push("the trace has no sizes, so --size counts objects and not bytes".into());
    }
    let carried = carrying::in_trace(input, &trace)?;
    let scenario: Arc<dyn Scenario> = Arc::new(Objects::new(Arc::new(trace), max_reads, None)?.carrying(carried));
    if scenario.timelines().iter().any(|timeline| timeline.queries() >= NEVER as usize) {
        return Err(Error::in_file(&name, format!("it has {read} requests, and the limit is {NEVER}; set --queries")));
    }
    if (0..scenario.timelines().len()).all(|client| scenario.reads(client) == 0) {
        return Err(Error::in_file(
            &name,
            "it has no reads, and only those are counted; --writes count takes writes for reads",
        ));
    }
    Ok((Box::new(move |_| Ok(scenario.clone())), DEFAULTS))
}

fn zipf(input: &mut Input) -> Maker {
    let objects = *input.settings.objects.get_or_insert(100_000);
    let queries = *input.settings.queries.get_or_insert(100_000);
    let (sizes, popularity) = (input.drawn_sizes(objects), Zipf::new(objects, input.settings.skew));
    let lifetime = input.settings.ttl.and_then(Ttl::fallback);
    Box::new(move |seed| {
        let (mut draws, mut requests, mut batch) =
            (Draws::new(seed, Purpose::Queries, 0), Spools::default(), Columns::default());
        for query in 0..queries {
            let key = popularity.draw(&mut draws) as UnitId;
            let (read, size) = (Request::read(key), sizes[key as usize]);
            // Queries come a second apart, which needs saying only where something expires.
            batch.push(&Request { time: lifetime.map(|_| query as f64), lifetime, ..read.sized(size) }, size);
            if batch.len() == BATCH || query + 1 == queries {
                requests.append(&batch)?;
                batch.clear();
            }
        }
        let trace = Trace::of_one_client(requests, sizes.clone());
        Ok(Arc::new(Objects::new(Arc::new(trace), queries, Some(sizes.iter().sum()))?))
    })
}
