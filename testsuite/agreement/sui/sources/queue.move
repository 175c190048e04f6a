module fair::queue;

#[spec_only]
use prover::prover::{ensures, invariant};

public fun admitted(heights: &vector<u64>, least: u64): u64 {
    let mut i = 0;
    let mut tall = 0;
    invariant!(|| {
        ensures(i <= heights.length());
        ensures(tall <= i);
    });
    while (i < heights.length()) {
        if (heights[i] >= least) tall = tall + 1;
        i = i + 1;
    };
    tall
}

#[spec(prove)]
fun admitted_spec(heights: &vector<u64>, least: u64): u64 {
    let result = admitted(heights, least);
    ensures(result <= heights.length());
    result
}
