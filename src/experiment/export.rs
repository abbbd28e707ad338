//! `--export-trace`: a scenario's requests as CSV that `--trace` and other simulators read.

use std::path::Path;

use crate::cache::Scenario;
use crate::error::Result;
use crate::output::{inert, write_whole};
use crate::sim::Hindsight;
use crate::workload::Moment;

/// Client after client. A query with an empty answer leaves a gap in the numbers.
pub(super) fn export(path: &Path, scenario: &dyn Scenario, hindsight: &[Hindsight]) -> Result<()> {
    let sizes = scenario.unit_sizes()?;
    write_whole(path, |out| {
        let mut csv = csv::Writer::from_writer(out);
        csv.write_record(["time", "client", "query", "id", "size"])?;
        for (timeline, Hindsight { demand, .. }) in scenario.timelines().iter().zip(hindsight) {
            let (client, mut moment) = (inert(timeline.name()), Moment::default());
            for query in 0..demand.queries() {
                timeline.advance(&mut moment, query);
                for &unit in demand.query(query) {
                    csv.serialize((
                        moment.time,
                        &client,
                        query,
                        inert(&scenario.unit_name(unit)),
                        sizes[unit as usize],
                    ))?;
                }
            }
        }
        csv.flush()
    })
}
