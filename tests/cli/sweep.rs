//! `optimize sweep` and `optimize figures`.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use assert_cmd::assert::Assert;
use tempfile::TempDir;

use super::{json, optimize};

const STUDY: &str = r#"
workload = "zipf"
objects = 300
queries = 600
skew = [0.6, 1.0]
policy = ["lru", "mru", "grd3"]
size = ["5%", "20%"]
runs = 4
series-every = 200

[[figure]]
name = "hits"
x = "size"
series = "policy"

[[figure]]
name = "warming"
kind = "time-series"
where = { size = "20%" }
"#;

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures");

/// A folder that holds `study.toml`, and in which the command runs.
struct Bench(TempDir);

impl Bench {
    fn with(study: &str) -> Self {
        let bench = Self(tempfile::Builder::new().prefix("it's 100% ").tempdir().unwrap());
        fs::write(bench.path("study.toml"), study).unwrap();
        bench
    }

    /// The experiment file of a fixture, with its stored points in `old/`.
    fn stored(fixture: &str) -> Self {
        let bench = Self::with(&fs::read_to_string(format!("{FIXTURES}/{fixture}/study.toml")).unwrap());
        fs::create_dir_all(bench.path("old/runs")).unwrap();
        for path in files(format!("{FIXTURES}/{fixture}/runs").as_ref()) {
            fs::copy(&path, bench.path("old/runs").join(path.file_name().unwrap())).unwrap();
        }
        bench
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn sweep(&self, out: &str, flags: &[&str]) -> Assert {
        optimize(["sweep", "study.toml", "--out", out]).args(flags).current_dir(&self.0).assert()
    }

    fn assert_same_results(&self, one: &str, other: &str) {
        let names = |out| files(&self.path(out)).into_iter().map(|path| path.file_name().unwrap().to_owned());
        assert!(names(one).count() >= 3 && names(one).eq(names(other)));
        for name in names(one) {
            let read = |out| fs::read(self.path(out).join(&name)).unwrap();
            assert!(read(one) == read(other), "{name:?} differs");
        }
    }
}

/// The files of a folder, drafts aside.
fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let mut files: Vec<_> = entries.map(|entry| entry.path()).filter(|path| path.extension().is_some()).collect();
    files.sort();
    files
}

fn table(path: PathBuf) -> Vec<HashMap<String, String>> {
    csv::Reader::from_path(path).unwrap().deserialize().map(Result::unwrap).collect()
}

fn stderr(assert: Assert) -> String {
    String::from_utf8_lossy(&assert.get_output().stderr).into()
}

#[test]
fn a_sweep_gives_the_results_of_a_plain_run() {
    let bench = Bench::with(STUDY);
    bench.sweep("out", &[]).success();
    let flags = "--workload zipf --objects 300 --queries 600 --skew 1 --policy lru,mru,grd3 --size 20% --runs 4";
    let plain = json(flags.split(' '));
    let at_point = |name: &str| {
        let rows = table(bench.path(name)).into_iter();
        rows.filter(|row| row["skew"].parse() == Ok(1.0) && row["size"] == "20%").collect::<Vec<_>>()
    };
    let (rows, differences) = (at_point("out/results.csv"), at_point("out/differences.csv"));
    assert_eq!((rows.len(), differences.len()), (3, 2 * 4));
    for (row, result) in rows.iter().zip(plain["results"].as_array().unwrap()) {
        assert_eq!((&*row["seed"], &*row["version"]), ("1", env!("CARGO_PKG_VERSION")));
        assert_eq!(row["byte_hit_rate"], result["byte_hit_rate"].to_string());
        assert_eq!(row["loss_ratio_ci95"].parse().ok(), result["ci95"]["loss_ratio"].as_f64());
        for gap in differences.iter().filter(|gap| gap["policy"] == row["policy"] && gap["metric"] == "byte_hit_rate") {
            assert_eq!(gap["ci95"], result["ci95"]["behind_best"].to_string());
            assert_eq!(gap["within_noise"], result["within_noise"].to_string());
        }
    }
    let whole: serde_json::Value = serde_json::from_slice(&fs::read(bench.path("out/results.json")).unwrap()).unwrap();
    assert_eq!(whole["results"][11]["seeds"], serde_json::json!([1, 2, 3, 4]));
    assert_eq!((table(bench.path("out/hits.csv")).len(), table(bench.path("out/warming.csv")).len()), (12 + 4, 6 * 3));
}

#[test]
fn shards_merge_to_the_whole_and_a_missing_one_is_named() {
    let bench = Bench::with(STUDY);
    bench.sweep("whole", &["--threads", "1"]).success();
    bench.sweep("parts", &["--shard", "1/3"]).success();
    bench.sweep("parts", &["--shard", "3/3"]).success();
    let complaint = stderr(bench.sweep("parts", &["--merge"]).code(2));
    assert!(complaint.contains("4 of 12 points") && complaint.contains("shard 2/3;"), "{complaint}");
    assert_eq!(files(&bench.path("parts")), Vec::<PathBuf>::new());
    bench.sweep("parts", &["--shard", "2/3"]).success();
    bench.sweep("parts", &["--merge"]).success();
    bench.assert_same_results("whole", "parts");
}

#[test]
fn a_killed_sweep_resumes_and_replaces_a_damaged_point() {
    let bench = Bench::with(&STUDY.replace("runs = 4", "runs = 4\nseed = [1, 11, 21]"));
    let mut command = Command::new(env!("CARGO_BIN_EXE_optimize"));
    command.args(["sweep", "study.toml", "--out", "killed", "--threads", "1"]).current_dir(&bench.0);
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    while files(&bench.path("killed/runs")).len() < 3 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(1));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    let stored = files(&bench.path("killed/runs"));
    fs::write(&stored[0], r#"{"format":1,"ident"#).unwrap();

    let told = stderr(bench.sweep("killed", &[]).success());
    assert!(told.contains(&format!("{} of 36 points were already stored", stored.len() - 1)), "{told}");
    bench.sweep("whole", &[]).success();
    bench.assert_same_results("whole", "killed");
}

#[test]
fn points_of_other_inputs_settings_or_versions_are_not_mixed_in() {
    let bench = Bench::with("trace = 'ids.txt'\nignore-size = true\nsize = [2, 3]\npolicy = 'lru'");
    let hits = |trace: &str, flags: &[&str]| {
        fs::write(bench.path("ids.txt"), trace).unwrap();
        bench.sweep("out", flags).success();
        table(bench.path("out/results.csv"))[0]["hits"].clone()
    };
    assert_eq!(hits("1\n2\n1\n2\n", &[]), "2");
    for path in files(&bench.path("out/runs")).iter().take(1) {
        fs::write(path, fs::read_to_string(path).unwrap().replace(env!("CARGO_PKG_VERSION"), "0.0.1")).unwrap();
    }
    assert!(stderr(bench.sweep("out", &["--merge"]).code(2)).contains("0.0.1"));
    assert!(stderr(bench.sweep("out", &[]).success()).contains("1 of 2 points"));
    assert_eq!(hits("1\n1\n1\n1\n", &[]), "3");
    assert_eq!(hits("1\n1\n1\n1\n", &["--queries", "2"]), "1");
}

#[test]
fn slips_are_refused_before_anything_runs() {
    let long: Vec<u32> = (1..=400).collect();
    let huge = format!("seed = {long:?}\nk = {long:?}");
    for (study, complaint) in [
        ("runs = 2\npolcy = 'lru'", "study.toml, line 2: unknown key `polcy`; did you mean `policy`?"),
        ("policy = ['lru', 'gdr3']", "did you mean `grd3`?"),
        ("size = []", "the list is empty"),
        ("runs = [1, 0]", "--runs 0"),
        ("runs = ", "line 1"),
        ("[[figures]]\nx = 'size'", "did you mean `figure`?"),
        ("[figure]\nx = 'size'", "double brackets"),
        ("[[figure]]\nserie = 'policy'", "line 2: unknown key `serie`; did you mean `series`?"),
        ("[[figure]]\ny = 'hit_rat'", "did you mean `hit_rate`?"),
        ("[[figure]]\nx = 'sise'", "did you mean `size`?"),
        ("[[figure]]\nname = '../up'", "letters"),
        ("[[figure]]\nname = 'results'", "taken"),
        ("places = 'absent.csv'", "absent.csv"),
        (&huge, "limit of 50000"),
    ] {
        let bench = Bench::with(study);
        let message = stderr(bench.sweep("out", &[]).code(2).stdout(""));
        assert!(message.contains(complaint) && !bench.path("out").exists(), "{study}: {message}");
    }
    assert!(stderr(Bench::with(STUDY).sweep("out", &["--shard", "0/3"]).code(2)).contains("count from 1"));
    assert!(super::refusal(["figures", "fra", "--out", "unused"]).contains("did you mean `far`?"));
}

#[test]
fn names_from_the_file_stay_text() {
    let study = "title = '<b>t</b>'\nworkload = 'zipf'\nqueries = 50\npolicy = 'lru'\n\
        cases.c = { '=1+1' = { skew = 1 }, '<script>' = { skew = 2 } }\n[[figure]]\nname = 'f'\ncaption = '<script>'";
    let bench = Bench::with(study);
    bench.sweep("out", &[]).success();
    for name in ["out/index.html", "out/f.svg"] {
        let text = fs::read_to_string(bench.path(name)).unwrap();
        assert!(text.contains("&lt;script&gt;") && !text.contains("<script") && !text.contains("<b>"), "{name}");
    }
    assert_eq!(table(bench.path("out/results.csv"))[0]["c"], "'=1+1");
}

#[test]
fn the_file_and_points_stored_by_the_first_release_still_open() {
    let bench = Bench::stored("sweep");
    assert!(stderr(bench.sweep("old", &["--merge"]).success()).contains("computed by version 0.1.0 (build unknown)"));
    assert_eq!(table(bench.path("old/hits.csv")), table(format!("{FIXTURES}/sweep/hits.csv").into()));
    bench.sweep("new", &[]).success();
    assert_eq!(table(bench.path("new/claims.csv"))[0]["verdict"], "reproduced");
    assert!(stderr(bench.sweep("old", &[]).success()).contains("4 of 4 points were stored by another build"));
    bench.assert_same_results("old", "new");
}

/// Its cache is of tiles, which are counted otherwise today. So a new run is held against the same settings in today's words.
#[test]
fn a_sweep_of_release_0_2_merges_to_its_numbers_and_runs_again_with_its_settings() {
    let bench = Bench::stored("sweep-0.2");
    let released = |name: &str| table(format!("{FIXTURES}/sweep-0.2/{name}").into());
    let told = stderr(bench.sweep("old", &["--merge"]).success());
    assert!(told.contains("computed by version 0.2.0") && told.contains("the yardstick is `benefit`"), "{told}");
    for name in ["weights.csv", "kept.csv", "claims.csv", "results.csv"] {
        let (now, then) = (table(bench.path("old").join(name)), released(name));
        assert_eq!(now.len(), then.len());
        assert!(now.iter().zip(&then).all(|(now, then)| then.iter().all(|(name, cell)| now[name] == *cell)), "{name}");
    }

    assert!(stderr(bench.sweep("old", &[]).success()).contains("5 of 5 points were stored by another"));
    let flags = "--cache tile --queries 300 --size 5% --yardstick benefit --policy paid:alpha=0.01,paid:alpha=0.9,lru,gas:freshness=1000";
    let sorted = |mut hits: Vec<String>| {
        hits.sort();
        hits
    };
    let today =
        json(flags.split(' '))["results"].as_array().unwrap().iter().map(|row| row["hits"].to_string()).collect();
    let again = table(bench.path("old/results.csv")).iter().map(|row| row["hits"].clone()).collect();
    assert_eq!(sorted(again), sorted(today));
    assert!(stderr(bench.sweep("old", &[]).success()).contains("5 of 5 points were already stored"));
}

#[test]
fn a_config_file_of_release_0_2_gives_the_same_numbers() {
    let run = optimize(["--config", "tests/fixtures/config-0.2.toml", "--cache", "scope", "--yardstick", "benefit"])
        .assert()
        .success();
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("now.csv"), &run.get_output().stdout).unwrap();
    let (now, then) = (table(folder.path().join("now.csv")), table(format!("{FIXTURES}/config-0.2-scope.csv").into()));
    assert_eq!(now.len(), then.len());
    for (now, then) in now.iter().zip(then) {
        then.iter().for_each(|(name, cell)| assert_eq!(now[name], *cell, "{name} of {}", then["policy"]));
    }
    assert!(stderr(run).contains("today write gas:freshness=N"));
    // Only files are migrated.
    for flags in [["--alpha", "0.5"], ["--freshness", "2"], ["--policy", "m-lru"]] {
        super::refusal(flags);
    }
}

#[test]
fn points_with_and_without_a_yardstick_are_never_mixed() {
    let grid = "workload = 'zipf'\nobjects = 200\nqueries = 300\nsize = '5%'\npolicy = ['lru', 'gas']\n";
    let bench = Bench::with("");
    let kept = |more: &str| {
        fs::write(bench.path("study.toml"), format!("{grid}{more}")).unwrap();
        bench.sweep("out", &[]).success();
        table(bench.path("out/results.csv")).iter().map(|row| row["kept_ratio"].clone()).collect::<Vec<_>>()
    };
    let (own, by_benefit) = (kept(""), kept("[[figure]]\ny = 'kept_ratio'"));
    assert!(own[0].is_empty() && !by_benefit[0].is_empty() && own[1] != by_benefit[1]);
    assert_eq!(kept("yardstick = 'none'\n[[figure]]\ny = 'kept_ratio'"), own);
    assert_eq!(kept(""), own);
}

#[test]
fn points_of_two_builds_of_one_version_are_not_merged() {
    let bench = Bench::with("workload = 'zipf'\nqueries = 50\npolicy = 'lru'\nseed = [1, 2]");
    bench.sweep("out", &[]).success();
    let point = &files(&bench.path("out/runs"))[0];
    fs::write(point, fs::read_to_string(point).unwrap().replace(r#""build":""#, r#""build":"x"#)).unwrap();
    assert!(stderr(bench.sweep("out", &["--merge"]).code(2)).contains("(build x"));
    assert!(stderr(bench.sweep("out", &[]).success()).contains("1 of 2 points were stored by another build"));
    assert!(!stderr(bench.sweep("out", &["--merge"]).success()).contains("build"));
}

#[test]
fn an_input_that_changes_stops_the_sweep_and_spoils_no_point() {
    let bench = Bench::with("");
    let (trace, study) = (bench.path("ids.txt"), bench.path("study.toml"));
    fs::write(&study, format!("trace = {trace:?}\nignore-size = true\nsize = [2, 3, 4]\npolicy = 'lru'")).unwrap();
    fs::write(&trace, "1\n2\n1\n2\n").unwrap();
    let mut options = cachegap::sweep::Options::new(bench.path("out"));
    options.settings.push(("threads".into(), "1".into()));
    options.progress = Some(Box::new(move |_| fs::write(&trace, "1\n1\n1\n1\n1\n").unwrap()));
    let error = cachegap::sweep::run(&study, &cachegap::sweep::Part::Whole, &options).unwrap_err();
    assert!(error.to_string().contains("ids.txt: it changed while the sweep was running"), "{error}");

    fs::write(bench.path("ids.txt"), "1\n2\n1\n2\n").unwrap();
    assert!(stderr(bench.sweep("out", &[]).success()).contains("1 of 3 points were already stored"));
    assert!(table(bench.path("out/results.csv")).iter().all(|row| row["hits"] == "2"));
}

/// A stand-in for `sbatch` that keeps each call's flags and script, and answers as a site with several clusters.
#[cfg(unix)]
fn submit(bench: &Bench, flags: &[&str]) -> Assert {
    use std::os::unix::fs::PermissionsExt;
    let script = r#"#!/bin/sh
        if [ -e 41.flags ]; then job=42; else job=41; fi
        printf '%s\n' "$@" >$job.flags
        cat >$job.sh
        case " $* " in *" --quiet "*) ;; *) echo "Welcome"; echo "$job;north" ;; esac"#;
    fs::write(bench.path("sbatch"), script).unwrap();
    fs::set_permissions(bench.path("sbatch"), fs::Permissions::from_mode(0o755)).unwrap();
    let path = format!("{}:/usr/bin:/bin", bench.0.path().display());
    optimize(["sweep", "study.toml", "--out", "out"]).args(flags).env("PATH", path).current_dir(&bench.0).assert()
}

#[test]
#[cfg(unix)]
fn a_users_sbatch_flags_leave_the_array_and_its_merge_whole() {
    let bench = Bench::with("trace = 'ids.txt'\nignore-size = true\nsize = [2, 3]\npolicy = 'lru'");
    fs::write(bench.path("ids.txt"), "1\n2\n1\n2\n").unwrap();
    let flags = ["--dependency=afterok:7", "--array=%1", "--quiet", "--clusters=north,south", "--chdir=/"];
    let flags = flags.map(|flag| format!("--sbatch={flag}"));
    let flags: Vec<&str> = flags.iter().map(String::as_str).chain(["--slurm", "2"]).collect();
    let said = submit(&bench, &flags).success().get_output().stdout.clone();
    assert!(String::from_utf8_lossy(&said).contains("job array 41 on cluster north"));
    let passed = |job: &str| fs::read_to_string(bench.path(job)).unwrap().lines().skip(3).collect::<Vec<_>>().join(" ");
    assert_eq!(passed("41.flags"), "--chdir=/ --clusters=north,south --dependency=afterok:7 --array=1-2%1");
    assert_eq!(passed("42.flags"), "--chdir=/ --clusters=north --dependency=afterany:41,afterok:7");

    for (script, task) in [("41.sh", "1"), ("41.sh", "2"), ("42.sh", "")] {
        let mut job = assert_cmd::Command::new("sh");
        job.arg(bench.path(script)).env("SLURM_ARRAY_TASK_ID", task).current_dir("/").assert().success();
    }
    bench.sweep("local", &[]).success();
    bench.assert_same_results("local", "out");
}

#[test]
#[cfg(unix)]
fn an_array_stays_within_the_default_limit() {
    let bench = Bench::with(&format!("policy = 'lru'\nseed = {:?}", Vec::from_iter(1..=1200)));
    assert!(stderr(submit(&bench, &["--slurm", "1200"]).success()).contains("1000 tasks"));
    assert!(fs::read_to_string(bench.path("41.flags")).unwrap().ends_with("--array=1-1000\n"));
    assert!(fs::read_to_string(bench.path("41.sh")).unwrap().ends_with("/1000\"\n"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_shard_starts_as_many_threads_as_its_job_was_given() {
    let bench = Bench::with(STUDY);
    let mut command = Command::new(env!("CARGO_BIN_EXE_optimize"));
    command.args(["sweep", "study.toml", "--out", "out", "--shard", "1/1"]).current_dir(&bench.0);
    command.env("SLURM_CPUS_PER_TASK", "301").env_remove("RAYON_NUM_THREADS");
    let (mut child, mut most) = (command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap(), 0);
    while most <= 301 && child.try_wait().unwrap().is_none() {
        most = most.max(fs::read_dir(format!("/proc/{}/task", child.id())).map_or(0, Iterator::count));
    }
    _ = child.kill();
    child.wait().unwrap();
    assert!(most > 301, "{most}");
}

#[test]
#[ignore = "runs a whole paper"]
fn ren_and_dunhams_tables_reproduce_and_other_papers_stay() {
    let bench = Bench::with("");
    fs::write(bench.path("claims.csv"), "paper,claim,published,measured,verdict\ndprp,fig7/a,1,2,differs\n").unwrap();
    let flags = "figures far --out . --seed 1 --places absent.csv".split(' ');
    assert!(stderr(optimize(flags).current_dir(&bench.0).assert().success()).contains("--places does not apply"));
    let claims = table(bench.path("claims.csv"));
    let cells: Vec<_> = claims.iter().filter(|row| row["claim"].starts_with("table")).collect();
    assert_eq!(cells.len(), 18 + 8 + 6);
    assert!(cells.iter().all(|row| row["verdict"] == "reproduced"), "{cells:#?}");
    assert_eq!(claims.iter().filter(|row| row["paper"] == "dprp").count(), 1);
    assert!(fs::read_to_string(bench.path("far/fig6.svg")).unwrap().contains("seed 1;"));
    assert!(fs::read_to_string(bench.path("index.html")).unwrap().contains("far/fig6.svg"));
}

#[test]
#[ignore = "needs root and Slurm's packages"]
fn a_slurm_job_array_gives_the_local_results() {
    let bench = Bench::with(STUDY);
    bench.sweep("local", &["--seed", "7"]).success();
    // The cluster lives as long as this command, which waits for the queue to empty.
    let submit = r#""$0" sweep study.toml --out cluster --seed 7 --slurm 3 --sbatch=--time=5 \
        --sbatch=--quiet --sbatch=--chdir=/ --sbatch=--array=%2 \
        --sbatch=--dependency=afterok:"$(sbatch --parsable --output=/dev/null --wrap='sleep 1')" &&
        while [ -n "$(squeue --noheader)" ]; do sleep 0.2; done"#;
    let mut cluster = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/slurm-local.sh"));
    cluster.args(["timeout", "180", "sh", "-c", submit, env!("CARGO_BIN_EXE_optimize")]).current_dir(&bench.0);
    assert!(cluster.status().unwrap().success());
    assert_eq!(files(&bench.path("cluster/logs")).len(), 3 + 1);
    bench.assert_same_results("local", "cluster");
}

#[test]
fn a_size_that_may_mean_bits_is_noted_and_a_rate_in_bytes_is_eight_times_one_in_bits() {
    let bench = Bench::with("workload = 'zipf'\nqueries = 50\npolicy = 'lru'\nsize = '8Mb'\nbandwidth = '2MBps'");
    assert!(stderr(bench.sweep("out", &[]).success()).contains("--size `8Mb` is read as bytes"));
    let point = fs::read_to_string(&files(&bench.path("out/runs"))[0]).unwrap();
    assert!(point.contains(r#""bandwidth":16000000"#), "{point}");
}
