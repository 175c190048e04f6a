// Guarded bounds, and Lipschitz conditions at a point.

function reward(stake: int): int;
axiom (forall s: int :: s >= 0 ==> 0 <= reward(s) && reward(s) <= 2 * s);
axiom (forall s: int :: s < 0 ==> reward(s) == 0);

procedure Bounded(s: int) //~ local reward, instances 10
{
  assert reward(reward(s)) <= 4 * s || s < 0;
  assert reward(s) <= s || s < 0; //~ refuted
}

const pivot: real;
function price(t: real): real;
function Distance(a: real, b: real): real { if a < b then b - a else a - b }
axiom (forall t: real :: Distance(price(t), price(pivot)) <= 3.0 * Distance(t, pivot));

procedure Lipschitz() //~ local price
{
  assert price(pivot + 1.0) - price(pivot - 1.0) <= 6.0;
  assert price(pivot + 2.0) - price(pivot + 1.0) <= 3.0; //~ refuted
}

// The bounds cross above 1000, far from every term of the goal.
function squeezed(x: int): int;
axiom (forall x: int :: 2 * x <= squeezed(x) && squeezed(x) <= x + 1000);

procedure {:timeLimit 1} EmptyRange() //~ general
{
  assert squeezed(0) == 0; //~ valid
}

// The bounds leave room for a real, but at odd arguments for no integer.
function halved(x: int): int;
axiom (forall x: int :: x <= 2 * halved(x) && 2 * halved(x) <= x);

procedure {:timeLimit 1} NoIntegerBetween() //~ general
{
  assert halved(0) == 1; //~ valid
}
