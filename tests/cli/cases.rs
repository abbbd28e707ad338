//! Small files of each kind, against plain twins that hold the same, or against counts that follow from the rules.
//! Each folder's `cases.jsonl` lists them.

use std::collections::BTreeMap;
use std::process::Output;

use serde::Deserialize;
use serde_json::Value;

use crate::optimize;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Case {
    run: String,
    /// Flags that must give the same counts.
    same_as: Option<String>,
    /// The file is ambiguous, so a refusal that names it is right too.
    #[serde(default)]
    or_refused: bool,
    /// The counts in which the twin must agree, if not all.
    only: Option<Vec<String>>,
    #[serde(default)]
    expect: BTreeMap<String, Expected>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(untagged)]
enum Expected {
    Exactly(u64),
    Between(u64, u64),
}

const COUNTS: [&str; 6] = ["clients", "queries", "requests", "hits", "requested_bytes", "hit_bytes"];

fn run(folder: &str, flags: &str) -> Output {
    let policy = if flags.contains("--policy") { &[][..] } else { &["--policy", "lru"] };
    let mut command = optimize(flags.split(' ').chain(policy.iter().copied()).chain(["--format", "json"]));
    command.current_dir(folder).output().unwrap()
}

fn count(done: &Output, name: &str) -> u64 {
    let report: Value = serde_json::from_slice(&done.stdout).unwrap();
    let holder = if name == "clients" { &report["inputs"] } else { &report["results"][0] };
    holder[name].as_u64().unwrap()
}

fn fault(folder: &str, case: &Case) -> Option<String> {
    let done = run(folder, &case.run);
    let said = String::from_utf8_lossy(&done.stderr);
    if !done.status.success() {
        let names_the_file = done.status.code() == Some(2) && said.contains(case.run.split(' ').nth(1)?);
        return (!case.or_refused || !names_the_file).then(|| said.into());
    }
    let mut right = BTreeMap::new();
    if let Some(twin) = case.same_as.as_deref().map(|flags| run(folder, flags)) {
        let names = case.only.clone().unwrap_or_else(|| COUNTS.map(String::from).into());
        right.extend(names.into_iter().map(|name| (name.clone(), Expected::Exactly(count(&twin, &name)))));
    }
    right.extend(case.expect.clone());
    right.into_iter().find_map(|(name, expected)| {
        let got = count(&done, &name);
        let is_right = match expected {
            Expected::Exactly(count) => got == count,
            Expected::Between(least, most) => (least..=most).contains(&got),
        };
        (!is_right).then(|| format!("{name} is {got}, not {expected:?}; {said}"))
    })
}

/// Runs the cases of a folder under `tests/` that are of traces, or those that are not.
fn hold(folder: &str, of_traces: bool) {
    let folder = format!("{}/tests/{folder}", env!("CARGO_MANIFEST_DIR"));
    let list = std::fs::read_to_string(format!("{folder}/cases.jsonl")).unwrap();
    let cases = list.lines().map(|line| serde_json::from_str::<Case>(line).unwrap());
    // A GeoPackage is an SQLite file.
    let needs = [(".gpkg", cfg!(feature = "sql")), (".parquet", cfg!(feature = "parquet"))];
    let cases: Vec<Case> = cases.filter(|case| case.run.starts_with("--trace ") == of_traces).collect();
    assert!(!cases.is_empty());
    let built =
        cases.iter().filter(|case| needs.iter().all(|&(ending, is_built)| is_built || !case.run.contains(ending)));
    let faults: Vec<String> =
        built.filter_map(|case| Some(format!("{}: {}", case.run, fault(&folder, case)?))).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn traces_and_logs_read_like_their_twins() {
    hold("cases", true);
}

#[test]
fn tracks_and_places_read_like_their_twins() {
    hold("cases", false);
}

#[test]
fn traces_and_logs_give_the_counts_that_the_rules_call_for() {
    hold("cases/truths", true);
}

#[test]
fn tracks_and_places_give_the_counts_that_their_formats_call_for() {
    hold("cases/truths", false);
}
