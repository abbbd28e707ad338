//! Small files of each kind, against plain twins that hold the same. `tests/cases/cases.jsonl` lists them.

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
    /// A note must hold one of these words, which bars part.
    says: Option<String>,
    most_queries: Option<u64>,
}

fn run(flags: &str) -> Output {
    let policy = if flags.contains("--policy") { &[][..] } else { &["--policy", "lru"] };
    let mut command = optimize(flags.split(' ').chain(policy.iter().copied()).chain(["--format", "json"]));
    command.current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases")).output().unwrap()
}

fn counts(done: &Output) -> [u64; 6] {
    let report: Value = serde_json::from_slice(&done.stdout).unwrap();
    let (result, clients) = (&report["results"][0], &report["inputs"]["clients"]);
    [
        &result["queries"],
        clients,
        &result["requests"],
        &result["hits"],
        &result["requested_bytes"],
        &result["hit_bytes"],
    ]
    .map(|count| count.as_u64().unwrap())
}

fn fault(case: &Case) -> Option<String> {
    let done = run(&case.run);
    let said = String::from_utf8_lossy(&done.stderr);
    if !done.status.success() {
        let names_the_file = done.status.code() == Some(2) && said.contains(case.run.split(' ').nth(1)?);
        return (!case.or_refused || !names_the_file).then(|| said.into());
    }
    let (got, right) = (counts(&done), case.same_as.as_deref().map(|twin| counts(&run(twin))));
    let is_said =
        |words: &str| words.trim_start_matches("(?i)").split('|').any(|word| said.to_lowercase().contains(word));
    let is_right = right.is_none_or(|right| right == got)
        && case.says.as_deref().is_none_or(is_said)
        && case.most_queries.is_none_or(|most| got[0] <= most);
    (!is_right).then(|| format!("{got:?} for {right:?}; {said}"))
}

fn hold(chosen: impl Fn(&str) -> bool, expected: usize) {
    let cases = include_str!("../cases/cases.jsonl").lines().map(|line| serde_json::from_str::<Case>(line).unwrap());
    // A GeoPackage is an SQLite file.
    let needs = [(".gpkg", cfg!(feature = "sql")), (".parquet", cfg!(feature = "parquet"))];
    let cases: Vec<Case> = cases.filter(|case| chosen(&case.run)).collect();
    assert_eq!(cases.len(), expected);
    let built =
        cases.iter().filter(|case| needs.iter().all(|&(ending, is_built)| is_built || !case.run.contains(ending)));
    let faults: Vec<String> = built.filter_map(|case| Some(format!("{}: {}", case.run, fault(case)?))).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn traces_and_logs_read_like_their_twins() {
    hold(|run| run.starts_with("--trace"), 38);
}

#[test]
fn tracks_and_places_read_like_their_twins() {
    hold(|run| !run.starts_with("--trace"), 30);
}
