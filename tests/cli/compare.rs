//! Comparing policies: the output, the two gaps, and the messages.

use std::fs;
use std::process::Stdio;

use serde_json::Value;
use tempfile::tempdir;

use crate::{SHARED, json, optimize, refusal};

const SMALL: [&str; 4] = ["--objects", "3000", "--queries", "600"];

fn number(row: &Value, name: &str) -> f64 {
    row[name].as_f64().unwrap_or_else(|| panic!("no {name} in {row}"))
}

#[test]
fn no_policy_beats_the_bound_and_the_exact_one_loses_least() {
    let flags = "--policy all --size 100,1%,200% --verify --audit 50 --yardstick benefit";
    let report = json(SMALL.into_iter().chain(flags.split(' ')));
    let results = report["results"].as_array().unwrap();
    for row in results {
        assert!(number(row, "byte_hit_rate") <= number(row, "byte_hit_bound"), "{row}");
        assert!(number(row, "hit_rate") <= 1.0 - number(row, "compulsory_miss_rate") + 1e-12, "{row}");
        assert!(number(row, "hro") >= number(row, "hrm") && number(row, "hrm") >= number(row, "hra"), "{row}");
        // Nothing fits in 100 bytes, which leaves nothing to decide.
        assert!(row["size"] == "100" || (row["audited"] == 0) == (row["size"] == "200%"), "{row}");
        assert!(number(row, "audited") <= 50.0);
    }
    let at = |policy: &str| results.iter().find(|row| row["policy"] == policy && row["size"] == "1%").unwrap();
    assert_eq!((number(at("ilp"), "loss_ratio"), number(at("ilp"), "kept_ratio_min")), (1.0, 1.0));
    assert!(number(at("grd3"), "kept_ratio_min") >= 0.5 && number(at("grd3"), "loss_ratio") < 1.0);
    assert!(number(at("mru"), "byte_hit_rate") < number(at("lru"), "byte_hit_rate") - 0.05);
}

/// At the third request a (size 4, probability ⅓), b (2, ½) and c (3, 1) overflow 7 bytes. LRU drops a, worth
/// 4/3, where dropping b, worth 1, would do. So it keeps 4 of a possible 13/3.
#[test]
fn the_audit_of_one_decision_follows_its_definition() {
    let audit = |yardstick| {
        let mut run =
            optimize(["--trace", "-", "--size", "7", "--policy", "lru", "--format", "json", "--yardstick", yardstick]);
        let output =
            run.write_stdin("time,id,size\n1,a,4\n2,b,2\n3,c,3\n4,b,2\n").assert().success().get_output().clone();
        serde_json::from_slice::<Value>(&output.stdout).unwrap()["results"][0].take()
    };
    let row = audit("benefit");
    assert_eq!((&row["audited"], &row["hits"], &row["hit_bound"]), (&1.into(), &1.into(), &Value::Null));
    assert!(
        (number(&row, "loss_ratio") - 0.75).abs() < 1e-12 && (number(&row, "kept_ratio") - 12.0 / 13.0).abs() < 1e-12
    );
    assert_eq!(number(&row, "byte_hit_bound"), 2.0 / 11.0);
    assert_eq!(number(&audit("future"), "loss_ratio"), 1.0);
}

#[test]
fn an_exact_selector_is_optimal_by_its_own_yardstick() {
    let report = json(["--cache", "scope", "--queries", "300", "--policy", "dprp+ilp,dprp,lru", "--yardstick", "dprp"]);
    let ratios = [0, 1, 2].map(|at| number(&report["results"][at], "loss_ratio"));
    assert!(ratios[0] == 1.0 && ratios[1] < 1.0 && ratios[2] < ratios[1], "{ratios:?}");
}

#[test]
fn results_depend_on_the_seed_and_not_on_the_threads() {
    let run = |more: &[&str]| json([&SMALL[..], &["--policy", "lru,gas,ilp"], more].concat())["results"].take();
    let both = run(&["--runs", "2", "--threads", "1"]);
    assert_eq!(both, run(&["--runs", "2", "--threads", "3"]));
    let [first, second] = ["1", "2"].map(|seed| number(&run(&["--seed", seed])[0], "hit_rate"));
    assert!((number(&both[0], "hit_rate") - (first + second) / 2.0).abs() < 1e-12);
    // Student's t for one degree of freedom is 12.706.
    assert!((number(&both[0]["ci95"], "hit_rate") / ((first - second).abs() / 2.0) - 12.706).abs() < 0.01);
}

#[test]
fn the_table_puts_the_best_first_and_the_figures_are_drawn() {
    let folder = tempdir().unwrap();
    let run = optimize(SMALL).args(["--policy", "mru,lru,far", "--plot"]).arg(folder.path()).assert().success();
    let table = String::from_utf8_lossy(&run.get_output().stdout);
    assert!(table.find("\nlru").unwrap() < table.find("\nmru").unwrap(), "{table}");
    assert!(String::from_utf8_lossy(&run.get_output().stderr).contains("chose a window"));
    for stem in ["hit_rate", "response_time", "approximation_ratio", "byte_misses"] {
        let svg = fs::read_to_string(folder.path().join(format!("{stem}.svg"))).unwrap();
        assert!(svg.contains("\nfar\n") && svg.contains("\nmru\n") == (stem != "approximation_ratio"), "{stem}");
        assert!(fs::read(folder.path().join(format!("{stem}.png"))).unwrap().starts_with(b"\x89PNG"));
    }
}

#[test]
fn a_config_file_is_the_flags_and_flags_override_it() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("run.toml");
    let file = path.to_str().unwrap();
    fs::write(&path, "workload = 'zipf'\nqueries = 500\npolicy = ['lru', 'arc']\nignore-size = true\nsize = 9\n")
        .unwrap();
    let flags = ["--workload", "zipf", "--queries", "500", "--policy", "lru,arc", "--ignore-size", "--size", "50"];
    assert_eq!(json(["--config", file, "--size", "50"]), json(flags));
    fs::write(&path, "seed = 2\npolcy = 'lru'\n").unwrap();
    assert!(refusal(["--config", file]).contains("run.toml, line 2: unknown setting `polcy`; did you mean `policy`?"));
}

#[test]
fn an_exported_trace_gives_the_same_results_and_no_formula() {
    let folder = tempdir().unwrap();
    let [track, export] = ["track.csv", "export.csv"].map(|name| folder.path().join(name).to_str().unwrap().to_owned());
    let fix = |at: u32| {
        format!("{},{at},{},40.7\n", ["=1+1", "'=1+1"][at as usize % 2], f64::from(at * at % 41) * 0.003 - 74.0)
    };
    fs::write(&track, (0..400).map(fix).fold("vehicle_id,time,lon,lat\n".to_owned(), |all, row| all + &row)).unwrap();
    let same =
        ["--policy", "lru,s3fifo,arc,grd3,belady", "--size", "600KiB", "--bound", "all", "--yardstick", "benefit"];
    let original = json([&["--track", &track, "--export-trace", &export], &same[..]].concat());
    let replayed = json([&["--trace", &export], &same[..]].concat());
    assert!(!fs::read_to_string(&export).unwrap().contains(",="));
    for at in 0..5 {
        for name in ["queries", "hits", "hit_bytes", "byte_hit_bound", "hit_bound", "loss_ratio", "response_ms"] {
            assert_eq!(number(&original["results"][at], name), number(&replayed["results"][at], name), "{name}");
        }
    }
}

#[test]
fn slips_get_their_cause_and_remedy() {
    let folder = tempdir().unwrap();
    let far_away = folder.path().join("sydney.csv");
    fs::write(&far_away, "time,lat,lon\n0,-33.8,151.2\n9,-33.9,151.2\n").unwrap();
    let cases: [(&[&str], &str); 10] = [
        (&["--policy", "gdr3"], "did you mean `grd3`?"),
        (&["--policy", "lru+ilp"], "takes no +ilp"),
        (&["--workload", "zipf", "--policy", "far"], "`far` needs the client's position"),
        (&["--size", "-5%"], "--size -5%: expected a size above zero"),
        (&["--runs", "0"], "--runs 0: expected a value from 1 to 10000"),
        (&["--places", "nowhere.csv"], "nowhere.csv"),
        (&["--trace", "a", "--track", "b"], "give one of them"),
        (&["--workload", "zipf", "--cache", "tile"], "runs on the object cache"),
        (&["--queries", "1e9", "--objects", "9"], "lower --queries"),
        (
            &["--places", "data/zipcodes_northeast.csv", "--track", far_away.to_str().unwrap()],
            "never comes near the places",
        ),
    ];
    for (args, expected) in cases {
        assert!(refusal(args).contains(expected), "{args:?}: {}", refusal(args));
    }
}

#[test]
fn a_closed_pipe_is_quiet() {
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_optimize"));
    let mut child = command
        .args(["--workload", "zipf", "--queries", "99", "--policy", "lru", "--export-trace", "/dev/stdout"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}

#[test]
#[ignore = "reads the outside data"]
fn queue_policies_miss_exactly_as_in_libcachesim() {
    let mut rows = 0;
    for row in csv::Reader::from_path(format!("{SHARED}/traces/expected_misses.csv")).unwrap().records() {
        let row = row.unwrap();
        let trace = format!("{SHARED}/traces/{}", &row[0]);
        let ignore_size = format!("--ignore-size={}", &row[3] == "1");
        let report = json([
            "--trace",
            &trace,
            "--policy",
            &crate::as_in_libcachesim(&row[1]),
            "--writes=count",
            "--resize=first",
            "--size",
            &row[2],
            &ignore_size,
            "--audit",
            "0",
            "--bound",
            "none",
        ]);
        let [requests, hits, bytes, hit_bytes] =
            ["requests", "hits", "requested_bytes", "hit_bytes"].map(|name| number(&report["results"][0], name));
        assert_eq!(
            [requests, requests - hits, bytes, bytes - hit_bytes],
            [4, 5, 6, 7].map(|at| row[at].parse::<f64>().unwrap()),
            "{row:?}"
        );
        rows += 1;
    }
    assert_eq!(rows, 60);
}

#[test]
#[ignore = "reads the outside data"]
fn on_the_papers_places_the_proactive_cache_leads_the_semantic_one() {
    let places = format!("{SHARED}/places/NE.txt");
    let run = |cache, policy| {
        let paper =
            ["--places", &places, "--workload", "directed", "--mix", "range,knn,join", "--verify", "--audit", "0"];
        json([&paper[..], &["--cache", cache, "--policy", policy]].concat())["results"][0].take()
    };
    let (proactive, semantic) = (run("proactive", "grd3"), run("semantic", "far"));
    assert!((number(&proactive, "byte_hit_rate") - 0.51).abs() < 0.1, "{proactive}");
    assert!(number(&proactive, "byte_hit_rate") > number(&semantic, "byte_hit_rate"));
    assert!(number(&proactive, "response_ms") < number(&semantic, "response_ms"));
}

#[test]
#[ignore = "reads the outside data"]
fn real_fleets_and_shapes_run_with_no_further_flag() {
    let run = |places: &str, track: &str, more: &[&str]| {
        let files = ["--places", &format!("{SHARED}/places/{places}"), "--track", &format!("{SHARED}/tracks/{track}")];
        json([&files[..], &["--verify"], more].concat())
    };
    let austin = run("austin_stops.csv", "austin_buses.csv", &["--size", "2%", "--policy", "lru"]);
    assert_eq!((&austin["inputs"]["clients"], &austin["inputs"]["places"]["read"]), (&146.into(), &2695.into()));
    assert_eq!(austin["results"][0]["queries"], austin["inputs"]["fixes"]["read"]);
    let shapes = run(
        "sao_paulo_stops.txt",
        "sao_paulo_shapes.txt",
        &["--cache", "scope", "--queries", "3000", "--policy", "all"],
    );
    assert!(
        shapes["results"].as_array().unwrap().iter().all(|row| row["queries"] == 3000 && number(row, "hits") > 0.0)
    );
}

#[test]
fn results_that_say_nothing_come_with_a_note() {
    let flags = "--track data/new_york_ferry.csv --queries 200 --policy lru,fifo,far --size 100% --runs 2 --clients 3";
    let notes = json(flags.split(' '))["notes"].to_string();
    for note in ["--clients has no effect", "all policies are level", "all runs are the same"] {
        assert!(notes.contains(note), "{notes}");
    }
}

#[test]
fn a_report_that_is_read_back_from_its_json_is_the_same() {
    let mut config = cachegap::Config::default();
    let flags = "workload=zipf queries=300 policy=lru,grd3 size=1%,40KiB runs=2 series-every=100 warmup=10% format=csv";
    flags
        .split(' ')
        .filter_map(|flag| flag.split_once('='))
        .for_each(|(name, value)| _ = config.set(name, value).unwrap());
    let report = cachegap::run(&config).unwrap();
    let text = serde_json::to_string(&report).unwrap();
    let read: cachegap::Report = serde_json::from_str(&text).unwrap();
    assert_eq!((serde_json::to_string(&read).unwrap(), read.to_string()), (text, report.to_string()));
}
