//! Files as people have them.

use std::io::Write;

use serde_json::Value;
use tempfile::TempDir;

use crate::{json, optimize, refusal};

const QUICK: [&str; 4] = ["--policy", "lru", "--audit", "0"];

fn write(folder: &TempDir, name: &str, content: impl AsRef<[u8]>) -> String {
    let path = folder.path().join(name);
    std::fs::write(&path, content).unwrap();
    path.to_str().unwrap().into()
}

fn run(args: &[&str]) -> Value {
    json(args.iter().chain(&QUICK))
}

fn counts(output: &Value) -> [u64; 4] {
    ["queries", "requests", "hits", "hit_bytes"].map(|key| output["results"][0][key].as_u64().unwrap())
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// As a European spreadsheet saves it.
fn untidy(clean: &str) -> Vec<u8> {
    let rows = clean.to_uppercase().replace(',', " ; ").replace('.', ",").replace('\n', "\r\n\r\n");
    format!("\u{feff}Données, 2020\r\n{rows}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn the_example_files_give_the_same_results_when_saved_untidily() {
    let folder = tempfile::tempdir().unwrap();
    let places = write(&folder, "places", untidy(include_str!("../../data/zipcodes_northeast.csv")));
    let track = write(&folder, "track", gzip(&untidy(include_str!("../../data/new_york_ferry.csv"))));
    let [clean, twin] = [["data/zipcodes_northeast.csv", "data/new_york_ferry.csv"], [&places, &track]]
        .map(|[places, track]| run(&["--places", places, "--track", track, "--window", "5km", "--queries", "300"]));
    assert_eq!((counts(&twin), &twin["inputs"]), (counts(&clean), &clean["inputs"]));
    assert!(counts(&clean)[2] > 0 && clean["inputs"]["fixes"]["read"] == 4147);
}

#[test]
fn a_compressed_trace_comes_through_standard_input() {
    let mut command = optimize(["--trace", "-", "--size", "2", "--format", "json"].iter().chain(&QUICK));
    let done = command.write_stdin(gzip(b"8\n08\n8\n3/1/2\n08\n")).assert().success();
    assert_eq!(counts(&serde_json::from_slice(&done.get_output().stdout).unwrap()), [5, 5, 1, 1]);
}

#[test]
fn an_ambiguous_date_names_the_flag_that_settles_it() {
    let folder = tempfile::tempdir().unwrap();
    let track = write(&folder, "track.csv", "time,lon,lat\n03/04/2020 10:00,8.5,47.3\n04/03/2020 10:00,8.6,47.3\n");
    assert!(refusal(["--track", &track]).contains("--date-order"));
    let sorted = |order| {
        let done = optimize(["--track", &track, "--date-order", order].iter().chain(&QUICK)).assert().success();
        String::from_utf8_lossy(&done.get_output().stderr).contains("backwards")
    };
    assert_eq!([sorted("dmy"), sorted("mdy")], [true, false]);
}

#[test]
fn one_mapping_serves_two_files_and_must_fit_one() {
    let folder = tempfile::tempdir().unwrap();
    let places = write(&folder, "places.csv", "east,north\n8.5,47.3\n8.501,47.3\n");
    let track = write(&folder, "track.csv", "who,time,lon,lat\na,0,8.5,47.3\nb,0,8.5,47.3\na,9,0,0\n");
    let call = |columns| ["--places", &places, "--track", &track, "--columns", columns];
    let inputs = &run(&call("lon=east,lat=north,client=who"))["inputs"];
    assert!(inputs["clients"] == 2 && inputs["fixes"]["read"] == 2 && inputs["fixes"]["skipped"] == 1, "{inputs}");
    assert!(refusal(call("lon=east,lat=north,client=whom")).contains("`client=whom` fits no column"));
}

#[test]
fn unreadable_files_exit_2_with_their_name_and_the_cause() {
    let folder = tempfile::tempdir().unwrap();
    let all = ["--places", "--track", "--trace"];
    let cases: [(&[&str], Vec<u8>, &str); 6] = [
        (&all, Vec::new(), "empty"),
        (&all, b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR".into(), "binary"),
        (&all, gzip(&[0; 1 << 16]).repeat(1 << 10), "binary"),
        (&all[2..], gzip(&[b'a'; 1 << 16]).repeat(1 << 10), "limit"),
        (&all[..2], "lat,lon\n116.4,39.9\n".into(), "line 2: latitude 116.4"),
        (&all[2..], "1,a,5\n2,b".into(), "offset 6"),
    ];
    for (flags, content, cause) in cases {
        let path = write(&folder, "mine.csv", content);
        for flag in flags {
            let message = refusal([flag, path.as_str()]);
            assert!(message.contains("mine.csv") && message.contains(cause), "{flag}: {message}");
        }
    }
}

#[cfg(feature = "parquet")]
#[test]
fn a_panic_of_the_parquet_crate_is_not_shown() {
    let (folder, mut bytes) = (tempfile::tempdir().unwrap(), include_bytes!("../cases/requests.parquet").to_vec());
    bytes[902] = 1;
    let message = refusal(["--trace", &write(&folder, "mine.parquet", bytes)]);
    assert!(message.contains("mine.parquet") && message.contains("damaged") && !message.contains("panic"), "{message}");
}
