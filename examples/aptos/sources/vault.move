/// A vault that issues shares for deposits. It has three faults, which docs/tutorial.md finds and mends.
module example::vault {
    const E_EMPTY: u64 = 1;
    const E_TOO_MUCH: u64 = 2;

    struct Vault has store {
        assets: u64,
        shares: u64,
    }

    /// Returns the shares that an amount buys.
    public fun deposit(vault: &mut Vault, amount: u64): u64 {
        assert!(vault.assets > 0, E_EMPTY);
        let minted = ((amount as u128) * (vault.shares as u128) / (vault.assets as u128) as u64);
        vault.assets = vault.assets + amount;
        vault.shares = vault.shares + minted;
        minted
    }
    spec deposit {
        ensures vault.assets == old(vault.assets) + amount;
        ensures vault.shares == old(vault.shares) + result;
        ensures result == amount * old(vault.shares) / old(vault.assets);
    }

    /// Returns the shares that an amount costs.
    public fun withdraw(vault: &mut Vault, amount: u64): u64 {
        assert!(amount < vault.assets, E_TOO_MUCH);
        let burnt = ((amount as u128) * (vault.shares as u128) / (vault.assets as u128) as u64);
        vault.assets = vault.assets - amount;
        vault.shares = vault.shares - burnt;
        burnt
    }
    spec withdraw {
        // No share loses value.
        ensures vault.assets * old(vault.shares) >= old(vault.assets) * vault.shares;
    }

    /// The fee on an amount: three parts in a thousand.
    public fun fee(amount: u64): u64 {
        amount * 3 / 1000
    }
    spec fee {
        ensures result <= amount;
    }
}
