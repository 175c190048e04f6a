module 0x42::lossy_shift {
    const LIMIT: u64 = 0x100000000;

    public fun off_by_one(x: u64): u64 {
        assert!(x <= LIMIT, 1);
        x << 32 // FINDS lossy-shift
    }

    public fun exact(x: u64): u64 {
        assert!(x < LIMIT, 1);
        x << 32
    }

    public fun unguarded(x: u64): u64 {
        x << 32
    }

    public fun guarded_by_its_top_bits(x: u128): u128 {
        if (x >> 96 != 0) return 0;
        x << 40 // FINDS lossy-shift
    }

    fun is_small(x: u64): bool {
        x < 0x10000000000
    }

    fun scale(x: u64): u64 {
        x << 32 // FINDS lossy-shift
    }

    public fun guarded_and_shifted_elsewhere(x: u64): u64 {
        assert!(is_small(x), 1);
        scale(x)
    }

    public fun by_any_amount(x: u64, bits: u8): u64 {
        assert!(x < LIMIT, 1);
        assert!(bits <= 33, 2);
        x << bits // FINDS lossy-shift
    }

    public fun masked(x: u64): u64 {
        assert!(x <= LIMIT, 1);
        (x << 32) & 0xffffffffffff
    }

    public fun bounded_only_by_its_type(x: u64): u128 {
        assert!(x >= 1000u64, 1);
        (x as u128) << 96
    }

    public fun another_value_is_tested(x: u64, y: u64): u64 {
        assert!(y < LIMIT, 1);
        x << 32
    }

    public fun carries_out(x: u8): u8 {
        if (x >= 0x80) x << 1 else x
    }

    public fun in_the_fourth_round(rounds: u64): u32 {
        let x = 1u32;
        while (rounds > 0) {
            assert!(x <= 0x1000000, 1);
            x = x << 8; // FINDS lossy-shift
            rounds = rounds - 1;
        };
        x
    }
}
