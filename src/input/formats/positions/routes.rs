//! The answer of a routing service: OSRM, Mapbox, Google, openrouteservice, GraphHopper or Valhalla.
//! Each route is a client.

use serde_json::Value;

use super::collected::{Details, Positions};
use super::format::{Format, TRACKS, no_member};
use super::geometry::{Geometry, Spelling};
use super::outline::first_members;
use super::polylines::{self, Order};
use crate::error::Result;
use crate::input::formats::label::Label;
use crate::input::source::{MAX_LINE_BYTES, Source, Text};
use crate::input::table::Mapping;

pub(super) const FORMAT: Format = Format {
    label: Label { name: "routes", about: "a routing service's JSON answer", serves: TRACKS },
    recognise,
    member: no_member,
    read,
};

const LISTS: [&str; 4] = ["routes", "matchings", "trips", "paths"];
/// Where a route may have its line.
const LINES: [&str; 4] = ["/geometry", "/overview_polyline/points", "/polyline/encodedPolyline", "/points"];

fn recognise(source: &Source) -> bool {
    let has = |name: &str| source.start().contains(&format!("\"{name}\""));
    let is_list =
        |(key, value): &(String, String)| value.is_empty() && (LISTS.contains(&key.as_str()) || key == "trip");
    first_members(source.start()).iter().any(is_list)
        && ["legs", "way_points", "encodedPolyline", "points_encoded"].into_iter().any(has)
}

fn read(source: Source, _: &Mapping, into: &mut Positions) -> Result<()> {
    let text = Text::new(source)?.whole()?;
    if text.len() > MAX_LINE_BYTES {
        return Err(into.error(None, format!("the answer passes the limit of {} MiB", MAX_LINE_BYTES >> 20)));
    }
    let answer: Value = serde_json::from_str(&text).map_err(|cause| {
        into.error(Some(cause.line() as u64), format!("cannot read this as one JSON answer: {cause}"))
    })?;
    let routes = LISTS.iter().filter_map(|list| answer[list].as_array()).flatten();
    let lines = routes.map(|route| LINES.iter().find_map(|at| route.pointer(at)).unwrap_or(&Value::Null));
    // Valhalla gives one trip, leg by leg, and always with six decimals.
    let legs = answer["trip"]["legs"].as_array().into_iter().flatten().map(|leg| (1, &leg["shape"], 0.1));
    let mut spelt = Spelling::Standard;
    for (number, line, scale) in (1..).zip(lines).map(|(number, line)| (number, line, 1.0)).chain(legs) {
        let client = format!("route {number}");
        let taken = Geometry::parse(&line.as_str().map_or_else(|| line.to_string(), String::from)).and_then(|line| {
            spelt = if scale == 1.0 && line.spelling == Spelling::Encoded { line.spelling } else { spelt };
            into.skipped.add("without coordinates", line.points.is_empty().into());
            let details = Details { client: &client, ..Details::default() };
            line.points.into_iter().try_for_each(|point| into.push(point * scale, details))
        });
        taken.map_err(|cause| into.error(None, format!("{client}: {cause}")))?;
    }
    polylines::settle(spelt, Order::AsWritten, "", into)?;
    into.swap_remedy = "is the answer damaged?".into();
    Ok(())
}
