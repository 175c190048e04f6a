// Definitions by axiom, and chains of them.

function fee(x: int): int;
axiom (forall x: int :: x < 100 ==> fee(x) == 1);
axiom (forall x: int :: x >= 100 ==> fee(x) == x div 50);

function total(x: int): int;
axiom (forall x: int :: total(x) == x + fee(x));

function batch(x: int): int;
axiom (forall x: int :: batch(x) == total(x) + total(x + 1));

procedure One(x: int) //~ local
{
  assert fee(x) >= 1;
  assert fee(x) <= 2; //~ refuted
}

procedure Chain(x: int) //~ local fee total batch
{
  assert batch(x) >= 2 * x + 3;
  assert batch(x) > 2 * x + 3; //~ refuted
}

// The cases overlap at 7 alone, where they disagree. No function meets both, so there is no counterexample.
function clash(x: int): int;
axiom (forall x: int :: 2 * x <= 14 ==> clash(x) == x);
axiom (forall x: int :: 3 * x >= 21 ==> clash(x) == x + 1);

procedure {:timeLimit 1} Overlap() //~ general
{
  assert clash(0) == 5; //~ valid
}

// This is recursion, not a definition.
function steps(x: int): int;
axiom (forall x: int :: steps(x + 1) == steps(x) + 1);

procedure {:timeLimit 1} Circular() //~ general
{
  assert steps(1000) == steps(0) + 1000; //~ valid
}
