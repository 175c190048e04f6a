module fair::fair {
    struct Booth { tickets: u8, is_open: bool }

    fun least(a: u8, b: u8): u8 {
        if (a < b) a else b
    }
    spec least { ensures result <= a && result <= b; ensures result == a || result == b; }

    fun close(booth: &mut Booth, sold: u8) {
        assert!(booth.is_open, 7);
        booth.tickets = booth.tickets - sold;
        booth.is_open = false;
    }
    spec close { requires sold < 200; ensures booth.tickets == old(booth.tickets) - sold; }

    fun step(n: u8): u8 {
        n + 1
    }

    fun count(n: u8): u8 {
        let i = 0;
        while (i < n) {
            i = step(i);
        } spec { invariant i <= n; invariant n <= 255; };
        announce(i, n);
        i
    }
    spec count { ensures result >= n; }

    native fun announce(left: u8, right: u8);
}
