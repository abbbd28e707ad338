//! `--export-trace`: a scenario's requests as CSV that `--trace` and other simulators read.

use std::path::Path;

use super::settings::Settings;
use crate::cache::Scenario;
use crate::error::{Error, Result};
use crate::output::{inert, write_whole};
use crate::sim::Hindsight;
use crate::workload::Moment;

/// Refuses an export that would replace one of the run's own inputs.
pub(super) fn check(settings: &Settings) -> Result<()> {
    let Some(export) = &settings.export_trace else { return Ok(()) };
    if export.as_os_str() == "-" {
        return Err(Error::usage("--export-trace needs a file, since the results go to standard output"));
    }
    let Settings { places, track, trace, db, sql, mbtiles, .. } = settings;
    let mut inputs = [places, trace, db, sql, mbtiles].into_iter().flatten().chain(&track.0);
    match export.canonicalize().is_ok_and(|export| inputs.any(|input| input.canonicalize().is_ok_and(|i| i == export)))
    {
        true => Err(Error::in_file(export, "this is an input, which --export-trace would replace; name another file")),
        false => Ok(()),
    }
}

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
