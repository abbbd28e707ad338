//! Damaged files give an error or a sound result, and never a panic.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::geometry::{Coordinates, Point};

const POSITIONS: [&str; 8] = [
    "bus,time,lon,lat,size\na,2020-12-01T09:01:28.5-05:00,-73.9,40.7,1 200\n\"b\",13/12/20 9:01 PM,73°54'W,40.8,2KiB\n",
    "Title\nshape_id;seq;x;y;date;time\ns;2;1.234,5;2,5;1 Dec 2020;23:59\ns;1;7;8;20201202;0:01\n",
    "0.5 0.25\n1 2\n3e2 4\n",
    "id,wkt\n1,SRID=4326;POINT Z (1 2 3)\n2,\"LINESTRING (1 2, 3 4)\"\n",
    "Geolife trajectory\nWGS 84\nFeet\nReserved 3\n0,2\n0\n5,1,0,9,1.1,2008-10-23,02:53:04\n",
    "<?xml version='1.0'?><gpx><wpt lat='1' lon='2'/><trk><trkseg><trkpt lat='1' lon='2'><time>100</time></trkpt>\
     <trkpt lat='1' lon='3'/><trkpt lat='2' lon='3'><time><![CDATA[50]]></time></trkpt></trkseg></trk></gpx>",
    r#"{"type":"FeatureCollection","crs":{"properties":{"name":"EPSG:3857"}},"features":[{"type":"Feature",
        "properties":{"times":[1,2]},"geometry":{"type":"LineString","coordinates":[[1,2],[3,4]]}}]}"#,
    r#"{"type":"Feature","properties":{"time":5,"size":9},"geometry":{"type":"Point","coordinates":[1,2]}}"#,
];
const TRACES: [&str; 3] = [
    "time,client,query,id,size\n0,a,0,x,5\n0,a,0,7,6\n1,b,2,\"x\",5\n",
    "1,7,100\n2,08,20\n3,7,100\n",
    "id\n8\n3/1/2\n8\n",
];
const SPLICES: [&str; 22] = [
    ",",
    ";",
    "\t",
    " ",
    "\n",
    "\r",
    "\"",
    "#",
    "-",
    ":",
    ".",
    "é",
    "\u{a0}",
    "nan",
    "1e308",
    "-1e308",
    "0",
    "99999999999999999999",
    "[",
    "<",
    "(",
    "null",
];
const COLUMNS: [&str; 8] = ["", "", "", "", "x=1,y=2,time=3", "id", "time,id,size", "lat=2,client=1"];

fn mutated(valid: &[u8], random: &mut ChaCha8Rng) -> Vec<u8> {
    let mut bytes = valid.to_vec();
    for _ in 0..random.random_range(1..4) {
        let start = random.random_range(0..=bytes.len());
        let end = (start + random.random_range(0..6)).min(bytes.len());
        match random.random_range(0..8) {
            0 => bytes.truncate(start),
            1 => bytes.insert(start, random.random()),
            2 => _ = bytes.drain(start..end),
            3 => _ = bytes.splice(start..start, valid[random.random_range(0..valid.len())..].iter().copied()),
            _ => _ = bytes.splice(start..end, SPLICES.choose(random).unwrap().bytes()),
        }
    }
    bytes
}

/// Runs `check` on mutants of each file, and makes sure that some are read and some refused.
fn for_mutants(files: Vec<Vec<u8>>, check: impl Fn(&[u8], &str) -> Result<()>) {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut outcomes = [0; 2];
    for file in files {
        for _ in 0..400 {
            let outcome = check(&mutated(&file, &mut random), COLUMNS.choose(&mut random).unwrap());
            outcomes[usize::from(outcome.is_ok())] += 1;
            assert!(outcome.err().is_none_or(|error| error.is_bad_input() && error.to_string().contains("sample")));
        }
    }
    assert!(outcomes.iter().all(|&count| count > 100), "{outcomes:?}");
}

fn with_other_encodings(texts: &[&str]) -> Vec<Vec<u8>> {
    let utf16 = format!("\u{feff}{}", texts[0]).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let packed = zstd::encode_all(texts[0].as_bytes(), 1).unwrap();
    texts.iter().map(|&text| text.into()).chain([utf16, packed]).collect()
}

fn assert_sound(points: &[Point], coordinates: Coordinates) {
    let [x, y] = if coordinates == Coordinates::Geographic { [180.0, 90.0] } else { [1e15; 2] };
    assert!(!points.is_empty() && points.iter().all(|point| point.x.abs() <= x && point.y.abs() <= y));
}

#[test]
fn mutated_places() {
    for_mutants(with_other_encodings(&POSITIONS), |bytes, columns| {
        let read = places(bytes, columns)?;
        assert_sound(&read.points, read.coordinates);
        assert!(read.sizes.is_none_or(|sizes| sizes.len() == read.points.len() && !sizes.contains(&0)));
        Ok(())
    });
}

#[test]
fn mutated_tracks() {
    for_mutants(with_other_encodings(&POSITIONS), |bytes, columns| {
        let read = tracks(bytes, columns)?;
        assert!(!read.tracks.is_empty());
        for track in read.tracks {
            assert_sound(&track.points, read.coordinates);
            let sound = |times: Vec<f64>| times.is_sorted() && times.iter().all(|time| time.abs() < 1e18);
            assert!(track.times.is_none_or(|times| times.len() == track.points.len() && sound(times)));
        }
        Ok(())
    });
}

#[test]
fn mutated_traces() {
    let mut files = with_other_encodings(&TRACES);
    files.push(oracle_general(&[(1, 5), (2, 6), (1, 5)]));
    for_mutants(files, |bytes, columns| {
        let read = trace(bytes, columns)?;
        let mut asked = match &read.requests {
            Requests::Single(_) => units(&read),
            Requests::Grouped(clients) => clients.iter().flat_map(|(_, demand)| demand.requests()).copied().collect(),
        };
        asked.sort_unstable();
        asked.dedup();
        assert!(asked.into_iter().eq(0..read.sizes.len() as UnitId) && !read.sizes.contains(&0));
        Ok(())
    });
}
