//! Each format of places and tracks, and what is said where a file leaves a doubt.

use super::position_samples::{self, DRIVE, START};
use super::*;
use crate::geometry::{Coordinates, Point};
use crate::workload::recorded::Track;

/// The only track of a file, which must be of `format` and follow the drive.
#[track_caller]
fn drive_in(format: &str, content: &[u8]) -> (Track, Coordinates) {
    let shown = String::from_utf8_lossy(content);
    let (mut read, summary) =
        from_file(content, "", |path, reading| read_tracks(&[path.into()], reading)).expect(&shown);
    assert_eq!((summary[0].format, read.tracks.len(), read.tracks[0].points.len()), (format, 1, 3), "{shown}");
    let is_near = |(point, (lon, lat, _)): (&Point, _)| point.distance(Point::new(lon, lat)) < 1e-6;
    assert!(read.tracks[0].points.iter().zip(DRIVE).all(is_near), "{shown}");
    (read.tracks.remove(0), read.coordinates)
}

#[test]
fn every_format_gives_the_same_drive() {
    for (format, content) in position_samples::of_one_drive() {
        let (track, coordinates) = drive_in(format, &content);
        let times = Some(DRIVE.map(|fix| f64::from(START + fix.2)).to_vec());
        assert_eq!((track.times, coordinates), (times, Coordinates::Geographic), "{}", content.escape_ascii());
    }
    for (format, content) in position_samples::without_dates() {
        let (track, coordinates) = drive_in(format, &content);
        assert_eq!(track.times, ["sumo", "bonnmotion"].contains(&format).then(|| vec![0.0, 20.0, 50.0]), "{format}");
        assert_eq!(coordinates == Coordinates::Planar, format == "bonnmotion");
    }
}

#[test]
fn what_is_cut_off_damaged_or_past_a_limit_is_refused() {
    let fit = position_samples::fit();
    assert_refused(tracks(&fit[..fit.len() - 9], ""), "truncated");
    assert_refused(tracks([&fit[..fit.len() - 2], &[1, 2]].concat(), ""), "checksum");
    let cases = [
        ("<kml><Placemark><Track><when>1</when><when>2</when><coord>1 2</coord></Track>".into(), "but 2 times"),
        ("<fcd-export><timestep time='0'><vehicle x='1' y='2'/>".into(), "no `id`"),
        ("!AIVDM,1,1,,B,177KQJ5000G?tO`K>RA1wUbN0TKH,0*5C".into(), "AIS"),
        ("<kml><NetworkLink><Link><href>a.kml</href></Link></NetworkLink></kml>".into(), "1 link"),
        ("#3D\n0 1 2 3 4 5".into(), "truncated"),
        ("[[1,2],\n[3,4],".into(), "cut off"),
        ("1,2020-04-13 09:30:00,12.48771,41.88367\n1,2020-04-13 09:31:00,12.48871,41.88467\n".into(), "lon=3,lat=4"),
        (format!("<kml>{}", "<Folder>".repeat(200)), "nesting"),
        (format!("{{\"rawSignals\":{}", "[".repeat(200)), "nesting"),
        (format!("<TrainingCenterDatabase>{}", "a".repeat(17 << 20)), "limit"),
        (format!("{{\"rawSignals\":[[{}", "1111111,".repeat(1 << 20)), "limit"),
    ];
    for (content, cause) in cases {
        assert_refused(tracks(content, ""), cause);
    }
}

#[test]
fn nmea_passes_midnight_and_keeps_to_its_checksums() {
    let log = "$GPGGA,235959,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,\n\
               $GPRMC,123519,A,4807.038,N,01131.000,E,022.4,084.4,230394,003.1,W*6B\n\
               $GPGLL,4807.040,N,01131.000,E,000001,A\n\
               $GPRMC,123519,A,4807.038,N,01131.000,E,022.4,084.4,230394,003.1,W*6A\n";
    let read = tracks(log, "").unwrap();
    let midnight = 764_380_800.0;
    assert_eq!(read.tracks[0].times, Some(vec![midnight - 1.0, midnight + 1.0, midnight + 45_319.0]));
    assert!(read.notes[0].contains("1 sentences with a wrong checksum"), "{:?}", read.notes);
}

#[test]
fn the_order_in_a_pair_is_named_noted_or_asked_for() {
    let rome = [Point::new(12.5, 41.75)];
    assert_refused(places("name,at\na,\"41.75,12.5\"\n", ""), "latlon=at");
    let cases = [("at", "41.75,12.5", "latlon=at"), ("at", "(12.5, 41.75)", "wkt=at"), ("latlng", "[41.75,12.5]", "")];
    for (name, cell, columns) in cases.into_iter().chain([("geom", "POINT(41.75 12.5)", "latlon=geom")]) {
        assert_eq!(places(format!("name,{name}\na,\"{cell}\"\n"), columns).unwrap().points, rome, "{cell}");
    }
    assert!(tracks("[[41.75,12.5]]", "").unwrap().notes.concat().contains("latlon=1"));
    assert_eq!(tracks("[[41.75,12.5]]", "latlon=1").unwrap().tracks[0].points, rome);
}

#[test]
fn hemispheres_count_though_the_first_fix_comes_late() {
    let read = places(format!("lat,N/S,lon,E/W\n{}5,S,6,W\n", "0,,0,\n".repeat(150)), "").unwrap();
    assert_eq!(read.points, [Point::new(-6.0, -5.0)]);
}

#[test]
fn features_may_each_have_other_properties() {
    let feature = |rest| {
        format!(r#"{{"type":"Feature","geometry":{{"type":"Point","coordinates":[1,2]}},"properties":{{{rest}}}}}"#)
    };
    let file = [r#""a":1,"size":5"#, r#""size":6,"b":2"#, r#""a":3,"size_kb":1"#].map(feature).concat();
    assert_eq!(places(&file, "").unwrap().sizes, Some(vec![5, 6, 1024]));
    assert_eq!(places(&file, "size=a").unwrap().sizes, Some(vec![1, 6, 3]));
}

#[test]
fn a_long_polyline_is_told_from_a_list_of_words() {
    assert_eq!(tracks(format!("cuswDbhssQ{}", "oK?".repeat(30_000)), "").unwrap().tracks[0].points.len(), 30_001);
    assert_eq!(trace("keyAAAB\nkeyAAAC\nkeyAAAB\n", "").unwrap().sizes.len(), 2);
}

#[test]
fn a_system_in_feet_gives_metres() {
    let read = places("wkt\nSRID=2263;POINT (3937 7874)\n", "").unwrap();
    assert!(read.coordinates == Coordinates::Planar && read.points[0].distance(Point::new(1200.0, 2400.0)) < 1e-6);
    assert_eq!(places("wkt\nSRID=6319;POINT (1 2)\n", "").unwrap().coordinates, Coordinates::Geographic);
}

#[cfg(feature = "sql")]
#[test]
fn a_geopackage_gives_its_system_and_sizes_and_asks_which_layer() {
    let read = places(position_samples::geopackage(4647, ""), "").unwrap();
    assert_eq!((read.coordinates, read.sizes), (Coordinates::Planar, Some(vec![2048; 3])));
    let second = "CREATE TABLE stops AS SELECT geom FROM fixes LIMIT 2;
                  INSERT INTO gpkg_geometry_columns VALUES ('stops', 'geom', 'POINT', 7);";
    let two = position_samples::geopackage(4326, second);
    assert_refused(places(&two, ""), "wkt=LAYER");
    assert_eq!(places(&two, "wkt=stops").unwrap().points.len(), 2);
    assert_eq!(tracks(&two, "").unwrap().tracks[0].points.len(), 3);
}

#[test]
fn only_stops_of_a_gtfs_feed_are_places() {
    let rows: String = ["", "0", "1", "2", "3", "4"].map(|kind| format!("s,5,6,{kind}\n")).concat();
    let read = places(format!("stop_id,stop_lat,stop_lon,location_type\n{rows}"), "").unwrap();
    assert_eq!((read.points.len(), read.skipped), (2, 4));
}

#[test]
fn x_and_y_are_degrees_only_in_range_and_with_a_receivers_decimals() {
    let cases = [
        ("-97.75251,30.25251\n-97.75051,30.25451", "", Coordinates::Geographic, "read as longitude and latitude"),
        ("-97.75251,30.25251\n-97.75051,30.25451", "x=x,y=y", Coordinates::Planar, "look like degrees"),
        ("30.25251,-97.75251\n30.25451,-97.75051", "", Coordinates::Planar, "lat=x,lon=y"),
        ("12.5,30\n14,31.25", "", Coordinates::Planar, "read as planar"),
        ("0.51234,0.71234\n0.21234,0.91234", "", Coordinates::Planar, "read as planar"),
        ("500.12345,30.12345\n20.12345,31.12345", "", Coordinates::Planar, "read as planar"),
    ];
    for (rows, columns, coordinates, note) in cases {
        let read = places(format!("x,y\n{rows}\n"), columns).unwrap();
        assert!(read.coordinates == coordinates && read.notes.concat().contains(note), "{rows}: {:?}", read.notes);
    }
    let walk = tracks("t,x,y\n0,12.34567,8.12345\n1,13.34567,8.52345\n2,14.34567,8.92345\n", "").unwrap();
    assert_eq!(walk.coordinates, Coordinates::Planar);
}

#[test]
fn a_fleet_is_split_by_the_column_that_untangles_it_or_else_reported() {
    let read = |name: &str, id: fn(u32) -> u32| {
        let row =
            |n: u32| format!("{},{},{},{},50\n", n % 2, id(n), n * 5, f64::from(n % 3) + f64::from(n) * 1e-4 + 7.0);
        let read = tracks(format!("busy,{name},time,lon,lat\n{}", (0..60).map(row).collect::<String>()), "").unwrap();
        (read.tracks.len(), read.notes.concat())
    };
    let cases = [
        (read("Kennzeichen", |n| n % 3), 3, "`Kennzeichen` is read as the ids of 3 clients"),
        (read("track", |n| n % 3), 3, "`track` is read as the ids"),
        (read("track", |n| n * 7 % 11), 1, "client=NAME"),
        (read("id", |n| n.max(1)), 1, "client=NAME"),
        (read("vehicle", |n| n), 60, "client=none"),
    ];
    for ((clients, notes), expected, note) in cases {
        assert!(clients == expected && notes.contains(note), "{clients}: {notes}");
    }
}
