//! Access logs, with lines laid out as each server's manual gives them.

use super::*;

/// A line of each layout. The capitals stand for the method, path, status and bytes; the response time is 25.
pub(super) const LAYOUTS: [(&str, &str); 19] = [
    ("", r#"192.0.2.1 - ann [17/May/2024:08:00:00 +0000] "METHOD PATH HTTP/1.0" STATUS BYTES 25"#),
    (
        "",
        r#"a.org:443 192.0.2.1 - - [17/May/2024:08:00:00 +0000] "METHOD PATH HTTP/2.0" STATUS BYTES "-" "a \"b\" 7" 25"#,
    ),
    (
        "",
        r#"May 17 08:00:00 web nginx[7]: ::1 - - [2024-05-17T08:00:00Z] "METHOD PATH" STATUS BYTES "-" "c" rt=25 uct="1""#,
    ),
    ("", "1715932800.000     25 192.0.2.1 TCP_MISS/STATUS BYTES METHOD PATH - HIER_DIRECT/198.51.100.7 text/html"),
    (
        "",
        r#"h2 2024-05-17T08:00:00Z app/a/1 192.0.2.1:61 10.0.0.1:80 0.0 25 0.0 STATUS - 34 BYTES "METHOD https://a.org:443PATH HTTP/2.0" "c" - -"#,
    ),
    (
        "",
        r#"2024-05-17T08:00:00Z lb 192.0.2.1:61 - -1 25 -1 STATUS 0 0 BYTES "METHOD http://a.org:80PATH HTTP/1.1" "c" - -"#,
    ),
    (
        "",
        r#"May 17 08:00:00 lb haproxy[9]: 192.0.2.1:61 [17/May/2024:08:00:00.655] in~ web/a 1/0/3/6/25 STATUS BYTES - - ---- 1/1/1/1/0 0/0 {a.org} "METHOD PATH HTTP/1.1""#,
    ),
    (
        "",
        r#"[2024-05-17T08:00:00.310Z] "METHOD PATH HTTP/2" STATUS - 154 BYTES 25 20 "192.0.2.1" "c" "id" "a.org" "10.0.0.1:80""#,
    ),
    ("", r#"[2024-05-17T08:00:00.310Z] "METHOD PATH HTTP/1.1" STATUS - via_upstream - "-" 0 BYTES 25 - "-" "c" "id""#),
    (
        "",
        r#"79a5 bucket [17/May/2024:08:00:00 +0000] 192.0.2.1 - 3E57 REST.GET.OBJECT k "METHOD PATH HTTP/1.1" STATUS - BYTES - 25 7 "-" "c""#,
    ),
    (
        "#Version: 1.0\n#Fields: date cs-method cs-uri cs(User-Agent) sc-status cs-bytes sc-bytes time-taken\n",
        r#"2024-05-17 METHOD PATH "a b" STATUS 3 BYTES 25"#,
    ),
    (
        "",
        r#"{"id":"7","request":{"method":"METHOD","uri":"PATH"},"bytes_read":3,"duration":25,"size":BYTES,"status":STATUS}"#,
    ),
    (
        "",
        r#"{"time":"17/May/2015:08:05:32 +0000","request":"METHOD PATH HTTP/1.1","response":STATUS,"bytes":BYTES,"request_time":25}"#,
    ),
    ("", "May 17 08:00:00 fw squid[3]: 1715932800.000    25 192.0.2.1 TCP_HIT/STATUS BYTES METHOD PATH - NONE/- -"),
    ("", "host:192.0.2.1\treq:METHOD PATH HTTP/1.1\turi:/a\tstatus:STATUS\tsize:BYTES\treqtime:25"),
    (
        "",
        r#"2024-05-17 heroku[router]: method=METHOD path="PATH" ua="a size=1" service=25ms status=STATUS bytes=BYTES"#,
    ),
    (
        "",
        r#"{"log":"::1 - - [17/May/2024:08:00:00 +0000] \"METHOD PATH HTTP/1.1\" STATUS BYTES 25\n","stream":"stdout"}"#,
    ),
    (
        "",
        r#"{"httpRequest":{"requestMethod":"METHOD","requestUrl":"PATH","status":STATUS,"responseSize":"BYTES","latency":"25s"}}"#,
    ),
    ("verb,path,request_size,response_size,status_code,latency\n", "METHOD,PATH,3,BYTES,STATUS,25"),
];

const ANSWERS: [[&str; 4]; 9] = [
    ["GET", "/late", "304", "0"],
    ["GET", "/a?v=1", "200", "100"],
    ["POST", "/a?v=1", "200", "7"],
    ["GET", "/a?v=2", "200", "20"],
    ["GET", "/a?v=1", "304", "180"],
    ["GET", "/gone", "404", "9"],
    ["GET", "/never", "304", "0"],
    ["HEAD", "/a?v=2", "200", "0"],
    ["GET", "/late", "200", "3"],
];

pub(super) fn log((header, line): (&str, &str)) -> String {
    let filled = |[method, path, status, bytes]: [&str; 4]| {
        line.replace("METHOD", method).replace("PATH", path).replace("STATUS", status).replace("BYTES", bytes) + "\n"
    };
    header.to_owned() + &ANSWERS.map(filled).concat()
}

#[test]
fn every_layout_gives_the_same_requests_sizes_and_costs() {
    for layout in LAYOUTS {
        let read = trace(log(layout), "cost=response_time").unwrap_or_else(|error| panic!("{layout:?}: {error}"));
        assert_eq!(
            (units(&read), &read.sizes[..], read.skipped),
            (vec![0, 1, 1, 2, 1, 0], &[3, 100, 20][..], 3),
            "{layout:?}"
        );
        let weights: Vec<_> =
            requests(&read).iter().map(|request| request.is_read().then(|| request.weight())).collect();
        assert_eq!(weights, [Some(0), Some(100), None, Some(20), Some(0), Some(3)], "{layout:?}");
        assert_eq!(read.demand(0, 6).unwrap().columns.costs, [25.0; 6], "{layout:?}");
        let notes = read.notes.concat();
        assert!(notes.contains("1 that neither read") && notes.contains("1 for objects of no known size"), "{notes}");

        let counted = trace_with(
            log(layout),
            Reading { rules: Rules { ignore_size: true, ..Rules::default() }, ..Reading::default() },
        )
        .unwrap();
        assert_eq!((units(&counted), counted.sizes), (vec![0, 1, 1, 2, 1, 3, 0], vec![1; 4]), "{layout:?}");
        let heads = trace_with(log(layout), Reading { ops: vec!["get".into(), "head".into()], ..Reading::default() });
        assert_eq!(units(&heads.unwrap()), [0, 1, 1, 2, 1, 2, 0], "{layout:?}");
    }
}

#[test]
fn a_line_counts_if_it_is_cut_off_after_its_size() {
    let common = r#"h - - [01/Jul/1995:00:00:01 -0400] "GET /a" b HTTP/1.0" 200 5 "-" "Mozi"#;
    let json = r#"{"method":"GET","uri":"/a","status":200,"bytes":55,"agent":"Mozilla"}"#;
    let w3c = "GET /a 200 5 Mozilla";
    for (header, line, size) in [
        ("", common, "200 5"),
        ("", json, "55,"),
        ("#Fields: cs-method cs-uri-stem sc-status sc-bytes a\n", w3c, "200 5"),
    ] {
        let end = line.find(size).unwrap() + size.len();
        let text =
            format!("{header}{line}\n{}\n{}\nworker exited\n{}", &line[..end], &line[..end - 2], &line[..end + 1]);
        let read = trace(text, "").unwrap();
        assert!(units(&read) == [0; 3] && read.notes.concat().contains("2 unreadable"), "{line}: {:?}", read.notes);
    }
}

#[test]
fn a_servers_messages_may_come_before_its_json() {
    let read = trace("08:00:00 [notice] 1#1: start worker\n".to_owned() + &log(LAYOUTS[11]), "").unwrap();
    assert!(units(&read) == [0, 1, 1, 2, 1, 0] && read.notes.concat().contains("1 unreadable"));
}

#[test]
fn w3c_fields_may_change_and_need_not_have_sizes() {
    let text =
        "#Fields: cs-uri-stem sc-status\n/a 200\n#Fields: sc-status cs-uri-query cs-uri-stem\n200 - /a\n200 v /a\n";
    let read = trace(text, "").unwrap();
    assert_eq!((units(&read), read.has_sizes), (vec![0, 0, 1], false));
}

#[test]
fn the_host_is_part_of_the_id_unless_the_columns_say_otherwise() {
    let both = |layout: usize, one: &str, other: &str| log(LAYOUTS[layout]) + &log(LAYOUTS[layout]).replace(one, other);
    assert_eq!(trace(both(3, " /", " http://b.org/"), "").unwrap().sizes.len(), 6);
    for (layout, host) in [(1, "a.org"), (4, "a.org"), (5, "a.org"), (6, "a.org"), (7, "a.org"), (9, "bucket")] {
        let objects = |other: &str, columns| trace(both(layout, host, other), columns).unwrap().sizes.len();
        let found = [
            objects("b.org", ""),
            objects("b.org", "id=host+url"),
            objects("b.org", "id=url"),
            objects(&host.to_uppercase(), ""),
        ];
        assert_eq!(found, [6, 6, 3, 3], "{layout}");
    }
    // These are clients' addresses and machines' names, not sites.
    let parsed = |host| format!(r#"{{"host":"{host}","method":"GET","path":"/a","code":200,"size":5}}"#) + "\n";
    assert_eq!(units(&trace(parsed("192.0.2.1") + &parsed("192.0.2.2"), "").unwrap()), [0, 0]);
    assert_eq!(trace(both(2, "web", "web.example.org"), "").unwrap().sizes.len(), 3);
    assert_eq!(trace(both(0, "192.0.2.1", "10.0.0.7, 192.0.2.1"), "").unwrap().sizes.len(), 3);
    assert_eq!(trace(both(0, "192.0.2.1", "192.0.2.2"), "client=client").unwrap().clients[1].name, "192.0.2.2");
}

#[test]
fn an_unknown_layout_is_refused_until_its_fields_are_numbered() {
    let text = log(("", r#"192.0.2.1 STATUS BYTES "METHOD PATH HTTP/1.1""#));
    assert_refused(trace(&text, ""), "access log");
    assert_eq!(units(&trace(&text, "id=4,status=2,size=3").unwrap()), [0, 1, 1, 2, 1, 0]);
}

#[test]
fn a_log_of_tiles_has_a_map() {
    let read = trace("/t/2/1/1.png\n/index.html\n/t/2/2/1.png\n", "").unwrap();
    let sites = &read.map.as_ref().unwrap().sites;
    let (mut walk, mut moment) = (read.walk(0), Default::default());
    let stops = [0, 1, 2].map(|query| walk.advance(&mut moment, query).map(|_| moment.client.unwrap()).unwrap());
    assert!(sites[1].is_none() && stops[1] == stops[0] && stops[2].position == sites[2].unwrap().extent.centre());
    assert!((stops[2].velocity.x - 10_018_754.17).abs() < 0.01 && stops[2].velocity.y == 0.0);
    assert!(trace("/2015/05/17\n/a\n", "").unwrap().map.is_none());
}

#[test]
fn every_layout_that_has_times_gives_them() {
    for index in [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 13, 16] {
        let early = log(LAYOUTS[index]);
        let text = early.clone() + &early.replace("08:00:00", "09:00:30").replace("1715932800", "1715936430");
        let read = trace_with(text, Reading { times_needed: TimesNeeded::Always, ..Reading::default() }).unwrap();
        let times: Vec<_> = requests(&read).iter().map(|request| request.time.unwrap().round()).collect();
        assert_eq!(times, [[0.0; 6], [3630.0; 6]].concat(), "{index}");
    }
}

#[test]
fn urls_that_squid_has_cut_off_are_not_one_object() {
    let line = |url| format!("1715932800.000 25 192.0.2.1 TCP_MISS/200 50 GET http://a.org/{url} - DIRECT/- -\n");
    let read = trace(["find?", "find?", "a", "a", "find?q", "find?q"].map(line).concat(), "").unwrap();
    assert!(units(&read) == [0, 1, 2, 2, 3, 3] && read.notes.concat().contains("strip_query_terms"));
}

#[test]
fn numbered_fields_hold_whatever_the_rest_of_the_line_has() {
    let tails = ["Mozilla/5.0 (X11; Linux, like Gecko) [en]", "a|b|c; d", "curl", "x, y, z, 1, 2, 3, 4, 5 6 7"];
    for separator in ["|", " ", "\t", ",", ";"] {
        for (first, kinds) in [("MISS", 1), ("MISS", 4), ("[1715932800]", 4)] {
            let line =
                |at: usize| [first, "200", &format!("/p{}", at % 3), "50", tails[at % kinds]].join(separator) + "\n";
            let read = trace((0..9).map(line).collect::<String>(), "id=3,status=2,size=4").unwrap();
            assert_eq!((units(&read), read.sizes), ([0, 1, 2].repeat(3), vec![50; 3]), "{separator:?} {first} {kinds}");
        }
    }
}
