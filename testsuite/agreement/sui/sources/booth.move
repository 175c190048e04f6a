module fair::booth;

#[spec_only]
use prover::prover::ensures;

const E_CLOSED: u64 = 2;

public struct Booth { is_open: bool, tickets: u64, takings: u64 }

fun record(booth: &mut Booth, tickets: u64, paid: u64) {
    booth.tickets = booth.tickets - tickets;
    booth.takings = booth.takings + paid;
}

public fun sell(booth: &mut Booth, tickets: u64, paid: u64) {
    assert!(booth.is_open, E_CLOSED);
    booth.record(tickets, paid);
    if (booth.tickets == 0) {
        booth.is_open = false;
    }
}

#[spec(prove, ignore_abort)]
fun sell_spec(booth: &mut Booth, tickets: u64, paid: u64) {
    let before = booth.tickets;
    sell(booth, tickets, paid);
    ensures(tickets <= before && booth.tickets == before - tickets);
}
