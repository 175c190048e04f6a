// A constant-product pool with a variable fee. No trade lowers the product of the reserves, and no deposit or
// withdrawal lowers what a share is worth.

var reserveA, reserveB, supply: int;

function {:inline} Funded(a: int, b: int, shares: int): bool { 0 < a && 0 < b && 0 < shares }

// Rounds up, for the amounts that the pool is owed.
function {:inline} Ceiling(n: int, d: int): int { (n + d - 1) div d }

procedure Swap(paid: int, feeBps: int) returns (received: int)
  requires Funded(reserveA, reserveB, supply);
  requires 0 <= paid;
  requires 0 <= feeBps && feeBps <= 10000;
  modifies reserveA, reserveB;
  ensures Funded(reserveA, reserveB, supply);
  ensures reserveA * reserveB >= old(reserveA * reserveB);
{
  var counted: int;
  counted := paid * (10000 - feeBps);
  received := (counted * reserveB) div (reserveA * 10000 + counted);
  reserveA, reserveB := reserveA + paid, reserveB - received;
}

procedure Deposit(shares: int) returns (a: int, b: int)
  requires Funded(reserveA, reserveB, supply);
  requires 0 <= shares;
  modifies reserveA, reserveB, supply;
  ensures Funded(reserveA, reserveB, supply);
  ensures reserveA * old(supply) >= old(reserveA) * supply;
  ensures reserveB * old(supply) >= old(reserveB) * supply;
{
  a, b := Ceiling(shares * reserveA, supply), Ceiling(shares * reserveB, supply);
  reserveA, reserveB, supply := reserveA + a, reserveB + b, supply + shares;
}

procedure Withdraw(shares: int) returns (a: int, b: int)
  requires Funded(reserveA, reserveB, supply);
  requires 0 <= shares && shares < supply;
  modifies reserveA, reserveB, supply;
  ensures Funded(reserveA, reserveB, supply);
  ensures reserveA * old(supply) >= old(reserveA) * supply;
  ensures reserveB * old(supply) >= old(reserveB) * supply;
{
  a, b := (shares * reserveA) div supply, (shares * reserveB) div supply;
  reserveA, reserveB, supply := reserveA - a, reserveB - b, supply - shares;
}
