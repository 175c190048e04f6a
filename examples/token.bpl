// A fungible token with a capped supply. No balance goes negative, and a transfer touches two accounts only.

type Address;

const CAP: int;
axiom CAP == 1000000000;

var balance: [Address]int;
var allowance: [Address, Address]int;
var minted: int;

function Solvent(balance: [Address]int): bool { (forall a: Address :: 0 <= balance[a]) }

procedure Mint(to: Address, amount: int) returns (ok: bool)
  requires Solvent(balance) && minted <= CAP;
  modifies balance, minted;
  ensures Solvent(balance) && minted <= CAP;
  ensures balance[to] - old(balance[to]) == minted - old(minted);
  ensures !ok ==> balance == old(balance);
{
  ok := 0 <= amount && amount <= CAP - minted;
  if (ok) {
    balance[to] := balance[to] + amount;
    minted := minted + amount;
  }
}

procedure Transfer(from: Address, to: Address, amount: int)
  requires Solvent(balance);
  requires 0 <= amount && amount <= balance[from];
  modifies balance;
  ensures Solvent(balance);
  ensures from != to ==> balance[to] == old(balance[to]) + amount;
  ensures balance[from] + balance[to] == old(balance[from] + balance[to]);
  ensures (forall a: Address :: a != from && a != to ==> balance[a] == old(balance[a]));
{
  balance[from] := balance[from] - amount;
  balance[to] := balance[to] + amount;
}

// Nobody loses more than they allowed the spender to take.
procedure TransferFrom(spender: Address, owner: Address, to: Address, amount: int) returns (ok: bool)
  requires Solvent(balance);
  requires 0 <= allowance[owner, spender];
  modifies balance, allowance;
  ensures Solvent(balance) && 0 <= allowance[owner, spender];
  ensures old(balance[owner]) - balance[owner] <= old(allowance[owner, spender]) - allowance[owner, spender];
  ensures (forall a: Address :: a != owner ==> old(balance[a]) <= balance[a]);
{
  ok := 0 <= amount && amount <= allowance[owner, spender] && amount <= balance[owner];
  if (ok) {
    allowance[owner, spender] := allowance[owner, spender] - amount;
    call Transfer(owner, to, amount);
  }
}
