/// A vault that issues shares for deposits. It has three faults, which docs/tutorial.md finds and mends.
module example::vault;

#[spec_only]
use prover::prover::{clone, ensures};

const EEmpty: u64 = 1;
const ETooMuch: u64 = 2;

public struct Vault has store {
    assets: u64,
    shares: u64,
}

/// Returns the shares that an amount buys.
public fun deposit(vault: &mut Vault, amount: u64): u64 {
    assert!(vault.assets > 0, EEmpty);
    let minted = ((amount as u128) * (vault.shares as u128) / (vault.assets as u128)) as u64;
    vault.assets = vault.assets + amount;
    vault.shares = vault.shares + minted;
    minted
}

/// Returns the shares that an amount costs.
public fun withdraw(vault: &mut Vault, amount: u64): u64 {
    assert!(amount < vault.assets, ETooMuch);
    let burnt = ((amount as u128) * (vault.shares as u128) / (vault.assets as u128)) as u64;
    vault.assets = vault.assets - amount;
    vault.shares = vault.shares - burnt;
    burnt
}

/// The fee on an amount: three parts in a thousand.
public fun fee(amount: u64): u64 {
    amount * 3 / 1000
}

#[spec(prove, ignore_abort)]
fun deposit_spec(vault: &mut Vault, amount: u64): u64 {
    let before = clone!(vault);
    let minted = deposit(vault, amount);
    ensures(vault.assets.to_int() == before.assets.to_int().add(amount.to_int()));
    ensures(vault.shares.to_int() == before.shares.to_int().add(minted.to_int()));
    ensures(minted.to_int() == amount.to_int().mul(before.shares.to_int()).div(before.assets.to_int()));
    minted
}

#[spec(prove, ignore_abort)]
fun withdraw_spec(vault: &mut Vault, amount: u64): u64 {
    let before = clone!(vault);
    let burnt = withdraw(vault, amount);
    // No share loses value.
    ensures(vault.assets.to_int().mul(before.shares.to_int()).gte(before.assets.to_int().mul(vault.shares.to_int())));
    burnt
}

#[spec(prove, ignore_abort)]
fun fee_spec(amount: u64): u64 {
    let due = fee(amount);
    ensures(due <= amount);
    due
}
