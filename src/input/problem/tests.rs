use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::solve::{Item, Method, Options, solve};

/// One problem in every format.
const TWINS: [&str; 6] = [
    r#"{"capacity": 10, "items": [{"size": 4, "value": 7}, {"value": 9, "size": 6.0, "parent": null}, {"size": 5, "value": 3}]}"#,
    "3 10\r\n7 4\r\n9 6\r\n3 5\r\n1 1 0\r\n",
    "3\n0 7 4\n1 9 6\n2 3 5\n10\n",
    "first\nn 3\nc 10\nz 16\ntime 0.00\n1,7,4,1\n2,9,6,1\n3,3,5,0\n-----\n\n",
    "param n := 3;\nparam c := 10\nparam : V : p w :=\n 0\t7\t4\n 1\t9\t6\n 2\t3\t5\n;\n\nset E :=\n;\n",
    "10 3\n7 4\n9 6\n3 5\n",
];

fn read(text: &str) -> Result<Problem, String> {
    let described = |fault: Fault| format!("line {}: {}", fault.line.unwrap_or(0), fault.message);
    parse(text, "file").map(|mut problems| problems.remove(0).problem).map_err(described)
}

#[test]
fn every_format_gives_the_same_problem() {
    let expected = Problem::new(10, vec![Item::new(4, 7.0), Item::new(6, 9.0), Item::new(5, 3.0)]);
    for text in TWINS {
        assert_eq!(read(text).as_ref(), Ok(&expected), "{text}");
    }
    let both = parse(&[TWINS[3], &TWINS[3].replace("first", "second")].concat(), "file").ok().unwrap();
    assert_eq!([&both[0].name, &both[1].name], ["first", "second"]);
    assert_eq!(read(&TWINS[4].replace("E :=\n", "E :=\n0 2\n")).unwrap().conflicts, [(0, 2)]);
    let sequence = read(r#"{"capacity": 4, "max_intervals": 2, "sequence": [3, 0, 5]}"#);
    assert_eq!(sequence, Ok(Problem::sequence(4, 2, [3.0, 0.0, 5.0])));
}

#[test]
fn the_stored_file_of_the_first_release_still_reads() {
    let stored = read_problems(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/problem-0.1.json")).unwrap();
    let items = vec![
        Item::new(10, 2.5).with_rect([0.0, 0.0, 4.0, 4.0]),
        Item::new(45, 6.0).with_parent(0),
        Item::new(30, 4.0).with_parent(0).with_rect([4.0, 0.0, 6.0, 4.0]),
    ];
    let mut expected = Problem::new(100, items);
    (expected.max_items, expected.max_intervals, expected.conflicts) = (Some(3), Some(2), vec![(1, 2)]);
    expected.size_decimals = 1;
    assert_eq!(stored, [NamedProblem { name: "every key".into(), problem: expected }]);
}

#[test]
fn decimal_sizes_add_up_as_written() {
    let problem = read("2 0.3\n1 0.1\n1 0.2").unwrap();
    let solution = solve(&problem, Method::Exact, &Options::default()).unwrap();
    assert_eq!((solution.kept, problem.size_text(solution.size)), (vec![0, 1], "0.3".into()));
    // Seventeen decimals beside hundreds need more than 62 bits, and the rounding must not make room.
    let problem = read("2 500.1\n1 0.10000000000000002\n1 500").unwrap();
    assert_eq!(solve(&problem, Method::Exact, &Options::default()).unwrap().value, 1.0);
}

#[test]
fn a_fault_names_its_item_or_line() {
    let item = |text: &str| format!(r#"{{"capacity": 5, "items": [{{"size": 1, "value": 1}}, {text}]}}"#);
    let cases = [
        (item(r#"{"size": -1, "value": 1}"#), "item 1: size: -1 is negative"),
        (item(r#"{"size": 1, "value": NaN}"#), "item 1: value: expected a JSON value; NaN"),
        (item(r#"{"size": 1, "value": 1e999}"#), "item 1: value: number out of range"),
        (item(r#"{"size": 1, "value": 9007199254740993}"#), "item 1: the value 9007199254740993 is above 2^53"),
        (item(r#"{"size": 1e30, "value": 1}"#), "item 1 takes the total size past"),
        (item(r#"{"size": 1e-30, "value": 1}, {"size": 1e15, "value": 1}"#), "size of item 1 has too many decimals"),
        (item(r#"{"size": 1, "value": 1, "parent": 1}"#), "item 1 is its own ancestor"),
        (item(r#"{"size": 1, "value": 1, "parent": 2}"#), "item 1 has parent 2, which is out of range"),
        (item(r#"{"size": 1, "value": 1, "parnet": 0}"#), "did you mean `parent`"),
        (item(r#"{"size": 1, "value": 1, "size": 2}"#), "item 1: `size` is given twice"),
        (item(r#"{"size": 1, "value": 1, "rect": [2, 0, 1, 1]}"#), "item 1 has rect"),
        (item(r#"{"size": 1}"#), "item 1: missing field `value`"),
        (item("[1, 1]"), "expected an item"),
        (item(&"[".repeat(100_000)), "item 1"),
        (r#"{"capacity": 5, "items": [], "conflicts": [[0, 1]]}"#.into(), "names item 1, which is out of range"),
        (r#"{"items": []}"#.into(), "no `capacity`"),
        ("2 10\n1 1\nnan 1".into(), "line 3: item 1 (of 2): value: NaN is not a finite number"),
        ("99999999999999 10\n1 1".into(), "line 2: item 1 (of 99999999999999): the file ends"),
        ("1 10\n5 1\n7 2".into(), "line 3: the problem is complete"),
        ("1 10\n0,5 1".into(), "line 2: item 0 (of 1): expected `VALUE SIZE`"),
        ("2\n0 1 1\n5 1 1\n9".into(), "line 3: item 1 (of 2): its id is 5"),
        (TWINS[4].replace("E :=\n;", "E :=\n0 1"), "cut short"),
        ("lat,lon\n1,2".into(), "line 1: this is no known kind of problem"),
    ];
    for (text, expected) in cases {
        let message = read(&text).unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_damaged_file_is_refused_or_solved_but_never_panics() {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    let words =
        ["-", ".", "e308", "e-320", "0", "18446744073709551615", "\n", " ", "[", "\"", ";", ",", "é", "inf", ""];
    let stored = include_str!("../../../tests/fixtures/problem-0.1.json");
    let (mut solved, mut refused) = (0, 0);
    for sample in TWINS.into_iter().chain([stored]).cycle().take(12_000) {
        let mut letters: Vec<char> = sample.chars().collect();
        for _ in 0..rng.random_range(1..3) {
            let at = rng.random_range(0..letters.len());
            let end = letters.len().min(at + rng.random_range(0..3));
            letters.splice(at..end, words[rng.random_range(0..words.len())].chars());
        }
        let Ok(problem) = read(&String::from_iter(letters)) else {
            refused += 1;
            continue;
        };
        solved += 1;
        for &method in Method::ALL {
            assert!(solve(&problem, method, &Options::default()).unwrap().size <= problem.capacity);
        }
    }
    assert!(solved > 500 && refused > 500, "{solved} solved, {refused} refused");
}
