module fair::booth {
    use std::signer;

    const E_OWNER: u64 = 1;
    const E_CLOSED: u64 = 2;

    struct Booth has key { owner: address, is_open: bool, tickets: u64, takings: u64 }

    fun check(booth: &Booth, caller: &signer) {
        assert!(signer::address_of(caller) == booth.owner, E_OWNER);
    }

    fun record(booth: &mut Booth, tickets: u64, paid: u64) {
        booth.tickets -= tickets;
        booth.takings = booth.takings + paid;
    }
    spec record {
        pragma opaque;
        aborts_if booth.tickets < tickets || booth.takings + paid > MAX_U64;
        ensures booth.tickets == old(booth.tickets) - tickets;
        ensures booth.is_open == old(booth.is_open);
    }

    public fun sell(caller: &signer, at: address, tickets: u64, paid: u64) {
        let booth = borrow_global_mut<Booth>(at);
        check(booth, caller);
        assert!(booth.is_open, E_CLOSED);
        record(booth, tickets, paid);
        if (booth.tickets == 0) {
            booth.is_open = false;
        }
    }
    spec sell {
        ensures global<Booth>(at).tickets == old(global<Booth>(at).tickets) - tickets;
        ensures old(global<Booth>(at).is_open);
    }
}
