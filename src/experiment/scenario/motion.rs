//! The clients' movement: recorded, roaming, or on one of Ren and Dunham's trips.

use super::ground::Ground;
use super::input::Input;
use crate::error::{Error, Result};
use crate::experiment::settings::{Model, Settings, Workload};
use crate::experiment::spans::Every;
use crate::geometry::{Frame, Point, Rect};
use crate::units::{Distance, Seconds, Speed, significant};
use crate::workload::coverage::Outages;
use crate::workload::demand::MAX_QUERIES;
use crate::workload::movement::Journey;
use crate::workload::movement::errands::Errands;
use crate::workload::movement::roaming::{Course, Roaming};
use crate::workload::movement::tracked::Playback;
use crate::workload::movement::trips::{Pattern, Trip};

/// 30 km/h, a bus in town.
pub(super) const DRIVING_SPEED: f64 = 30.0 / 3.6;

/// Metres. A planar area that is less wide stands for a town of this width.
const TOWN: f64 = 10e3;

pub(super) enum Motion {
    Recorded(Vec<Journey>),
    Roaming(Roaming, usize),
    Trip(Trip, usize),
    Errands(Errands, usize),
}

/// What a model proposes for generated movement. Lengths are on the ground.
pub(super) struct Pace {
    pub area: Rect,
    /// The side of what one query covers: a trip steps by it, and by default others cover half of it a query.
    pub reach: f64,
    pub speed: Option<f64>,
    pub clients: usize,
    pub queries: usize,
}

pub(super) fn trip_pattern(workload: Option<Workload>) -> Option<Pattern> {
    match workload? {
        Workload::OneWay => Some(Pattern::OneWay),
        Workload::RoundTrip => Some(Pattern::RoundTrip),
        Workload::RandomTrip => Some(Pattern::Random),
        Workload::Square => Some(Pattern::Square),
        _ => None,
    }
}

/// `number` to two digits, for defaults that people read.
pub(super) fn two_digits(number: f64) -> f64 {
    format!("{number:.1e}").parse().unwrap_or(number)
}

impl Motion {
    pub fn build(input: &mut Input, ground: &Ground, pace: &Pace) -> Result<Self> {
        if input.settings.outages > 0.0 {
            let side = input.settings.outage_size.get_or_insert(Distance(two_digits(2.0 * pace.reach))).0;
            input.coverage.outages = Some(Outages { share: input.settings.outages, side, frame: ground.frame });
        }
        if !ground.tracks.is_empty() {
            return Self::recorded(input, ground, pace);
        }
        let settings = &mut input.settings;
        let workload = *settings.workload.get_or_insert(Workload::Random);
        let pattern = trip_pattern(Some(workload));
        let clients = *settings.clients.get_or_insert(pace.clients);
        let queries = *settings.queries.get_or_insert(if pattern.is_some() { 500 } else { pace.queries });
        if clients.saturating_mul(queries) > MAX_QUERIES {
            return Err(too_many_queries("lower --queries or --clients"));
        }
        let stretch = ground.frame.stretch(pace.area.centre());
        if let Some(pattern) = pattern {
            return Ok(Self::Trip(trip(settings, pattern, pace, stretch, queries), clients));
        }
        // A single place spans no area to move in.
        let area = if pace.area.min == pace.area.max { pace.area.grown(pace.reach * stretch) } else { pace.area };
        if workload == Workload::Errands {
            let shrunk = (area.width().max(area.height()) / TOWN).min(1.0);
            let metre = if ground.frame == Frame::Planar { shrunk } else { stretch };
            return Ok(Self::Errands(Errands { area, metre, queries }, clients));
        }
        let (course, interval) = match workload {
            Workload::RandomDirection => (Course::Direction { moving_interval: settings.moving_interval.0 }, 25.0),
            Workload::Directed => (Course::Directed, 50.0),
            _ => (Course::Waypoint, 50.0),
        };
        let mean_interval = settings.query_interval.get_or_insert(Seconds(interval)).0;
        let implied = match (settings.min_speed, settings.max_speed) {
            (Some(least), Some(most)) => Some((least.0 + most.0) / 2.0),
            (least, most) => least.map(|least| least.0 * 1.5).or(most.map(|most| most.0 * 0.75)),
        };
        let scaled = two_digits(pace.reach / 2.0 / interval);
        if settings.speed.is_none() && implied.or(pace.speed).is_none() {
            let unit = if ground.frame == Frame::Planar { " units a second" } else { " m/s" };
            input.notes.push(format!("chose a mean speed of {}{unit}; set it with --speed", significant(scaled, 2)));
        }
        let speed = settings.speed.get_or_insert(Speed(implied.or(pace.speed).unwrap_or(scaled))).0;
        let least = settings.min_speed.get_or_insert(Speed(speed * 2.0 / 3.0)).0;
        let most = settings.max_speed.get_or_insert(Speed(speed * 4.0 / 3.0)).0;
        if least > most {
            return Err(Error::usage(format!("--min-speed {least} is above --max-speed {most}")));
        }
        let speeds = (least * stretch, most * stretch);
        Ok(Self::Roaming(
            Roaming { course, area, speeds, mean_pause: settings.pause.0, mean_interval, queries },
            clients,
        ))
    }

    fn recorded(input: &mut Input, ground: &Ground, pace: &Pace) -> Result<Self> {
        let settings = &mut input.settings;
        if ground.tracks.iter().any(|track| track.times.is_none()) && settings.speed.is_none() {
            let (speed, shown) = match ground.frame {
                Frame::Planar => {
                    (two_digits(pace.reach / 100.0), format!("{} units a second", two_digits(pace.reach / 100.0)))
                }
                Frame::Mercator { .. } => (DRIVING_SPEED, "30 km/h".into()),
            };
            settings.speed = Some(Speed(speed));
            input.notes.push(format!("tracks without times are driven at {shown}; set it with --speed"));
        }
        let playback = Playback {
            frame: ground.frame,
            speed: settings.speed.map_or(DRIVING_SPEED, |speed| speed.0),
            every: settings.every.and_then(Every::seconds),
            moving_interval: settings.moving_interval.0,
            most_queries: settings.queries.unwrap_or(usize::MAX),
        };
        if playback.queries(&ground.tracks) > MAX_QUERIES {
            return Err(too_many_queries("raise --every, or set --queries"));
        }
        if let pauses @ 1.. = playback.pauses(&ground.tracks) {
            input
                .notes
                .push(format!("--every makes no queries in gaps of an hour or more between outings ({pauses} here)"));
        }
        if ground.tracks.iter().any(|track| track.rates.is_some()) {
            if input.coverage.outages.is_some() {
                let remedy = "leave it out, or give --columns bandwidth=none";
                return Err(Error::usage(format!(
                    "--outages and the track's bandwidths both describe the link; {remedy}"
                )));
            }
            let note = "the track's bandwidths give the downlink, each until the next fix; --columns bandwidth=none ignores them";
            input.notes.push(note.into());
            input.coverage.recorded = playback.rates(&ground.tracks);
        }
        if input.model == Model::Tile && settings.every != Some(Every::Fix) {
            let tile_side = pace.reach * ground.frame.stretch(pace.area.centre());
            if let share @ 0.005.. = playback.share_between_fixes(&ground.tracks, tile_side / 2.0) {
                input.notes.push(format!("{:.0}% of the way is over half a tile from a fix, and is drawn as a straight line, which flatters a \
prefetcher; --every fix draws the map only at the fixes", 100.0 * share));
            }
        }
        let journeys = playback.journeys(&ground.tracks);
        if journeys.len() < ground.tracks.len() {
            input.notes.push(format!("--queries leaves {} of the {} clients", journeys.len(), ground.tracks.len()));
        }
        Ok(Self::Recorded(journeys))
    }

    pub fn journeys(&self, seed: u64) -> Result<Vec<Journey>> {
        match self {
            Self::Recorded(journeys) => Ok(journeys.clone()),
            Self::Roaming(roaming, clients) => (0..*clients).map(|client| roaming.journey(seed, client)).collect(),
            Self::Errands(errands, clients) => Ok((0..*clients).map(|client| errands.journey(seed, client)).collect()),
            Self::Trip(trip, clients) => Ok((0..*clients).map(|client| trip.journey(seed, client)).collect()),
        }
    }
}

fn too_many_queries(remedy: &str) -> Error {
    Error::usage(format!("that makes over {MAX_QUERIES} queries; {remedy}"))
}

fn trip(settings: &mut Settings, pattern: Pattern, pace: &Pace, stretch: f64, queries: usize) -> Trip {
    let whole = match pattern {
        Pattern::Square => Point::new(5.0, 3.0) * pace.reach,
        _ => (pace.area.max - pace.area.min) * stretch.recip(),
    };
    let (east, north) =
        (settings.x_scope.get_or_insert(Distance(whole.x)).0, settings.y_scope.get_or_insert(Distance(whole.y)).0);
    Trip {
        pattern,
        heading: settings.heading,
        scope: Rect { min: pace.area.min, max: pace.area.min + Point::new(east, north) * stretch }
            .intersection(pace.area),
        window: pace.reach * stretch,
        overlap: settings.overlap,
        interval: settings.query_interval.get_or_insert(Seconds(1.0)).0,
        queries,
    }
}
