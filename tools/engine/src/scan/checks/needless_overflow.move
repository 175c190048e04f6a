module 0x42::needless_overflow {
    public fun share(amount: u64, part: u64): u64 {
        assert!(part <= 100, 1);
        amount * part / 100 // FINDS needless-overflow
    }

    public fun widened_share(amount: u64, part: u64): u64 {
        assert!(part <= 100, 1);
        (((amount as u128) * (part as u128) / 100) as u64)
    }

    public fun subtracts_first(held: u64, spent: u64, earned: u64): u64 {
        held - spent + earned // FINDS needless-overflow
    }

    public fun subtracts_what_it_has(held: u64, spent: u64, earned: u64): u64 {
        assert!(spent <= held, 1);
        held - spent + earned
    }

    public fun narrows_first(total: u128): u64 {
        (total as u64) / 1000 // FINDS needless-overflow
    }

    public fun widens_last(a: u32, b: u32): u64 {
        ((a + b) as u64) // FINDS needless-overflow
    }

    fun unit(): u64 {
        1000
    }

    public fun divides_by_a_call(amount: u64): u64 {
        amount * 3 / unit() // FINDS needless-overflow
    }

    fun mean(a: u64, b: u64): u64 {
        (a + b) / 2
    }

    public fun bounds_its_helper(a: u32, b: u32): u64 {
        mean((a as u64), (b as u64))
    }

    public fun the_result_is_too_large(a: u64, b: u64, c: u64): u64 {
        a * b * c + a
    }

    public fun counts_a_range(first: u64, last: u64): u64 {
        last - first + 1
    }

    public fun has_two_statements(a: u64, b: u64, c: u64): u64 {
        let total = a + b;
        total - c
    }
}
