// A vault that issues shares. Every rounding favours the vault, so nobody dilutes the other holders. One virtual
// asset and one virtual share give an empty vault a price.

type Address;

var assets, shares: int;
var held: [Address]int;

// A share is worth at least as much in the first state as in the second.
function {:inline} NoWorse(assets: int, shares: int, oldAssets: int, oldShares: int): bool {
  (assets + 1) * (oldShares + 1) >= (oldAssets + 1) * (shares + 1)
}

function {:inline} Worth(part: int, assets: int, shares: int): int { (part * (assets + 1)) div (shares + 1) }

procedure Deposit(sender: Address, amount: int) returns (minted: int)
  requires 0 <= assets && 0 <= shares;
  requires 0 <= amount;
  modifies assets, shares, held;
  ensures 0 <= minted;
  ensures NoWorse(assets, shares, old(assets), old(shares));
  // Redeeming the new shares at once gains nothing.
  ensures Worth(minted, assets, shares) <= amount;
{
  minted := (amount * (shares + 1)) div (assets + 1);
  assets, shares := assets + amount, shares + minted;
  held[sender] := held[sender] + minted;
}

procedure Redeem(sender: Address, burnt: int) returns (paid: int)
  requires 0 <= assets && held[sender] <= shares;
  requires 0 <= burnt && burnt <= held[sender];
  modifies assets, shares, held;
  ensures 0 <= paid && 0 <= assets;
  ensures NoWorse(assets, shares, old(assets), old(shares));
{
  paid := Worth(burnt, assets, shares);
  assets, shares := assets - paid, shares - burnt;
  held[sender] := held[sender] - burnt;
}
