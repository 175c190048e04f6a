// Caffè, 寿司 and other goods: positions after this line differ in bytes and in characters.
module 0x42::shop {
    struct Item has drop { seller: address, sizes: vector<u64> }

    fun buy(item: Item, paid: u64): u64 {
        assert!(paid >= 10, 17);
        paid - 10
    }
    spec buy {
        requires item.seller == @0xb && item.sizes == vector[4, 5] && paid == 9;
        /* é */ aborts_if false;
    }
}
