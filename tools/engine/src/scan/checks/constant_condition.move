module 0x42::constant_condition {
    const IS_PAUSED: bool = false;
    const VERSION: u64 = 2;

    public fun tests_too_late(held: u64, spent: u64): u64 {
        assert!(held - spent >= 0, 1); // FINDS constant-condition
        held - spent
    }

    public fun tests_in_time(held: u64, spent: u64): u64 {
        assert!(held >= spent, 1);
        held - spent
    }

    public fun has_a_dead_tier(volume: u64): u64 {
        if (volume > 10) return 2;
        if (volume > 100) { // FINDS constant-condition
            assert!(volume > 1000, 1);
            return 1
        };
        3
    }

    fun is_guarded_by_its_caller(amount: u64) {
        assert!(amount > 0, 1);
    }

    public fun guards_its_callee(amount: u64) {
        assert!(amount > 0, 1);
        is_guarded_by_its_caller(amount);
    }

    fun version(): u64 {
        VERSION
    }

    public fun has_switches(amount: u64): u64 {
        assert!(version() == 2, 1);
        if (IS_PAUSED) 0 else amount
    }

    public fun enforces_its_specification(amount: u64) {
        spec { assume amount > 0; };
        assert!(amount > 0, 1);
    }

    public fun after_a_loop(n: u64) {
        let i = 0;
        while (i < n) {
            i = i + 1;
        };
        assert!(i == n, 1); // FINDS constant-condition
    }

    public fun changes_in_a_late_round(n: u64) {
        let i = 0;
        while (i < n) {
            i = i + 1;
        };
        assert!(i < 100, 1);
    }
}
