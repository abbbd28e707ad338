//! Damaged traces give an error or a sound result, and never a panic.

use super::mutants::{for_mutants, with_other_encodings};
use super::*;

const TRACES: [&str; 7] = [
    "time,client,query,id,size\n0,a,0,x,5\n0,a,0,7,6\n1,b,2,\"x\",5\n",
    "1,7,100\n2,08,20\n3,7,100\n",
    "id\n8\n3/1/2\n8\n",
    "36 2 0 0\n56 8 0 1\n36 1 0 2\n",
    "z,x,y,bytes\n14,3741,6741,7680\n13,3746,6741,\n",
    "9 1 2\n8 1 3\n9 1 4\n9 2 2\n9 1 2\n",
    "time,client,query,id,size,cost,empty_queries_after,client_x,client_y,velocity_x,velocity_y,leg_end_x,leg_end_y,\
     leg_length,west,south,east,north,mean_area,parent\n0,a,0,p,5,1,,1,2,3,4,5,6,7,0,0,2,2,1,\n\
     0,a,0,c,5,2,,,,,,,,,0,0,1,1,1,p\n1,b,3,c,5,2,2,1,2,3,4,5,6,7,,,,,,\n",
];

fn is_sound(bytes: &[u8], columns: &str) -> Result<()> {
    let read = trace(bytes, columns)?;
    let mut asked = Vec::new();
    for (at, client) in read.clients.iter().enumerate() {
        let demand = read.demand(at, client.queries)?;
        assert!(demand.queries() == client.queries && demand.units().len() == client.requests.len());
        asked.extend_from_slice(demand.units());
    }
    asked.sort_unstable();
    asked.dedup();
    assert!(asked.into_iter().eq(0..read.sizes.len() as UnitId));
    // Only a key that never has a value has no size.
    assert!(!read.sizes.contains(&0) || read.requests.sizes.len() > 0);
    assert!(read.map.is_none_or(|map| map.sites.len() == read.sizes.len()));
    Ok(())
}

#[test]
fn mutated_traces() {
    let mut files = with_other_encodings(&TRACES);
    files.push(oracle_general(&[(1, 5), (2, 6), (1, 5)]));
    files.push((0..40u32).flat_map(|id| (id * id % 23 + 1).to_be_bytes()).collect());
    files.extend(research::files().into_iter().map(|file| file.1).take(14));
    for_mutants(files, is_sound);
}

#[test]
fn mutated_logs() {
    for_mutants(logs::LAYOUTS.map(|layout| logs::log(layout).into()).into(), is_sound);
}

#[test]
fn mutated_containers() {
    let case = |ending| std::fs::read(format!("{}/tests/cases/requests.{ending}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let mut files = ["csv", "csv.xz", "csv.bz2", "csv.zip"].map(case).to_vec();
    files.extend(std::iter::repeat_n(case("parquet"), 5));
    for_mutants(files, is_sound);
}
