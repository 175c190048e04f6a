module 0x42::till {
    fun total(n: u64): u64 {
        let (i, sum) = (0, 0);
        while (i < n) { sum = sum + 3; i = i + 1; };
        sum
    }
    spec total {
        let due = 3 * n;
        ensures result == due;
    }

    fun tip(bill: u64): u64 { bill / 10 }
    spec tip { pragma opaque; }

    fun share(bill: u64): u64 { tip(bill) }
    spec share { ensures result <= bill; }
}
