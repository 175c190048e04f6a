module 0x42::always_aborts {
    fun check_open(phase: u8) {
        assert!(phase == 0, 1);
    }

    public fun closes_first(phase: u8) { // FINDS always-aborts
        check_open(phase + 1);
    }

    public fun closes_last(phase: u8): u8 {
        check_open(phase);
        phase + 1
    }

    public fun goes_one_too_far(left: u64): u64 { // FINDS always-aborts
        let n = left;
        let i = 0;
        while (i <= n) {
            left = left - 1;
            i = i + 1;
        };
        left
    }

    public fun returns_after_many_rounds(n: u64): u64 {
        let i = 0;
        while (i < n) {
            i = i + 1;
        };
        i - 100
    }

    public fun retired(_amount: u64) {
        abort 1
    }

    public fun calls_what_is_retired(amount: u64) {
        retired(amount);
    }

    public fun switched_off(amount: u64): u64 {
        assert!(false, 1);
        amount
    }
}
