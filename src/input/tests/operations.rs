//! What the rows of each format do: their operations, times, lifetimes and blocks.

use super::*;
use crate::input::TraceFormat;

const MIB: u64 = 1 << 20;

/// Each request as `r`, `w` or `d` and its key, then `=size`, `/weight` if that differs, `@time` and `+lifetime`.
fn told(read: Result<Trace>) -> String {
    let tell = |request: &Request<UnitId>| {
        let letter = match request.operation {
            Operation::Read => 'r',
            Operation::Write => 'w',
            Operation::Delete => 'd',
        };
        let parts = [
            request.size.map(|size| format!("={}", if size == MIB { "M".into() } else { size.to_string() })),
            request.sent.map(|sent| format!("/{sent}")),
            request.time.map(|time| format!("@{}", (time * 1e3).round() / 1e3)),
            request.lifetime.map(|lifetime| format!("+{lifetime}")),
        ];
        format!("{letter}{}{}", request.key, parts.into_iter().flatten().collect::<String>())
    };
    requests(&read.unwrap()).iter().map(tell).collect::<Vec<_>>().join(" ")
}

fn timed(content: impl AsRef<[u8]>) -> Result<Trace> {
    trace_with(content, Reading { times_needed: TimesNeeded::Always, ..Reading::default() })
}

#[test]
fn key_value_traces_have_misses_writes_deletes_and_lifetimes() {
    let twitter = "5,a,10,0,1,get,0\n5,a,10,90,1,set,60\n6,a,10,90,1,gets,0\n7,a,10,0,1,get,0\n8,a,10,0,1,delete,0\n\
                   9,a,10,0,1,get,0\n9,a,10,0,1,add,0\n";
    assert_eq!(told(trace(twitter, "")), "r0@0 w0=100@0+60 r0=100@1+60 r0=100@2+60 d0@3 r0@4 w0=10@4");
    assert_eq!(told(trace_with(twitter, as_in_libcachesim())), ["r0=10"; 7].join(" "));
    let cachelib = "op_time,key,key_size,op,op_count,size,cache_hits,ttl\n1,a,9,GET,2,0,0,0\n2,a,9,SET_LEASE,1,70,0,30\n\
                    3,a,9,GET_LEASE,1,70,1,0\n4,a,9,DELETE,1,0,0,0\n";
    assert_eq!(told(trace(cachelib, "")), "r0@0 r0@0 w0=70@1+30 r0=70@2+30 d0@3");
    assert_eq!(told(trace("key,op,size,op_count\na,GET,0,1\na,GET,5,1\n", "")), "r0 r0=5");
    assert_eq!(
        told(trace("time (ms),id,TTL (min)\n0,a,2\n500,a,\n1000,a,0\n1500,a,90s\n", "")),
        "r0=1@0+120 r0=1@0.5+120 r0=1@1 r0=1@1.5+90"
    );
}

#[test]
fn lcs_has_operations_times_and_lifetimes() {
    let lcs = |records: &[(u32, i64, u8, i32)]| {
        let mut words = [0; 1024];
        (words[0], words[1], words[1023]) = (0x1234_5678_9abc_def0_u64, 3, 0x1234_5678_9abc_def0);
        let record = |&(time, size, op, ttl): &(u32, i64, u8, i32)| {
            [&time.to_le_bytes()[..], &[7; 8], &size.to_le_bytes(), &[op, 1, 0, 0], &ttl.to_le_bytes(), &[0xff; 8]]
                .concat()
        };
        words.into_iter().flat_map(u64::to_le_bytes).chain(records.iter().flat_map(record)).collect::<Vec<_>>()
    };
    let read = trace(lcs(&[(10, 5, 3, 60), (11, 0, 1, 0), (12, 0, 9, 0), (13, 6, 0, -1)]), "");
    assert_eq!(told(read), "w0=5@0+60 r0=5@1+60 d0@2 r0=6@3+60");
    assert_refused(trace(lcs(&[(1, 5, 1, 0), (1, 5, 3, -7)]), ""), "record 2: the lifetime -7 is negative");
    assert_refused(trace(lcs(&[(1, 5, 77, 0)]), ""), "record 1: the operation `code-77` is unknown");
}

#[test]
fn every_block_trace_has_its_own_units() {
    // A write of 8 KiB at 4 KiB, and two seconds later a read of 1 KiB that lies across the offset of 12 KiB.
    let vscsi =
        [(0x2a, 8192_u32, 8_u64, 5_000_000_u64), (0x28, 1024, 23, 7_000_000)].map(|(command, size, sector, time)| {
            [&[0; 4], &size.to_le_bytes(), &[0; 4], &[command, 0, 0, 1], &sector.to_le_bytes()[..], &time.to_le_bytes()]
                .concat()
        });
    let texts = [
        "128166372000000000,web,0,Write,4096,8192,9\n128166372020000000,web,0,Read,11776,1024,9\n",
        "Timestamp,Hostname,DiskNumber,Type,Offset,Size,ResponseTime\n\
         128166372000000000,web,0,Write,4096,8192,9\n128166372020000000,web,0,Read,11776,1024,9\n",
        "3,W,4096,8192,1577808000000000\n3,R,11776,1024,1577808002000000\n",
        "0,8,8192,w,0.5\n0,23,1024,r,2.5\n",
        "1538323200,8,16,1,1283\n1538323202,23,2,0,1283\n",
        "Timestamp,Offset,Size,IOType,VolumeID\n0,8,16,1,1283\n2,23,2,0,1283\n",
        "version,time,op,size,lbn\n1,5633898,2a,8192,8\n1,5633900,28,1024,23\n",
        "time,rw,offset,length\n0,W,0x1000,8192\n2,R,0x2e00,1024\n",
        "op_time,block_id,block_id_size,io_size,io_offset,op_name,op_count,rs_shard_id\n\
         7,b,40,8192,4096,putChunk.Permanent,1,3\n9,b,40,1024,11776,getChunkData.Permanent,1,3\n",
    ];
    for file in texts.map(Vec::from).into_iter().chain([vscsi.concat()]) {
        assert_eq!(told(timed(&file)), "w0=4096@0 w1=4096@0 r1=4096@2 r2=4096@2", "{}", String::from_utf8_lossy(&file));
    }
    let cut = |size: &str| told(trace_with(texts[0], Reading { block_size: size.parse().ok(), ..Reading::default() }));
    assert_eq!([cut("16KiB"), cut("none")], ["w0=16384 r0=16384", "w0=8192 r1=1024"]);
    assert_eq!(told(trace("0,8192,4096\n0,8192,1\n", "_,offset,size")), "r0=4096 r0=4096");
    assert_eq!(told(trace("offset,size\n0,1\n17592186044416,1\n0,1\n", "")), "r0=4096 r1=4096 r0=4096");
    assert_refused(trace("offset,size\n0,1\n0,99999999999\n", ""), "line 3: a request for 24414063 blocks");
    assert_refused(trace("offset,size\n0,1\n-4,1\n", ""), "line 3: the offset");
}

#[test]
fn a_whole_object_agrees_with_its_blocks() {
    let ibm = "0 REST.PUT.OBJECT a 2097162\n1000 REST.HEAD.OBJECT a 2097162\n2000 REST.GET.OBJECT a 2097162 2097150 2097155\n\
               3000 REST.GET.OBJECT a 2097162\n4000 REST.GET.OBJECT b 3000000\n5000 REST.PUT.OBJECT a 7\n\
               6000 REST.DELETE.OBJECT a\n";
    let expected = "w0=M@0 w1=M@0 w2=10@0 r1=M@2 r2=10@2 r0=M@3 r1=M@3 r2=10@3 r3=3000000@4 d0@5 d1@5 d2@5 w0=7@5 d0@6";
    assert_eq!(told(timed(ibm)), expected);
    let cloudfront = "#Fields: cs-method cs-uri-stem sc-status sc-bytes sc-content-len sc-range-start sc-range-end\n\
                      GET /a 200 1048600 1048600 - -\nGET /a 206 2 2 1048576 1048577\nGET /a 304 200 - - -\nPUT /a 200 9 9 - -\n\
                      GET /b 206 2 2 0 1\nGET /c 200 10 5000 - -\n";
    assert_eq!(told(trace(cloudfront, "")), "r0=M r1=24 r1=24 r0=M/0 r1=24/0 d0 d1 r2=M r3=5000/10");
    let cdn = "timestamp,cacheKey,OpType,objectSize,responseSize,responseHeaderSize,rangeStart,rangeEnd,TTL\n\
               1678863509000,a,1,-1,500,20,-1,-1,60\n1678863510000,b,1,1048580,24,20,1048576,-1,90\n";
    assert_eq!(told(trace(cdn, "")), "r0=500@0+60 r1=4@1+90");
    let headers = "uri,status,bytes,content_range\n/a,206,4,bytes 1048576-1048579/1048590\n";
    assert_eq!(told(trace(headers, "")), "r0=14");
}

#[test]
fn a_partial_answer_without_offsets_is_for_the_whole_object() {
    let s3 = |sent, size| {
        format!(
            "o b [17/May/2024:08:00:00 +0000] ::1 - 3E REST.GET.OBJECT k \"GET /k HTTP/1.1\" 206 - {sent} {size} 7\n"
        )
    };
    assert_eq!(told(trace(s3(8, 5000) + &s3(20, 5000), "")), "r0=5000/8 r0=5000/20");
    let read = trace("uri,status,bytes\n/a,206,2\n/b,206,2\n/a,200,900\n", "");
    assert_eq!((read.as_ref().unwrap().skipped, told(read).as_str()), (1, "r0=900/2 r0=900"));
}

#[test]
fn redis_monitor_gives_a_request_for_each_key() {
    let text = r#"OK
10.5 [0 127.0.0.1:6] "SET" "a \"b\"" "ex" "EX" "60"
11.5 [0 127.0.0.1:6] "ping"
12.5 [0 lua] "mget" "a \"b\"" "c"
13.5 [1 [::1]:7] "get" "c"
14.5 [0 127.0.0.1:6] "psetex" "c" "1500" "v"
15.5 [0 127.0.0.1:6] "del" "c" "a \"b\""
16.5 [0 127.0.0.1:6] "set" "c" "v"
17.5 [0 127.0.0.1:6] "get" "c"#;
    assert_eq!(told(trace(text, "")), "w0=1@0+60 r0=1@2+60 r1=1@2 r2=1@3 w1=1@4+1.5 d1@5 d0@5 w1=1@6");
}

#[test]
fn times_are_read_only_where_they_are_of_use() {
    let text = "time,id\n1,a\nsoon,a\n";
    assert_eq!(told(trace(text, "")), "r0=1 r0=1");
    assert_refused(timed(text), "line 3: the time `soon`");
    let on_tiles = |text| told(trace_with(text, Reading { times_needed: TimesNeeded::OnTiles, ..Reading::default() }));
    assert_eq!([on_tiles(text), on_tiles("time,id\n1,3/1/2\n4,3/1/2\n")], ["r0=1 r0=1", "r0=1@0 r0=1@3"]);
    let mut binary = oracle_general(&[(1, 5), (1, 5)]);
    binary[24] = 12;
    assert_eq!([told(trace(&binary, "")), told(timed(&binary))], ["r0=5 r0=5", "r0=5@0 r0=5@3"]);
    let spellings = [
        "time,id\n23:59:59,a\n00:00:01,a\n",
        "time,id\n20240517235959,a\n20240518000001,a\n",
        "date,time,id\n12/04/2020,23:59:59,a\n13/04/2020,00:00:01,a\n",
        "ts,id\n1715932800000,a\n1715932802000,a\n",
        "time;id\n0,5;a\n2,5;a\n",
        "time,id\n45429.3333333333,a\n45429.3333564815,a\n",
        "time,id\n45429.1234567,a\n45431.1234567,a\n",
    ];
    spellings.into_iter().for_each(|text| assert_eq!(told(timed(text)), "r0=1@0 r0=1@2", "{text}"));
    assert_refused(timed("time,id\n03/04/2020 10:00,a\n"), "--date-order");
}

#[test]
fn each_file_settles_its_own_times() {
    let folder = tempfile::tempdir().unwrap();
    let files = [("a", "2024-05-17T08:00:00Z"), ("b", "1715932801"), ("c", "17/May/2024:10:00:02 +0200")].map(
        |(name, time)| {
            std::fs::write(folder.path().join(name), format!("time,id\n{time},k\n")).unwrap();
            folder.path().join(name)
        },
    );
    let read = read_trace(&files, &Reading { times_needed: TimesNeeded::Always, ..Reading::default() });
    assert_eq!(told(read.map(|read| read.0)), "r0=1@0 r0=1@1 r0=1@2");
}

#[test]
fn an_unknown_operation_or_a_negative_lifetime_is_refused_with_its_line() {
    let many = "1,get,a,60\n".repeat(300);
    assert_refused(trace(format!("time,op,id,ttl\n{many}1,frob,a,60\n{many}"), ""), "line 302: the operation `frob`");
    assert_refused(
        trace(format!("time,op,id,ttl\n{many}1,set,a,-60\n{many}"), ""),
        "line 302: the lifetime `-60` is negative",
    );
    let many = "1,a,1,1,1,get,0\n".repeat(300);
    assert_refused(trace(format!("{many}1,a,1,1,1,frob,0\n{many}"), ""), "line 301: the operation `frob`");
    assert_refused(trace(format!("{many}1,a,1,1,1,set,-1\n{many}"), ""), "line 301: the lifetime `-1` is negative");

    let text = "op,id\nfrob,a\nget,b\nset,c\nhead,d\nother_word,e\n";
    let with = |ops: &str, writes| {
        let ops = ops.split_terminator(',').map(String::from).collect();
        trace_with(text, Reading { ops, rules: Rules { writes, ..Rules::default() }, ..Reading::default() })
    };
    assert_refused(with("frob", None), "line 6");
    assert_eq!(told(with("frob,other_word", None)), "r0=1 w1=1 r2=1");
    assert_eq!(told(with("frob", Some(Writes::Ignore))), "r0=1");
    assert_eq!(units(&with("", Some(Writes::Count)).unwrap()), [0, 1, 2, 3, 4]);
    assert_eq!(told(trace("action,id\nview,a\nclick,a\n", "")), "r0=1 r0=1");
}

#[test]
fn big_endian_longs_are_read_where_they_are_named() {
    let bytes: Vec<u8> = [u64::MAX, 1 << 32, u64::MAX, 0].into_iter().flat_map(u64::to_be_bytes).collect();
    let named = Reading { trace_format: Some(TraceFormat("i64be")), ..Reading::default() };
    assert_eq!(units(&trace_with(&bytes, named.clone()).unwrap()), [0, 1, 0, 2]);
    assert_refused(trace_with(&bytes[..28], named), "truncated");
}
