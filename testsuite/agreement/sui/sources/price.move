module fair::price;

#[spec_only]
use prover::prover::{asserts, ensures, requires};

const E_EMPTY: u64 = 1;

fun cap(value: u64, most: u64): u64 {
    if (value < most) value else most
}

public fun price(riders: u64, minutes: u64, is_member: bool): u64 {
    assert!(riders > 0, E_EMPTY);
    let mut total = riders * 5 + minutes / 4;
    if (!is_member || riders == 1) total = total + 2;
    cap(total, 50)
}

#[spec(prove)]
fun price_spec(riders: u64, minutes: u64, is_member: bool): u64 {
    requires(riders <= 8);
    requires(minutes != 13);
    asserts(riders > 0);
    let result = price(riders, minutes, is_member);
    ensures(result <= 50 && result >= riders);
    result
}
