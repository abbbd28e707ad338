//! `optimize query`, and comparisons on a SQL log.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use tempfile::TempDir;

use super::{json, optimize, refusal};

const EXAMPLE: [&str; 4] = ["--db", "data/city.sql", "--sql", "data/city_log.sql"];

/// A folder with the example as a real database file.
struct City(TempDir);

impl City {
    fn new() -> Self {
        let city = Self(tempfile::tempdir().unwrap());
        city.connect().execute_batch(include_str!("../../data/city.sql")).unwrap();
        city
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn connect(&self) -> rusqlite::Connection {
        rusqlite::Connection::open(self.path("city.db")).unwrap()
    }

    /// The arguments that run `log` on the file `database`.
    fn query(&self, database: &str, log: &str) -> [PathBuf; 5] {
        fs::write(self.path("log.sql"), log).unwrap();
        ["query".into(), "--db".into(), self.path(database), "--sql".into(), self.path("log.sql")]
    }

    fn files(&self) -> usize {
        self.0.path().read_dir().unwrap().count()
    }
}

fn column(report: &Value, name: &str) -> Vec<Value> {
    report["results"].as_array().unwrap().iter().map(|result| result[name].clone()).collect()
}

#[test]
fn the_example_gives_each_answer_its_outcome_and_what_was_sent() {
    let report = json(["query", "--verify"].iter().chain(&EXAMPLE));
    assert_eq!(column(&report, "outcome"), ["miss", "miss", "miss", "hit", "hit", "partial", "partial", "hit", "miss"]);
    let fourth = json!({
        "sql": "SELECT address, name FROM hospitals WHERE address = '5 Third Avenue'", "line": 9, "outcome": "hit",
        "sent": [], "columns": ["address", "name"], "rows": [["5 Third Avenue", "Dr. Koch Hospital"]],
        "rows_from_cache": 1, "rows_from_server": 0
    });
    assert_eq!(report["results"][3], fourth);
    let text = |format| {
        let output = optimize(["query", "--format", format]).args(EXAMPLE).assert().success();
        String::from_utf8_lossy(&output.get_output().stdout).into_owned()
    };
    assert!(text("table").ends_with("3 hit, 2 partial, 4 miss, 0 bypass\n"));
    assert_eq!(csv::Reader::from_reader(text("csv").as_bytes()).records().map(Result::unwrap).count(), 9);
}

#[test]
fn every_kind_of_value_survives_json() {
    let report = json(City::new().query("city.db", "SELECT NULL, 9007199254740993, 2.0, 'a\"''é', x'00ff', -1e999"));
    let expected = json!([[null, 9007199254740993_i64, 2.0, "a\"'é", {"blob": "00ff"}, {"real": "-inf"}]]);
    assert_eq!(report["results"][0]["rows"], expected);
}

#[test]
fn math_functions_work_in_a_log_and_in_a_schema() {
    let city = City::new();
    let script = "CREATE TABLE t(a, b, r AS (sqrt(a * a + b * b))); INSERT INTO t VALUES (3, 4), (6, 8)";
    fs::write(city.path("build.sql"), script).unwrap();
    let report = json(city.query("build.sql", "SELECT r, floor(a) FROM t WHERE pow(b, 2) < 20"));
    assert_eq!(report["results"][0]["rows"], json!([[5.0, 3]]));
}

#[test]
fn writes_run_on_a_copy_and_their_invalidations_are_counted() {
    let city = City::new();
    let before = fs::read(city.path("city.db")).unwrap();
    let call = city.query(
        "city.db",
        "PRAGMA foreign_keys = ON; SELECT name FROM schools; BEGIN; UPDATE schools SET name = 'x' WHERE s_id = 2;
         SELECT name FROM schools; COMMIT; PRAGMA user_version = 3; PRAGMA journal_mode = WAL; VACUUM; DROP TABLE schools",
    );
    let report = json(&call);
    assert_eq!(column(&report, "outcome")[..5], ["write", "miss", "write", "write", "partial"]);
    assert_eq!((&report["results"][3]["invalidated"], &report["results"][4]["rows"][1]), (&json!(1), &json!(["x"])));
    let compared = json(call[1..].iter().chain(&["--verify".into(), "--size=100%".into()]));
    assert_eq!(compared["results"][0]["invalidations"], report["invalidations"]);
    assert_eq!((fs::read(city.path("city.db")).unwrap(), city.files()), (before, 2));
}

#[test]
fn a_log_may_not_reach_other_files() {
    let city = City::new();
    for escape in
        ["VACUUM INTO '{}'", "ATTACH '{}' AS other", "ATTACH '{}' || '' AS o", "PRAGMA temp_store_directory = '{}'"]
    {
        let escape = escape.replace("{}", &city.path("other.db").to_string_lossy());
        let message = refusal(city.query("city.db", &format!("SELECT * FROM schools;\n{escape};")));
        assert!(message.contains("log.sql, line 2: refused"), "{escape}: {message}");
    }
    assert_eq!(city.files(), 2);
}

#[test]
fn bypasses_are_grouped_by_cause() {
    let city = City::new();
    let call = city.query("city.db", "SELECT 1;\nSELECT random() FROM schools;\nSELECT random() FROM buildings;");
    let (report, function) = (json(&call), "a function that only the server can work out");
    assert_eq!(report["bypasses"][0], json!({"reason": function, "count": 2, "first_line": 2}));
    assert_eq!(report["results"][1]["reason"], function);
    let notes = json(&call[1..])["notes"].to_string();
    assert!(notes.contains(&format!("2 of 3 statements bypass the cache and count as misses: {function}; see line 2")));
}

#[test]
fn a_statement_that_never_ends_meets_a_limit() {
    let city = City::new();
    let endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n)";
    for (rest, limit) in [
        ("SELECT count(*) FROM n", "steps=100000"),
        ("SELECT i FROM n", "answer-bytes=100000"),
        ("INSERT INTO schools(name) SELECT i FROM n", "steps=100000"),
    ] {
        let call = city.query("city.db", &format!("SELECT 1;\n{endless} {rest};"));
        let message = refusal(call.iter().chain(&["--sql-limits".into(), limit.into()]));
        assert!(message.contains("line 2: stopped at the limit") && message.contains(limit), "{message}");
    }
}

#[test]
fn a_rejected_write_stops_the_log_unless_it_is_to_be_skipped() {
    let city = City::new();
    let call = city.query("city.db", "SELECT 1;\nINSERT INTO schools SELECT * FROM schools;\nSELECT 2;");
    assert!(refusal(&call).contains("line 2: UNIQUE constraint failed"));
    let report = json(call.iter().chain(&["--skip-rejected".into()]));
    assert_eq!(column(&report, "outcome"), ["bypass", "rejected", "bypass"]);
}

#[test]
fn a_wrong_statement_is_named_by_its_line() {
    let city = City::new();
    for (log, expected) in [
        ("SELECT 1;\n\nSELECT name\nFROM schools\nWHERE name = = 1;", "line 5: near \"=\": syntax error"),
        ("SELECT 1\nSELECT 2\nSELECT 3\nSELEC 4\n", "line 4: near \"SELEC\": syntax error"),
        ("SELECT name\nFROM schools\nWHERE s_id = 1\nAND name =;", "line 4: syntax error"),
        ("BEGIN\nDELETE FROM schools;\nSELECT 1;", "line 2: near \"DELETE\": syntax error"),
        ("SELECT 1;\nend of the log blah;", "line 2: near \"of\": syntax error"),
        ("SELECT 1;\nSELECT nmae FROM schools;", "line 2: no such column: nmae"),
        ("SELECT 1;\nSELECT 'open;\nSELECT 2;", "line 2: unrecognized token"),
        ("SELECT * FROM schools WHERE s_id = ?", "line 1: this statement has a parameter"),
        ("SELECT 1;\nSELECT abs(-9223372036854775807 - 1);", "line 2: integer overflow"),
    ] {
        let message = refusal(city.query("city.db", log));
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_missing_foreign_or_locked_database_is_reported_and_no_file_appears() {
    let city = City::new();
    assert!(refusal(city.query("absent.db", "SELECT 1")).contains("absent.db: no such file"));
    fs::write(city.path("notes.db"), "not a database. ".repeat(99)).unwrap();
    assert!(refusal(city.query("notes.db", "SELECT 1")).contains("notes.db: not a SQLite database"));
    let writer = city.connect();
    writer.execute_batch("BEGIN EXCLUSIVE").unwrap();
    assert!(refusal(city.query("city.db", "SELECT 1")).contains("city.db: the database is locked"));
    assert_eq!(city.files(), 3);
}

#[test]
fn a_database_script_may_not_reach_other_files() {
    let city = City::new();
    for escape in ["ATTACH '{}' AS other", "ATTACH '{}' || '' AS other", "VACUUM INTO '{}'"] {
        let escape = escape.replace("{}", &city.path("other.db").to_string_lossy());
        fs::write(city.path("build.sql"), format!("CREATE TABLE t(a);\n{escape};")).unwrap();
        assert!(refusal(city.query("build.sql", "SELECT 1")).contains("build.sql, line 2"));
        assert!(!Path::exists(&city.path("other.db")));
    }
}

#[test]
fn flags_that_do_not_go_together_are_refused() {
    assert!(refusal(["--db", "data/city.sql"]).contains("--db needs --sql"));
    assert!(refusal(["query"]).contains("give --db and --sql"));
    assert!(refusal(["query", "--policy", "lru,gas"].iter().chain(&EXAMPLE)).contains("one policy"));
    assert!(refusal(["--workload", "gstd"].iter().chain(&EXAMPLE)).contains("give one of them"));
    let flat = City::new();
    let mut unplaced = flat.query("city.db", "SELECT * FROM schools").to_vec();
    unplaced.push("--policy=manhattan".into());
    assert!(refusal(unplaced).contains("needs the client's position"));
}

#[test]
fn no_policy_gives_a_wrong_answer_or_beats_the_bounds() {
    let gstd = ["--workload", "gstd", "--objects", "1000", "--queries", "150", "--max-regions", "30"];
    for (input, sizes) in [(&EXAMPLE[..], "15%,30%"), (&gstd, "3%,30%")] {
        let report = json(
            "--policy all --verify --bound all --yardstick benefit --size"
                .split(' ')
                .chain([sizes])
                .chain(input.iter().copied()),
        );
        for result in report["results"].as_array().unwrap() {
            let get = |name: &str| result[name].as_f64().unwrap();
            assert!(
                get("byte_hit_rate") <= get("byte_hit_bound") && get("hit_rate") <= get("hit_bound") + 1e-9,
                "{result}"
            );
            assert!(get("hra") <= get("hrm") && get("hrm") <= get("hro") && get("audited") > 0.0, "{result}");
        }
        assert!(column(&report, "policy").contains(&"manhattan".into()));
    }
}

#[test]
fn each_mechanism_decides_differently_and_only_the_knapsack_always_keeps_the_optimum() {
    let call =
        "--workload gstd --objects 2000 --queries 200 --size 8% --policy gas --yardstick gas --verify --mechanism";
    let mut seen = Vec::new();
    for mechanism in ["greedy", "knapsack", "interval", "independent-ilp", "independent-lp"] {
        let result = json(call.split(' ').chain([mechanism]))["results"][0].clone();
        assert_eq!(result["kept_ratio_min"].as_f64().unwrap() > 1.0 - 1e-9, mechanism == "knapsack", "{mechanism}");
        assert!(!seen.contains(&result["kept_ratio"]), "{mechanism}");
        seen.push(result["kept_ratio"].clone());
    }
}

#[test]
fn a_crowded_cache_keeps_no_region_that_its_columns_cannot_test() {
    for (log, rows) in [("tests/sql/wrong_rows.sql", 1858), ("tests/sql/panic.sql", 2200)] {
        let report = json(["query", "--verify", "--db", "tests/sql/grid.sql", "--sql", log]);
        assert_eq!(column(&report, "rows").last().unwrap().as_array().unwrap().len(), rows);
    }
}

#[test]
fn a_pragma_that_comes_to_nothing_beside_an_r_tree_leaves_like_sound() {
    let log = "CREATE INDEX i ON schools(name); CREATE VIRTUAL TABLE r USING rtree(id, low, high);
        BEGIN; INSERT INTO r VALUES (1, 1, 1); PRAGMA case_sensitive_like = 1; COMMIT;
        SELECT (SELECT name FROM schools WHERE name LIKE 'ecole%')";
    assert_eq!(json(City::new().query("city.db", log))["results"][6]["rows"], json!([["ECOLE"]]));
}

#[test]
fn no_feature_changes_an_answer_and_each_changes_the_traffic_of_a_panned_map() {
    let downlink = |without: &str| {
        let mut config = cachegap::Config::default();
        let settings =
            "workload=browse objects=10000 queries=120 joins=0.3 size=10KiB max-regions=8 policy=gas verify=true";
        for (name, value) in settings.split(' ').filter_map(|pair| pair.split_once('=')) {
            config.set(name, value).unwrap();
        }
        config.set("sql-without", without)?;
        cachegap::run(&config).map(|report| report.results[0].get("downlink_bytes").unwrap())
    };
    let all = downlink("none").unwrap();
    for without in ["several", "overlap", "joins", "caching", "several,overlap"] {
        assert!(downlink(without).unwrap() > all, "{without}");
    }
    for without in ["merging", "splitting"] {
        assert_ne!(downlink(without).unwrap(), all, "{without}");
    }
    assert!(downlink("mergin").unwrap_err().to_string().contains("did you mean `merging`?"));
}
