//! The formats of published traces, and what every trace is held to.

use super::*;
use crate::input::TraceFormat;

/// Id, size, and whether it is a read.
const REQUESTS: [(u64, u32, bool); 4] = [(7, 512, true), (9, 1024, false), (7, 512, false), (9, 1024, true)];

fn lcs(version: u64) -> Vec<u8> {
    let magic = 0x1234_5678_9abc_def0_u64;
    let mut words = [0; 1024];
    (words[0], words[1], words[3], words[1023]) = (magic, version, 4, magic);
    let record = |(id, size, reads): (u64, u32, bool)| {
        let size = &u64::from(size).to_le_bytes()[..if version < 3 { 4 } else { 8 }];
        let mut bytes = [&[0; 4], &id.to_le_bytes()[..], size, &[if reads { 12 } else { 13 }]].concat();
        bytes.resize([24, 28, 36, 40, 44, 52, 68, 100][version as usize - 1], 0xff);
        bytes
    };
    words.into_iter().flat_map(u64::to_le_bytes).chain(REQUESTS.into_iter().flat_map(record)).collect()
}

fn vscsi(version: u8) -> Vec<u8> {
    let record = |(id, size, reads): (u64, u32, bool)| {
        let (command, size) = ([if reads { 0x28 } else { 0x2a }, 0, 0, version], size.to_le_bytes());
        let start = if version == 1 { [[5; 4], size, [1; 4], command] } else { [command, [5; 4], size, [1; 4]] };
        [start.as_flattened(), &id.to_le_bytes(), &[3; 16][..8 * usize::from(version)]].concat()
    };
    REQUESTS.into_iter().flat_map(record).collect()
}

/// Each format's name, and [`REQUESTS`] in it.
pub(super) fn files() -> Vec<(&'static str, Vec<u8>)> {
    let text = |header: &str, line: &str, [read, write]: [&str; 2]| -> Vec<u8> {
        let filled = |(id, size, reads): (u64, u32, bool)| {
            let line = line.replace("ID", &id.to_string()).replace("OP", if reads { read } else { write });
            line.replace("SIZE", &size.to_string()).replace("VALUE", &(size - 12).to_string()) + "\n"
        };
        (header.to_owned() + &REQUESTS.map(filled).concat()).into()
    };
    let msr_header = "Timestamp,Hostname,DiskNumber,Type,Offset,Size,ResponseTime\n";
    let mut files = vec![
        ("vscsi", vscsi(1)),
        ("vscsi", vscsi(2)),
        ("msr", text("", "128166372003061629,hm,1,OP,ID,SIZE,1331", ["Read", "Write"])),
        ("msr", text(msr_header, "128166372003061629,hm,1,OP,ID,SIZE,1331", ["Read", "Write"])),
        ("alibaba", text("", "419,OP,ID,SIZE,1577808000000626", ["R", "W"])),
        ("spc", text("", "0, ID, SIZE, OP, 0.026, more", ["r", "W"])),
        ("twitter", text("", "0,a,b:ID,12,VALUE,3,OP,0", ["get", "set"])),
        ("cachelib", text("", "ID,OP,SIZE,1,40", ["GET", "SET"])),
        (
            "cachelib",
            text("op_time,key,key_size,op,op_count,size,cache_hits,ttl\n", "5,ID,83,OP,1,SIZE,1,0", ["GET", "SET"]),
        ),
        ("table", text("Timestamp,Response,IOType,LUN,Offset,Size\n", "1.5,0.1,OP,2,ID,SIZE", ["R", "W"])),
        ("ibm", text("", "1219008 REST.OP.OBJECT 8dID SIZE 0 99", ["GET", "PUT"])),
        ("table", text("", "5 ID SIZE OP", ["R", "W"])),
    ];
    files.extend((2..=8).map(|version| ("lcs", lcs(version))));
    files
}

#[test]
fn every_format_is_recognised_and_tells_reads_from_writes() {
    for (index, (name, bytes)) in files().into_iter().enumerate() {
        for trace_format in [None, Some(TraceFormat(name))] {
            let read = trace_with(&bytes, Reading { trace_format, ..as_in_libcachesim() }).unwrap();
            assert_eq!((units(&read), &read.sizes[..]), (vec![0, 1, 0, 1], &[512, 1024][..]), "{index} {name}");
            assert!(read.requests.are_plain_reads() && read.requests.times.len() == 0, "{index} {name}");
            let uncut = Reading { trace_format, block_size: Some(BlockSize::Uncut), ..Reading::default() };
            for ops in [vec![], vec!["read".into(), "get".into()]] {
                let read = trace_with(&bytes, Reading { ops, ..uncut.clone() }).unwrap();
                let seen: Vec<_> =
                    requests(&read).iter().map(|asked| (asked.size.unwrap() as u32, asked.is_read())).collect();
                assert_eq!(seen, REQUESTS.map(|(_, size, reads)| (size, reads)), "{index} {name}");
            }
        }
        let rules = Rules { writes: Some(Writes::Ignore), ..Rules::default() };
        assert_refused(
            trace_with(&bytes, Reading { ops: vec!["scan".into()], rules, ..Reading::default() }),
            "there are only 2",
        );
    }
    assert_eq!(trace(lcs(1), "").unwrap().sizes, [512, 1024]);
    assert_refused(trace_with(lcs(1), Reading { ops: vec!["get".into()], ..Reading::default() }), "no operations");
}

#[test]
fn one_offset_on_two_disks_is_two_objects_unless_the_columns_say_otherwise() {
    let text = "1,hm,0,Read,5,512,1\n1,hm,1,Read,5,512,1\n1,web,1,Read,5,512,1\n";
    assert_eq!([units(&trace(text, "").unwrap()), units(&trace(text, "id=5,size=6").unwrap())], [[0, 1, 2], [0; 3]]);
    assert_eq!(units(&trace("a,b\n1,23\n12,3\n1,23\n", "id=a+b").unwrap()), [0, 1, 0]);
    assert_eq!(trace("id,head (KiB),body (bits)\nx,2,80\n", "size=2+3").unwrap().sizes, [2058]);
}

#[test]
fn an_object_that_changes_size_has_a_new_value_unless_it_keeps_its_first() {
    let text = "id,size\na,\na,5\na,6\na,\nb,1\na,5\n";
    let values = |resize| {
        let read =
            trace_with(text, Reading { rules: Rules { resize, ..Rules::default() }, ..Reading::default() }).unwrap();
        let demand = read.demand(0, 6).unwrap();
        std::array::from_fn(|at| demand.request(at, &read.sizes))
            .map(|request| (request.size.unwrap(), request.is_new_value))
    };
    assert_eq!(values(Resize::New), [(5, false), (5, false), (6, true), (6, false), (1, false), (5, true)]);
    assert_eq!(values(Resize::First), [5, 5, 5, 5, 1, 5].map(|size| (size, false)));
}

#[test]
fn costs_follow_their_requests_and_bad_ones_are_refused_by_line() {
    let read = trace("user,id,size,ms\na,x,1,2\nb,x,1,30\na,y,,9\na,x,1,0.5\n", "client=user,cost=ms").unwrap();
    assert_eq!(
        [read.demand(0, 2).unwrap().columns.costs, read.demand(1, 1).unwrap().columns.costs],
        [vec![2.0, 0.5], vec![30.0]]
    );
    for (cost, cause) in
        [("-1", "negative"), ("", "missing"), ("NaN", "missing"), ("slow", "not a number"), ("inf", "not a")]
    {
        let refused = || trace(format!("id,ms\nx,1\ny,{cost}\n"), "cost=ms");
        assert_refused(refused(), "line 3: the cost");
        assert_refused(refused(), cause);
    }
    assert!(trace("id,cost\nx,1\n", "").unwrap().requests.costs.len() == 0);
}

#[test]
fn a_doubtful_reading_is_noted_or_refused() {
    let lines = |line: fn(u32) -> String| (0..40).map(line).collect::<String>();
    let noted = [
        (lines(|n| format!("user{} asks-{n}\n", n % 3)), "each whole line, may hold a counter"),
        (lines(|n| format!("{n},{n},{}\n", 50 + n % 3)), "column `2`, may hold a counter"),
        (lines(|n| format!("{n},1,{}\n", 50 + n % 3)), "may be a constant"),
        (lines(|n| format!("{} 0x{:x} {n}\n", ["l", "s"][n as usize % 2], n % 5)), "read as op,id,_"),
        (lines(|n| format!("41f7a{} {}\n", n % 5, ["R", "W"][n as usize % 2])), "read as id,op"),
        (lines(|n| format!("{}\n*\n", n % 5)), "40 with only a `*`"),
        ("key,op,size\na,get,5\nTotal,,5\n".into(), "1 with totals"),
        ("id,file\n".to_owned() + &lines(|n| format!("{n},f{}\n", n % 3)), "so the id is `file`"),
        ("url,request_size,response_size\n/a,1,2\n".into(), "the size is `response_size`"),
    ];
    for (text, note) in noted {
        let notes = trace(text, "").unwrap().notes.concat();
        assert!(notes.contains(note), "{note}: {notes}");
    }
    assert_refused(trace(lines(|n| format!("14 {} {}\n", 3000 + n, 6000 + n % 7)), ""), "--columns zoom,x,y");
    assert_refused(trace(lines(|n| format!("{},100,{n}\n", n * n % 7 + 40)), ""), "column 3 that rises");
    assert_refused(trace(lines(|n| format!("disk{} b{} {n}\n", n % 2, n % 5)), ""), "--columns");
    assert_refused(trace(lines(|n| format!("{n},{},{},512\n", 1700 + n / 4, 99 + n % 7)), ""), "a time or a disk");
    assert_refused(trace(lines(|n| format!("{n},web,1,,{},512,9\n", n * 7 % 30)), ""), "a time or a disk");
    assert_refused(trace(lines(|n| format!("{n},web,1,Read,4 096,{},9\n", 512 << (n % 3))), ""), "a time or a disk");
    assert_refused(trace("0,k,2,9,1,get,0\n0,k,2,9,1,get,0\n0,k,2,\"2,903\",1,set,0\n", ""), "line 3");
    assert_refused(trace("id,size (furlongs)\na,1\n", ""), "unit");
    for width in [4, 8] {
        let ids = |bytes: fn(u64) -> [u8; 8]| (1..99).flat_map(move |id| bytes(id * id % 50).into_iter().take(width));
        assert_refused(trace(ids(u64::to_le_bytes).collect::<Vec<_>>(), ""), "--trace-format");
    }
    assert_refused(trace((1..99u64).flat_map(u64::to_be_bytes).collect::<Vec<_>>(), ""), "--trace-format");
    for per_second in [1, 2, 50] {
        let pairs = (0..300_u32).flat_map(|at| [at / per_second, at * at % 41]).flat_map(u32::to_be_bytes);
        assert_refused(trace(pairs.collect::<Vec<_>>(), ""), "pairs of a time and a key");
    }
    let tallies = [
        lines(|n| format!("9/{}/{} {}\n", 1 + n / 9, 10 + n % 9, 90 - n)),
        lines(|n| format!("14/{}/6000,{}\n", 3000 + n, 1 + n % 7)),
        "z,x,y,count\n".to_owned() + &lines(|n| format!("14,{},6000,{}\n", 3000 + n, 1 + n % 7)),
        "tile,op_count\n".to_owned() + &lines(|n| format!("14/{}/6000,{}\n", 3000 + n, 1 + n % 7)),
    ];
    tallies.into_iter().for_each(|text| assert_refused(trace(text, ""), "have no order"));
}

#[test]
fn plain_rows_read_like_quoted_ones() {
    let row = |at: u64| match (at * at % 97, at.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (at % 64)) {
        (1, _) => ["time", "op", "key", "key_size", "value_size", "ttl"].map(String::from),
        (2, _) => ["Total", "get", "5", "7", "7", "0"].map(String::from),
        (kind, key) => {
            let key = [key.to_string(), format!("0{}", key % 9), format!("k{}", key % 99), String::new()];
            let op = ["get", "set", "GET", "delete", "head", "gets", "get"][at as usize % 7];
            let (size, ttl) =
                (["0", "", "12", "7"][(kind as usize % 9).min(3)], ["0", "60", "", "0.5", "0"][at as usize % 5]);
            let time = format!("{at}{}", if at.is_multiple_of(13) { ".5" } else { "" });
            let key = key[(at % 11).saturating_sub(7) as usize].clone();
            [time, op.into(), key, (at % 3).to_string(), size.into(), ttl.into()]
        }
    };
    let with = |columns: &str| Reading { columns: Some(columns.into()), ..Reading::default() };
    let readings = [
        with(""),
        with("size=value_size"),
        with("size=value_size,op=none,ttl=none"),
        Reading { ops: vec!["get".into()], ..with("size=none") },
        as_in_libcachesim(),
    ];
    for reading in readings {
        let [plain, quoted] = ["", "\""].map(|quote| {
            let line = |at| row(at).map(|cell| format!("{quote}{cell}{quote}")).join(",") + "\r\n";
            let read = trace_with((1..9000).map(line).collect::<String>(), reading.clone()).unwrap();
            (requests(&read), read.sizes, read.skipped)
        });
        assert!(plain == quoted && plain.0.len() > 3000, "{reading:?}");
    }
    // The quick way knows only commas.
    let [commas, semicolons] = [",", ";"].map(|separator| {
        let rows =
            (1..9000).map(row).filter(|row| row[0].parse::<u64>().is_ok() && row.iter().all(|cell| !cell.is_empty()));
        let lines = rows.filter(|row| row[5] != "0.5").map(|[time, op, key, key_size, size, ttl]| {
            [time, key, key_size, size, "1".into(), op, ttl].join(separator) + "\n"
        });
        requests(&trace(lines.collect::<String>(), "").unwrap())
    });
    assert!(commas == semicolons && commas.len() > 2000);
}

#[test]
fn counts_lines_and_nesting_have_limits() {
    let cases = [
        ("5 99999999999 0 0\n".to_owned(), "line 1: the count 99999999999 passes the limit"),
        ("key,op,size,op_count\na,GET,1,99999999999\n".into(), "line 2: the count"),
        ("1,".repeat(70_000) + "\n", "65536 cells"),
        (format!("#Fields: cs-uri{}\n", " a".repeat(2000)), "limit"),
        (format!("{{\"id\":1}}\n{}1{}\n", "{\"a\":".repeat(999), "}".repeat(999)), "line 2: the nesting"),
        ("0,R,5,512,1\n0,R,5,512,2\n0,R,5".into(), "line 3"),
    ];
    for (text, cause) in cases {
        assert_refused(trace(text, ""), cause);
    }
    assert_refused(trace(&lcs(3)[..8200], ""), "offset 8192");
    assert!(trace(&lcs(3)[..8228], "").unwrap().notes.concat().contains("declares 4 requests"));
}
