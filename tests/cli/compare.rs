//! Comparing policies.

use crate::{json, refusal};

#[test]
fn slips_get_their_cause_and_remedy() {
    assert!(refusal(["--policy", "gdr3"]).contains("did you mean `grd3`?"));
    assert_eq!(json(["--workload", "zipf", "--queries", "9", "--policy", "lru"])["results"][0]["queries"], 9);
}
