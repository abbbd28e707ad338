//! A survey for people: a block for each file, and one for what they hold.

use std::collections::BTreeMap;

use crate::experiment::survey::{Extent, File, PlaceFacts, Sizes, Survey, TraceFacts, TrackFacts};
use crate::units::{Bytes, significant};

/// A fact's name, and its value if it has one.
type Lines = Vec<(&'static str, Option<String>)>;

pub(super) fn of(survey: &Survey) -> String {
    let mut blocks: Vec<String> = survey.files.iter().map(|file| block(&file.path, reading(file))).collect();
    blocks.extend(survey.trace.iter().map(|facts| block("Trace", trace(facts))));
    blocks.extend(survey.tracks.iter().map(|facts| block("Tracks", tracks(facts))));
    blocks.extend(survey.places.iter().map(|facts| block("Places", places(facts))));
    blocks.join("\n")
}

fn block(title: &str, lines: Lines) -> String {
    let lines = lines.into_iter().filter_map(|(name, value)| Some(format!("  {name:<19}{}", value?)));
    std::iter::once(title.to_owned()).chain(lines).map(|line| line.replace(char::is_control, " ") + "\n").collect()
}

fn reading(File { read_as, settled, .. }: &File) -> Lines {
    let listed = |parts: Vec<String>| (!parts.is_empty()).then(|| parts.join(", "));
    let by_role = |map: &BTreeMap<_, _>| listed(map.iter().map(|(role, what)| format!("{role} = {what}")).collect());
    let layout = settled.layout.as_ref().map(|layout| format!(" ({layout})")).unwrap_or_default();
    let skipped = settled.skipped.note().map_or("nothing".into(), |note| note.replacen("skipped ", "", 1));
    vec![
        ("read as", Some(format!("--{read_as}"))),
        ("format", Some(format!("{}{layout}", settled.format))),
        ("packed in", listed(settled.containers.iter().map(|&name| name.into()).collect())),
        ("encoding", settled.encoding.map(Into::into)),
        ("columns", by_role(&settled.columns)),
        ("units", by_role(&settled.units)),
        ("time format", settled.time_format.clone()),
        ("coordinate system", settled.coordinate_system.clone()),
        ("skipped", Some(skipped)),
    ]
}

fn trace(facts: &TraceFacts) -> Lines {
    let share = significant(100.0 * facts.one_time_share, 3);
    vec![
        ("requests", Some(facts.requests.to_string())),
        ("writes", (facts.writes > 0).then(|| facts.writes.to_string())),
        ("deletes", (facts.deletes > 0).then(|| facts.deletes.to_string())),
        ("objects", Some(facts.objects.to_string())),
        ("clients", (facts.clients > 1).then(|| facts.clients.to_string())),
        ("queries", (facts.queries != facts.requests).then(|| facts.queries.to_string())),
        ("requested", facts.requested_bytes.map(bytes)),
        ("sizes", Some(facts.sizes.as_ref().map_or("none, so --size counts objects".into(), sizes))),
        ("one-time objects", Some(format!("{} ({share}% of the objects)", facts.one_time_objects))),
        ("skew", facts.skew.map(|skew| format!("{skew:.2} (Zipf's exponent)"))),
        ("with a position", (facts.objects_with_positions > 0).then(|| facts.objects_with_positions.to_string())),
        ("mean cost", facts.mean_cost.map(|cost| significant(cost, 3))),
    ]
}

fn tracks(TrackFacts { clients, fixes, extent: area, length: travelled, times }: &TrackFacts) -> Lines {
    let mut lines = vec![
        ("clients", Some(clients.to_string())),
        ("fixes", Some(fixes.to_string())),
        ("extent", Some(extent(area))),
        ("length", Some(length(*travelled, area))),
    ];
    let Some(times) = times else { return [lines, vec![("times", Some("none".into()))]].concat() };
    // Smaller numbers count from the start of a recording or of a day.
    let date = |time: f64| jiff::Timestamp::from_second(time as i64).ok().filter(|_| time > 1e8);
    let dates = date(times.first).zip(date(times.last)).map(|(first, last)| format!(", from {first} to {last}"));
    let longest = times.longest_gap.map(|gap| format!(", the longest of {}", duration(gap))).unwrap_or_default();
    let unit = if area.geographic { " m/s" } else { " a second" };
    lines.extend([
        ("duration", Some(duration(times.last - times.first) + &dates.unwrap_or_default())),
        ("median step", times.median_step.map(duration)),
        ("median speed", times.median_speed.map(|speed| significant(speed, 3) + unit)),
        ("gaps", Some(format!("{}{longest}", times.gaps))),
    ]);
    lines
}

fn places(facts: &PlaceFacts) -> Lines {
    vec![
        ("places", Some(facts.places.to_string())),
        ("distinct positions", Some(facts.distinct_positions.to_string())),
        ("sizes", Some(facts.sizes.as_ref().map_or("none".into(), sizes))),
        ("extent", Some(extent(&facts.extent))),
    ]
}

fn bytes(count: u128) -> String {
    Bytes(count.try_into().unwrap_or(u64::MAX)).rounded()
}

fn sizes(&Sizes { total, min, median, mean, max }: &Sizes) -> String {
    let [min, median, mean, max] = [min, median, mean.round() as u64, max].map(|size| Bytes(size).rounded());
    format!("{} in all; {min} to {max}, median {median}, mean {mean}", bytes(total))
}

fn extent(area: &Extent) -> String {
    let [west, east, south, north] = [area.west, area.east, area.south, area.north].map(|side| significant(side, 6));
    let (x, y) = if area.geographic { ("longitude", "latitude") } else { ("x", "y") };
    let (width, height) = (length(area.width, area), length(area.height, area));
    format!("{width} by {height}; {x} {west} to {east}, {y} {south} to {north}")
}

fn length(length: f64, area: &Extent) -> String {
    match area.geographic {
        true if length >= 1e3 => significant(length / 1e3, 3) + " km",
        true => significant(length, 3) + " m",
        false => significant(length, 3),
    }
}

fn duration(seconds: f64) -> String {
    let units = [(86_400.0, "days"), (3600.0, "h"), (60.0, "min")];
    let (unit, name) = units.into_iter().find(|unit| seconds >= 2.0 * unit.0).unwrap_or((1.0, "s"));
    format!("{} {name}", significant(seconds / unit, 3))
}
