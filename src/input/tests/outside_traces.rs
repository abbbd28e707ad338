//! Traces that others wrote, against the counts published with them.

use super::*;

#[test]
#[ignore = "needs outside data"]
fn the_three_forms_of_one_trace_agree() {
    let [binary, table, list] = ["oracleGeneral.bin", "csv", "txt"]
        .map(|form| read_trace(&[data(&format!("traces/cloudPhysicsIO.{form}"))], &as_in_libcachesim()).unwrap().0);
    assert_eq!((units(&binary).len(), binary.sizes.len()), (113_872, 48_974));
    assert!(units(&table) == units(&binary) && table.sizes == binary.sizes);
    assert!(units(&list) == units(&binary) && !list.has_sizes);
}
