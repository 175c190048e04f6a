module 0x42::division_by_zero {
    public fun rate(total: u64, start: u64, end: u64): u64 {
        assert!(start <= end, 1);
        total / (end - start) // FINDS division-by-zero
    }

    public fun guarded_rate(total: u64, start: u64, end: u64): u64 {
        assert!(start < end, 1);
        total / (end - start)
    }

    public fun one_cause(total: u64, parts: u64, is_rest: bool): u64 {
        if (is_rest) {
            return total % parts // FINDS division-by-zero
        };
        total / (parts * 2)
    }

    fun slot(key: u64, slots: u64): u64 {
        key % slots // FINDS division-by-zero
    }

    entry fun reaches_a_helper(key: u64, slots: u64) {
        assert!(slots < 100, 1);
        slot(key, slots);
    }

    fun part(total: u64, parts: u64): u64 {
        total / parts
    }

    public fun spares_its_helper(total: u64, others: u64): u64 {
        part(total, others + 1)
    }

    public fun after_three_rounds(total: u64, rounds: u64): u64 {
        let left = 3;
        while (rounds > 0) {
            left = left - 1;
            rounds = rounds - 1;
        };
        total / left // FINDS division-by-zero
    }

    public fun never_shrinks(total: u64, rounds: u64): u64 {
        let parts = 1;
        while (rounds > 0) {
            parts = parts + 1;
            rounds = rounds - 1;
        };
        total / parts
    }
}
