//! Places and tracks on the globe.

use std::fs;
use std::path::Path;

use serde_json::Value;
use tempfile::tempdir;

use super::json;

/// The report of LRU on these rows of `lon,lat`, a minute apart on the track, and the ids that it asked for.
fn replay(places: &[(f64, f64)], track: &[(f64, f64)], flags: &str) -> (Value, Vec<String>) {
    let folder = tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    let mut args: Vec<String> = format!("--policy lru --verify {flags}").split(' ').map(String::from).collect();
    for (name, spots) in [("places", places), ("track", track)].into_iter().filter(|file| !file.1.is_empty()) {
        let rows: String = spots.iter().enumerate().map(|(at, (x, y))| format!("{},{x},{y}\n", 60 * at)).collect();
        fs::write(path(name), format!("time,lon,lat\n{rows}")).unwrap();
        args.extend([format!("--{name}"), path(name)]);
    }
    args.extend(["--export-trace".into(), path("export")]);
    let report = json(args);
    let rows = csv::Reader::from_path(Path::new(&path("export"))).unwrap().into_records();
    (report, rows.map(|row| row.unwrap()[3].to_owned()).collect())
}

#[test]
fn a_track_across_the_antimeridian_finds_both_sides_among_places_all_over_the_world() {
    let pair = [(179.99, -17.0), (-179.99, -17.0)];
    let world = pair.into_iter().chain((0..3600).map(|tenth| (f64::from(tenth) / 10.0 - 179.95, 30.0)));
    for places in [pair.to_vec(), world.collect()] {
        let (_, mut ids) = replay(&places, &[(179.999, -17.0), (-179.999, -17.0)], "--window 10km --mix range");
        ids.sort();
        assert_eq!(ids, ["0", "0", "1", "1"]);
    }
}

#[test]
fn a_track_round_the_world_keeps_its_direction_and_is_told_of_the_seam() {
    let track: Vec<_> = (0..=36).map(|step| (f64::from(step * 10 % 360) - 179.0, 10.0)).collect();
    let (_, tiles) = replay(&[], &track, "--every 10s --zoom 5 --view 1x1");
    let columns: Vec<u32> = tiles.iter().map(|tile| tile.split('/').nth(1).unwrap().parse().unwrap()).collect();
    assert!(columns.len() == 33 && columns.windows(2).all(|pair| (pair[1] + 32 - pair[0]) % 32 == 1), "{columns:?}");
    assert!(replay(&track, &track, "--mix knn").0["notes"].to_string().contains("ring the globe"));
}

#[test]
fn any_service_area_round_the_data_gives_the_same_hits() {
    let (places, track) = ([(-97.0, 30.0), (-98.0, 31.0)], [(-97.1, 30.1); 10]);
    for area in ["-130,20,-60,50", "-180,-85,180,85", "-179,-85,179,85", "100,-85,300,85", "-100,0,170,60"] {
        let (report, _) =
            replay(&places, &track, &format!("--cache scope --items 1 --size 1MiB --service-area {area}"));
        assert_eq!(report["results"][0]["hits"], 9, "{area}");
    }
}
