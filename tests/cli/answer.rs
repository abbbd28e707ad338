//! The main job's answer: the causes of misses, the two ratios, the verdict, targets, the warm-up and curves.

use serde_json::Value;

use crate::{json, optimize, refusal};

const SMALL: &str = "--objects 3000 --queries 600";

fn run(flags: &str) -> Value {
    json(flags.split(' '))
}

fn rows(report: &Value) -> &[Value] {
    report["results"].as_array().unwrap()
}

fn of<'a>(report: &'a Value, policy: &str) -> &'a Value {
    rows(report).iter().find(|row| row["policy"] == policy).unwrap()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

/// The report on a trace of one object a letter, each of size 1.
fn on_letters(letters: &str, flags: &str) -> Value {
    let trace: String = letters.chars().map(|letter| format!("{letter},1\n")).collect();
    let mut command = optimize(format!("--trace - --format json {flags}").split(' '));
    serde_json::from_slice(&command.write_stdin(format!("id,size\n{trace}")).assert().success().get_output().stdout)
        .unwrap()
}

/// With room for one, the bound keeps `a` throughout and serves it twice. LRU serves nothing.
#[test]
fn misses_and_the_competitive_ratio_follow_their_definitions() {
    let row = on_letters("abacabcd", "--size 1 --policy lru")["results"][0].take();
    let parts = ["compulsory", "capacity", "false", "policy"].map(|cause| number(&row["byte_misses"][cause]));
    assert_eq!((parts, number(&row["competitive_ratio"])), ([0.5, 0.25, 0.0, 0.25], 8.0 / 6.0));
    let warm = on_letters("abab", "--size 2 --policy lru --warmup 2")["results"][0].take();
    assert_eq!((&warm["byte_hit_rate"], &warm["competitive_ratio"]), (&1.0.into(), &Value::Null));
}

#[test]
fn on_every_model_the_causes_add_up_and_none_is_negative() {
    let models = [
        "--cache proactive",
        "--cache semantic",
        "--cache object",
        "--cache page --grid 60",
        "--cache scope",
        "--cache tile --levels 2",
        "--workload zipf",
        #[cfg(feature = "sql")]
        "--workload gstd",
    ];
    for (model, warmup) in models.iter().flat_map(|model| [(model, "0"), (model, "30%")]) {
        let flags = "--objects 400 --queries 150 --policy lru,mru,gas,belady --size 2%,30% --audit 0 --verify";
        for row in rows(&run(&format!("{model} {flags} --warmup {warmup}"))) {
            let parts = ["compulsory", "capacity", "false", "policy"].map(|cause| number(&row["byte_misses"][cause]));
            assert!(parts.iter().all(|&part| part >= 0.0), "{model}: {row}");
            assert!((parts.iter().sum::<f64>() + number(&row["byte_hit_rate"]) - 1.0).abs() < 1e-12, "{model}: {row}");
            assert!((parts[0] + parts[1] + number(&row["byte_hit_bound"]) - 1.0).abs() < 1e-12, "{model}: {row}");
        }
    }
}

#[test]
fn what_the_cache_model_misses_is_not_blamed_on_the_policy() {
    let report = run("--policy lru,belady --audit 0");
    let [lru, belady] = ["lru", "belady"].map(|policy| number(&of(&report, policy)["byte_misses"]["policy"]));
    assert!(belady < 0.01 && belady < lru, "{belady} and {lru}");
}

#[test]
fn the_approximation_ratio_is_the_loss_ratio_on_a_policys_own_values() {
    for (input, policies) in
        [(SMALL, "grd3,gas,far,dprp"), ("--track data/new_york_ferry.csv --queries 500", "grd3,route,far")]
    {
        let report = run(&format!("{input} --policy {policies},lru,belady,ilp,gas+ilp"));
        for policy in policies.split(',') {
            let by_its_own = run(&format!("{input} --policy {policy} --yardstick {policy}"));
            let (own, measured) = (of(&report, policy), &by_its_own["results"][0]);
            assert_eq!(number(&own["approximation_ratio"]), measured["loss_ratio"], "{policy}");
            assert_eq!(number(&own["kept_ratio"]), measured["kept_ratio"], "{policy}");
        }
        assert!(
            ["audited", "unproved", "kept_ratio", "loss_ratio"].iter().all(|name| of(&report, "lru")[name].is_null())
        );
        let ratios =
            ["lru", "belady", "ilp", "gas+ilp"].map(|policy| of(&report, policy)["approximation_ratio"].as_f64());
        assert_eq!(ratios, [None, None, Some(1.0), Some(1.0)]);
    }
}

#[test]
fn the_table_ends_with_the_verdict_and_shows_a_yardstick_only_if_asked() {
    let table = |flags: &str| String::from_utf8(optimize(flags.split(' ')).output().unwrap().stdout).unwrap();
    let flags = format!("{SMALL} --policy gas,belady");
    let (plain, report) = (table(&flags), run(&flags));
    assert!(plain.trim_end().ends_with(report["verdict"].as_str().unwrap()), "{plain}");
    assert!(plain.contains("approximation ratio") && !plain.contains("loss ratio"));
    assert!(table(&format!("{flags} --yardstick benefit")).contains("loss ratio"));
    assert_eq!(rows(&report).len(), 2);
}

#[test]
fn the_verdict_names_the_policy_the_gain_and_the_remedy() {
    let cases = [
        // A loop of four in room for three: LRU serves nothing, and the bound 12 of 20.
        (
            "abcd".repeat(5),
            "--size 3 --policy lru,mru,belady",
            "is mru: it serves 55.0% of the requested bytes, 55.0 points",
        ),
        (
            "abcd".repeat(5),
            "--size 3 --policy lru",
            "another 60.0 points, up to the bound of 60.0%. Twice the size gains 80.0 points, which is more",
        ),
        ("abcdefgh".repeat(4), "--size 1 --policy lru", "Twice the size gains nothing."),
        (
            "aabbccddee".into(),
            "--size 1 --policy fifo,lru",
            "are fifo and lru, which tie: fifo serves 50.0% of the requested bytes.",
        ),
        ("aabbccddee".into(), "--size 1 --policy fifo", "First requests, which no policy or size avoids, are 50.0%"),
        ("abab".into(), "--size 5 --policy mru", "The cache never fills"),
        ("abcd".repeat(5), "--size 3 --policy mru --bound none", "Without a bound"),
        (
            "abcd".repeat(5),
            "--size 1,3,4 --policy lru",
            "nothing at 1 B; more than any policy could at 3 B; nothing at 4 B",
        ),
    ];
    for (letters, flags, expected) in cases {
        let verdict = on_letters(&letters, flags)["verdict"].to_string();
        assert!(verdict.contains(expected) && !verdict.contains("belady"), "{flags}: {verdict}");
    }
}

#[test]
fn a_lead_inside_its_interval_is_a_tie() {
    let verdicts = (1..8).map(|seed| {
        let report = run(&format!(
            "--workload zipf --objects 500 --queries 900 --size 9% --policy lru,clock --runs 2 --seed {seed}"
        ));
        let is_tie = rows(&report).iter().any(|row| row["within_noise"] == true);
        assert_eq!(report["verdict"].to_string().contains("which tie"), is_tie, "{report}");
        is_tie
    });
    assert!(verdicts.filter(|&is_tie| is_tie).count() > 0);
}

#[test]
fn a_target_size_reaches_the_target_and_three_percent_less_does_not() {
    let input = "--workload zipf --objects 2000 --queries 6000 --warmup 10% --audit 0";
    let report = run(&format!("{input} --policy lru,s3fifo,grd3 --target 50%,99%"));
    let targets = report["targets"].as_array().unwrap();
    assert!(targets[4..].iter().all(|target| target["size_bytes"].is_null()) && targets.len() == 8);
    for target in &targets[..4] {
        let (policy, size) = (target["policy"].as_str().unwrap(), target["size_bytes"].as_u64().unwrap());
        let (policy, metric) = if policy == "bound" { ("lru", "byte_hit_bound") } else { (policy, "byte_hit_rate") };
        let both = run(&format!("{input} --policy {policy} --size {size},{}", size * 97 / 100));
        assert!(number(&both["results"][0][metric]) >= 0.5 && number(&both["results"][1][metric]) < 0.5, "{target}");
    }
    let table = optimize(format!("{input} --policy lru --target 99%").split(' ')).output().unwrap().stdout;
    assert!(String::from_utf8_lossy(&table).contains("no size can serve 99% of the requested bytes: first requests"));
}

#[test]
fn a_warm_up_counts_what_is_left_of_the_same_replay() {
    let hits = |flags: &str| {
        let report =
            run(&format!("--track data/new_york_ferry.csv --every fix --size 2MiB --policy lru,gas,route {flags}"));
        rows(&report).iter().map(|row| [number(&row["hits"]), number(&row["queries"])]).collect::<Vec<_>>()
    };
    let (whole, head, tail) = (hits("--queries 800"), hits("--queries 200"), hits("--queries 800 --warmup 25%"));
    for ((whole, head), tail) in whole.into_iter().zip(head).zip(tail) {
        assert_eq!([whole[0] - head[0], 600.0], tail);
    }
}

#[test]
fn each_point_of_a_curve_is_a_replays() {
    let input = "--workload zipf --objects 900 --queries 5000 --warmup 700 --latency 9ms --policy lru,fifo";
    // The smallest sizes are below the largest object's.
    let curve = run(&format!("{input} --size 0.01%..120%:14"));
    assert_eq!(rows(&curve).len(), 28);
    for point in rows(&curve).iter().step_by(2) {
        let alone = run(&format!("{input} --size {} --audit 0", point["size"].as_str().unwrap()))["results"][0].take();
        assert!((number(&point["response_ms"]) / number(&alone["response_ms"]) - 1.0).abs() < 1e-9);
        for (name, value) in alone.as_object().unwrap().iter().filter(|(name, _)| *name != "response_ms") {
            assert_eq!(&point[name], value, "{name} at {}", point["size"]);
        }
    }
}

#[test]
fn a_wrong_value_names_its_flag_and_the_remedy() {
    let cases = [
        ("--target 120%", "--target 120%: expected a hit rate above 0% and at most 100%"),
        ("--target 80", "such as 80% or 0.8"),
        ("--size 5%..1%", "--size 5%..1%: a range runs from the smaller size to the larger"),
        ("--size 1GiB..1% --objects 99", "--size 1073741824..1%:20: a range runs"),
        ("--warmup 100%", "--warmup 100%: expected a number of queries, a share below 100%"),
        ("--warmup 50 --queries 50 --objects 99", "--warmup leaves nothing to count"),
    ];
    for (flags, expected) in cases {
        assert!(refusal(flags.split(' ')).contains(expected), "{flags}: {}", refusal(flags.split(' ')));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_run_that_cannot_get_its_memory_says_so() {
    let capped = format!("ulimit -v 1048576; exec '{}' --objects 49000000 --threads 2", env!("CARGO_BIN_EXE_optimize"));
    let output = std::process::Command::new("sh").args(["-c", &capped]).output().unwrap();
    assert_eq!(output.status.code(), Some(1), "{output:?}");
    assert!(String::from_utf8_lossy(&output.stderr).contains("out of memory"), "{output:?}");
}
