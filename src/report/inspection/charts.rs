//! A survey's figures: a trace's popularity curve, and a map of tracks and places.

use std::path::Path;

use crate::experiment::survey::{Survey, TraceFacts};
use crate::geometry::{Frame, Point};
use crate::report::chart::{Axis, Chart, Datum, Kind, Role, Scale, Series};

pub(super) const STEMS: [&str; 2] = ["popularity", "map"];

/// Each with the name of its files.
pub(super) fn of(survey: &Survey) -> Vec<(&'static str, Chart)> {
    let charts = [survey.trace.as_ref().map(|facts| popularity(survey, facts)), map(survey)];
    STEMS.into_iter().zip(charts).filter_map(|(stem, chart)| Some((stem, chart?))).collect()
}

fn axis(label: &str, scale: Scale) -> Axis {
    Axis { label: label.into(), scale }
}

fn series(name: &str, role: Role, points: impl Iterator<Item = Point>) -> Series {
    Series { name: name.into(), role, data: points.map(|Point { x, y }| Datum { x, y, spread: None }).collect() }
}

/// The names of the files that are read as a trace, or of the others.
fn names(survey: &Survey, of_trace: bool) -> String {
    let files = survey.files.iter().filter(|file| (file.read_as == "trace") == of_trace);
    let names: Vec<_> = files.map(|file| Path::new(&file.path).file_name().unwrap_or_default().display()).collect();
    match &names[..] {
        [one, other] => format!("{one} and {other}"),
        [first, _, ..] => format!("{first} and {} more", names.len() - 1),
        _ => names.iter().map(ToString::to_string).collect(),
    }
}

fn popularity(survey: &Survey, facts: &TraceFacts) -> Chart {
    let curve = facts.popularity.iter().map(|&(rank, count)| Point::new(rank as f64, count as f64));
    let skew = facts.skew.map(|skew| format!(", skew {skew:.2}")).unwrap_or_default();
    Chart {
        title: "Popularity of objects".into(),
        note: Some(format!("{}: {} requests for {} objects{skew}", names(survey, true), facts.requests, facts.objects)),
        x: axis("Rank", Scale::Log),
        y: axis("Requests", Scale::Log),
        kind: Kind::Lines,
        series: vec![series("requests", Role::Measured, curve)],
    }
}

fn map(survey: &Survey) -> Option<Chart> {
    let (places, tracks) = &survey.ground;
    let coordinates = places.as_ref().map(|all| all.coordinates).or(tracks.as_ref().map(|all| all.coordinates))?;
    let places = places.as_ref().map_or(&[][..], |all| &all.points);
    let tracks = tracks.as_ref().map_or(&[][..], |all| &all.tracks);
    let fixes = tracks.iter().flat_map(|track| track.points.iter().copied());
    let (frame, _) = Frame::fitting(coordinates, places, fixes);
    // By way of the plane, so that longitudes run on across the antimeridian.
    let place = |&point: &Point| frame.unproject(frame.project(point));
    let gap = Point::new(f64::NAN, f64::NAN);
    let paths = tracks.iter().flat_map(|track| track.points.iter().map(place).chain([gap]));
    let mut all = vec![series("track", Role::Reference, paths)];
    all.push(match places {
        [] => series("first fix", Role::Measured, tracks.iter().map(|track| place(&track.points[0]))),
        _ => series("places", Role::Measured, places.iter().map(place)),
    });
    all.retain(|series| !series.data.is_empty());
    let (x, y) = match frame {
        Frame::Planar => (axis("x", Scale::Linear), axis("y", Scale::Linear)),
        Frame::Mercator { .. } => (axis("Longitude", Scale::Longitude), axis("Latitude", Scale::Latitude)),
    };
    let title = match (tracks, places) {
        ([], []) => return None,
        ([], _) => "Places",
        (_, []) => "Tracks",
        _ => "Tracks and places",
    };
    Some(Chart {
        title: title.into(),
        note: Some(names(survey, false) + "; a dot's area follows the points there"),
        x,
        y,
        kind: Kind::Map,
        series: all,
    })
}
