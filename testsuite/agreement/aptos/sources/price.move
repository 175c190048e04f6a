module fair::price {
    const E_EMPTY: u64 = 1;
    const E_MANY: u64 = 2;

    fun cap(value: u64, most: u64): u64 {
        if (value < most) value else most
    }

    public fun price(riders: u64, minutes: u64, is_member: bool): u64 {
        assert!(riders > 0, E_EMPTY);
        assert!(riders <= 8 && minutes <= 60, E_MANY);
        let total = riders * 5 + minutes / 4;
        if (!is_member || riders == 1) total = total + 2;
        cap(total, 50)
    }
    spec price {
        pragma aborts_if_is_partial;
        aborts_if riders == 0 with E_EMPTY;
        aborts_with E_MANY, E_EMPTY, 3;
        ensures result <= 50;
        ensures result >= riders;
    }
}
