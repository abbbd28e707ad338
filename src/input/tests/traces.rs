use super::*;
use crate::workload::demand::Demand;

fn demands(trace: &Trace) -> Vec<(String, Demand)> {
    let demand = |(at, client): (usize, &crate::workload::trace::Part)| {
        (client.name.clone(), trace.demand(at, client.queries).unwrap())
    };
    trace.clients.iter().enumerate().map(demand).collect()
}

#[test]
fn every_format_gives_the_same_requests_and_first_sizes() {
    let binary = oracle_general(&[(7, 100), (0, 20), (5, 0), (7, 999)]);
    let twins: [(Vec<u8>, &str); 8] = [
        (zstd::encode_all(&binary[..], 1).unwrap(), ""),
        (binary, ""),
        ("1,7,100\n2,0,20\n3,5,0\n4,7,999".into(), ""),
        ("1 a 100\n2 key 20\n3 id 0\n4 a 999\n".into(), ""),
        ("Requests by id\n# Time;Obj_Size;Key\n1;100;\"a;b\"\n2;20;a\n3;0;c\n4;999;\"a;b\"\n".into(), ""),
        ("op,bytes,what\nr,100,a\nr,20,b\nr,0,c\nr,999,a\n".into(), "id=what"),
        ("op,n,what\nr,100,a\nr,20,b\nr,0,c\nr,999,a\n".into(), "id=3,size=2"),
        ("r,100,a\nr,20,b\nr,0,c\nr,999,a\n".into(), "op,size,id"),
    ];
    for (index, (twin, columns)) in twins.into_iter().enumerate() {
        let read = trace(twin, columns).unwrap();
        assert_eq!(
            (units(&read), read.sizes, read.has_sizes, read.skipped),
            (vec![0, 1, 0], vec![100, 20], true, 1),
            "{index}"
        );
    }
}

#[test]
fn a_line_is_an_id_whatever_it_holds() {
    let long = format!("https://example.org/{}", "a".repeat(9000));
    let pairs = [
        ("08", "8"),
        ("3/1/2", "3/1"),
        (&long, "#tag"),
        ("/m?b=1,2,3", "/m?b=1,2,4"),
        ("user 1", "user 2"),
        ("a", "id"),
    ];
    for (one, other) in pairs {
        for header in ["", "id\n"] {
            let read = trace(format!("{header}{one}\n{other}\r\n\n{one}\n"), "").unwrap();
            assert_eq!((units(&read), read.sizes, read.has_sizes), (vec![0, 1, 0], vec![1, 1], false), "{one}");
        }
    }
    assert_eq!(units(&trace("1,2,3\n1,2,4\n", "id").unwrap()), [0, 1]);
}

#[test]
fn ids_and_clients_that_are_not_utf8_keep_their_bytes() {
    // Windows-1252 for é and è, then UTF-8 for é, then the replacement character.
    let names: [&[u8]; 5] = [b"caf\xe9", b"caf\xe8", b"caf\xc3\xa9", b"caf\xef\xbf\xbd", b"caf\xe9"];
    let file = |header: &[u8], row: &str| {
        let parts: Vec<&[u8]> = row.split('@').map(str::as_bytes).collect();
        [header, &names.map(|name| parts.join(name)).concat().repeat(5000)].concat()
    };
    let log = "1.2.3.4 - - [13/Apr/2020:09:30:00 +0100] \"GET /@ HTTP/1.1\" 200 5\n";
    for row in ["@\n", "1,@,5\n", "1;\"@\";5\r\n", "{\"id\":\"@\"}\n", log] {
        assert!(units(&trace(file(b"", row), "").unwrap()) == [0, 1, 2, 3, 0].repeat(5000), "{row}");
    }
    assert_eq!(trace(file(b"who,id\n", "@,1\n"), "client=who").unwrap().clients.len(), 4);
    assert_eq!(tracks(file(b"bus,x,y\n", "@,1,2\n"), "").unwrap().tracks.len(), 4);
}

#[test]
fn a_spreadsheet_in_windows_1252_gives_its_numbers() {
    let saved = |text: &str| encoding_rs::WINDOWS_1252.encode(text).0.into_owned();
    assert_eq!(trace(saved("Données\nclé;id;size\né;è;1\u{a0}200\n"), "").unwrap().sizes, [1200]);
    let track = tracks(saved("lon;lat;time (µs)\n8°30'E;47°N;0\n9°E;47°N;500000\n"), "").unwrap().tracks.remove(0);
    assert_eq!((track.points[0].x, track.times), (8.5, Some(vec![0.0, 0.5])));
    assert_refused(places(saved("lon,lat\n–8.5,47\n"), ""), "not UTF-8");
}

#[test]
fn an_export_comes_back_by_client_and_query() {
    let export = "time,client,query,id,size\n0,'=a,1,x,5\n0,b,0,y,6\n0,'=a,1,y,6\n0,'=a,1,x,5\n1,'=a,3,y,6\n2,b,1,,\n";
    let read = trace(export, "").unwrap();
    let clients = demands(&read);
    let seen: Vec<(&str, Vec<&[UnitId]>)> =
        clients.iter().map(|(name, d)| (name.as_str(), (0..d.queries()).map(|q| d.query(q)).collect())).collect();
    assert_eq!(seen, [("=a", vec![&[][..], &[0, 1], &[], &[1]]), ("b", vec![&[1][..], &[]])]);
    assert_eq!((read.sizes, read.skipped), (vec![5, 6], 1));
}

#[test]
fn a_client_column_splits_a_trace_only_when_named() {
    let content = "user,key\na,1\nb,2\na,2\n";
    assert_eq!(units(&trace(content, "").unwrap()), [0, 1, 1]);
    let clients = demands(&trace(content, "client=user").unwrap());
    assert_eq!((clients[0].1.units(), clients[0].1.queries(), clients[1].1.units()), (&[0, 1][..], 2, &[1][..]));
}

#[test]
fn bad_traces_are_refused() {
    let noise: Vec<u8> = (0..2400u32).map(|n| (n.wrapping_mul(n).wrapping_mul(2_654_435_761) >> 24) as u8).collect();
    let cases: [(&[u8], &str, &str); 12] = [
        (&oracle_general(&[(1, 5); 5000])[..119_990], "", "offset 119976"),
        (&[0; 2400], "", "binary"),
        (&noise, "", "binary"),
        (b"1,a,5\n2,b,5\n3,c", "", "offset 12"),
        (b"1,a,5\n2,b,5\n3,c,", "", "offset 12"),
        (b"time,id,size\n1,a,5\n2,b,-5\n", "", "line 3"),
        (b"time,id,size\n", "", "no requests"),
        (b"a,b,c\n1,2,3\n", "", "--columns"),
        (b"a,100\nb,200\n", "", "--columns"),
        (b"time,id\n1,2\n", "size=bytes", "fits no column"),
        (b"time,client,query,id,size\n0,a,5,x,1\n0,a,4,x,1\n", "", "line 3: query 4 follows query 5"),
        (b"time,client,query,id,size\n0,a,4000000000,x,1\n", "", "limit"),
    ];
    for (content, columns, cause) in cases {
        assert_refused(trace(content, columns), cause);
    }
}
