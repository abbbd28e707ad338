//! Whether a file's positions are degrees or planar, and the note that says so where the file does not.

use super::formats::positions::{Positions, System, are_degrees};
use super::jumps::typical;
use crate::error::Result;
use crate::geometry::{Coordinates, Point, great_circle};

/// In metres a second. Pedestrians' metres, taken for degrees, are far faster.
const MAX_PLAUSIBLE_SPEED: f64 = 1000.0;

/// What the file's own evidence says. `seconds` are a track's times.
pub(super) fn judge(file: &Positions, seconds: &[f64]) -> Coordinates {
    let is_planar = match file.system {
        System::Plain(coordinates) | System::Named { coordinates, .. } => return coordinates,
        System::Axes => !are_degrees(file.points.iter().copied(), 0.0) || is_too_fast(file, seconds),
        System::Unknown(_) => file.first_off_globe.is_some() && !file.look_swapped(),
    };
    if is_planar { Coordinates::Planar } else { Coordinates::Geographic }
}

/// Only simulations and experiments count their times from 0. Elsewhere such speeds point to a fleet.
fn is_too_fast(file: &Positions, seconds: &[f64]) -> bool {
    let mut last = vec![None; file.names.len()];
    let speeds = seconds.iter().zip(&file.points).zip(&file.clients).filter_map(|((&time, &point), &client)| {
        let (before, from) = last[client as usize].replace((time, point))?;
        Some(great_circle(from, point) / (time - before).abs()).filter(|speed| speed.is_finite() && time < 1e8)
    });
    typical(speeds).is_some_and(|speed| speed > MAX_PLAUSIBLE_SPEED)
}

/// Makes the positions metres, the file's own planar units, or degrees with longitudes in -180..180.
pub(super) fn apply(file: &mut Positions, coordinates: Coordinates) -> Result<()> {
    let is_planar = coordinates == Coordinates::Planar;
    let kind = if is_planar { "planar" } else { "longitude and latitude" };
    file.notes.extend(note(file, is_planar));
    file.summary.coordinate_system = Some(match &file.system {
        System::Named { name, .. } => format!("{kind}, {name}"),
        _ => kind.into(),
    });
    if let System::Named { unit, .. } = file.system
        && unit != 1.0
    {
        file.transform(|point| point * unit);
    }
    if is_planar {
        return Ok(());
    }
    if let Some((line, Point { x, y })) = file.first_off_globe {
        let cause = match y.abs() > 90.0 {
            true => format!("latitude {y} is outside -90..90"),
            false => format!("longitude {x} is outside -180..180"),
        };
        let is_scaled = y.abs() > 1e5 && !file.axes[0].is_empty();
        let unit =
            if is_scaled { ". If they are scaled, name the unit, as in `latE7` or `lat (semicircles)`" } else { "" };
        return Err(file.error(line, format!("{cause}; {}{unit}", file.swap_remedy)));
    }
    file.points.iter_mut().filter(|point| point.x > 180.0).for_each(|point| point.x -= 360.0);
    Ok(())
}

fn note(file: &Positions, is_planar: bool) -> Option<String> {
    let [x, y] = &file.axes;
    let flag = |roles: [&str; 2]| {
        if x.is_empty() { String::new() } else { format!("; if not, give --columns {}={x},{}={y}", roles[0], roles[1]) }
    };
    let look_like_degrees = || are_degrees(file.points.iter().copied(), 0.05);
    let do_so_swapped = || are_degrees(file.points.iter().map(|point| Point::new(point.y, point.x)), 0.0);
    Some(match &file.system {
        System::Axes if !is_planar => {
            format!("x and y are read as longitude and latitude, by their range and decimals{}", flag(["x", "y"]))
        }
        System::Axes | System::Plain(_) if is_planar && look_like_degrees() => {
            format!("the coordinates look like degrees, but are read as planar{}", flag(["lon", "lat"]))
        }
        System::Axes if do_so_swapped() => {
            format!("x and y look like latitude and longitude, but are read as planar{}", flag(["lat", "lon"]))
        }
        System::Axes if file.first_off_globe.is_some() => {
            "x and y are read as planar: they pass the range of degrees".into()
        }
        System::Axes => format!("x and y are read as planar, not as degrees{}", flag(["lon", "lat"])),
        System::Named { name, unit, .. } if is_planar => {
            let turned =
                if *unit == 1.0 { String::new() } else { format!(", turned into metres at {unit:.7} m a unit") };
            let doubt = if look_like_degrees() { "; they look like degrees, so check the system" } else { "" };
            format!("the coordinates are in {name} and are read as planar{turned}{doubt}")
        }
        System::Unknown(name) => {
            let system =
                name.as_ref().map_or("no reference system is named".into(), |name| format!("{name} is unknown"));
            match is_planar {
                true => format!("{system}; the coordinates are beyond the range of degrees and are read as planar"),
                false => format!("{system}; by their range, the coordinates are read as longitude and latitude"),
            }
        }
        System::Plain(_) | System::Named { .. } => return None,
    })
}
