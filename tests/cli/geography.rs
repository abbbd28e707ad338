//! Places and tracks on the globe.

use std::fs;
use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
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

/// `--verify` holds each cached answer against the export, and this holds the export against a scan of all places.
#[test]
fn nearest_neighbours_are_those_of_a_great_circle_scan_in_every_model() {
    let angle = |(x0, y0): (f64, f64), (x1, y1): (f64, f64)| {
        let half_sine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
        (half_sine(y1 - y0) + y0.to_radians().cos() * y1.to_radians().cos() * half_sine(x1 - x0)).sqrt().asin()
    };
    let mut rng = ChaCha8Rng::seed_from_u64(7);
    // The whole globe, the Arctic, and the seas round Fiji. The first two tracks go round the world more than once.
    for (west, east, south, north, step) in
        [(-180.0, 180.0, -89.0, 89.0, 1.5), (-180.0, 180.0, 75.0, 89.9, 2.5), (170.0, 190.0, -25.0, -10.0, 0.06)]
    {
        let wrapped = |x: f64| (x + 180.0).rem_euclid(360.0) - 180.0;
        let mut places: Vec<_> =
            (0..700).map(|_| (wrapped(rng.random_range(west..east)), rng.random_range(south..north))).collect();
        places.extend_from_within(..50);
        let latitude = |at: f64| south + (north - south) * (0.5 + 0.5 * (at / 70.0).sin());
        let track: Vec<_> = (0..300).map(f64::from).map(|at| (wrapped(west + step * at), latitude(at))).collect();
        let scan = |k: usize| {
            let nearest = track.iter().flat_map(|&fix| {
                let mut ids = Vec::from_iter(0..places.len());
                ids.sort_by(|&a, &b| angle(places[a], fix).total_cmp(&angle(places[b], fix)));
                ids.into_iter().take(k)
            });
            nearest.collect::<Vec<_>>()
        };
        for model in ["proactive", "semantic", "object", "page", "scope"] {
            let flags =
                format!("--cache {model} --mix knn --k 4 --k-schedule fixed --items 1 --size 1MiB --bound none");
            let (report, ids) = replay(&places, &track, &flags);
            assert!(model == "object" || report["results"][0]["hits"].as_u64() > Some(0), "{model}");
            // The page cache exports pages, and itself verifies that they hold the answer.
            if model != "page" {
                let ids: Vec<usize> = ids.iter().map(|id| id.rsplit('/').next().unwrap().parse().unwrap()).collect();
                assert!(ids == scan(if model == "scope" { 1 } else { 4 }), "{model}, from {south} to {north}");
            }
        }
    }
}
