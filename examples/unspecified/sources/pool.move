/// A pool without specifications. It has five defects, which `pavane scan` finds.
module example::pool;

use sui::balance::Balance;
use sui::coin::Coin;

const ETooLarge: u64 = 1;
const EClosed: u64 = 2;

public struct Pool<phantom T> has key {
    id: UID,
    reserve: Balance<T>,
    shares: u64,
    fee_bps: u64,
    is_open: bool,
}

public fun to_q64(whole: u128): u128 {
    assert!(whole <= 1 << 64, ETooLarge);
    whole << 64
}

public fun fee<T>(pool: &Pool<T>, payment: &Coin<T>): u64 {
    assert!(pool.fee_bps <= 10000, ETooLarge);
    payment.value() * pool.fee_bps / 10000
}

public fun price<T>(pool: &Pool<T>): u64 {
    pool.reserve.value() / pool.shares
}

public fun burn<T>(pool: &mut Pool<T>, shares: u64) {
    assert!(pool.shares - shares >= 0, ETooLarge);
    pool.shares = pool.shares - shares;
}

fun sweep<T>(pool: &mut Pool<T>, ctx: &mut TxContext): Coin<T> {
    assert!(pool.is_open, EClosed);
    pool.reserve.withdraw_all().into_coin(ctx)
}

public fun close<T>(pool: &mut Pool<T>, ctx: &mut TxContext): Coin<T> {
    pool.is_open = false;
    pool.sweep(ctx)
}
