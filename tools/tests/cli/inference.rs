//! What `--infer` proves of loops that have no invariant.

use crate::repairs::verdicts;

#[test]
fn everyday_loops_are_proved_and_their_twins_refuted() {
    verdicts(include_str!("inference/loops.bpl"), &["--infer"]);
}
