module 0x42::lost_precision {
    public fun divides_first(amount: u64, percent: u64): u64 {
        assert!(percent <= 100, 1);
        percent / 100 * amount // FINDS lost-precision
    }

    public fun divides_the_large_factor(amount: u64, percent: u64): u64 {
        assert!(percent <= 100, 1);
        amount / 100 * percent
    }

    public fun rounds_down(amount: u64): u64 {
        assert!(amount <= 100, 1);
        amount / 100 * 100
    }
}
