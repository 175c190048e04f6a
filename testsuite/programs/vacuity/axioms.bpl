// Axioms count at the terms of the goal, and at the procedure's own arguments.

function fee(amount: int): int;
axiom (forall a: int :: fee(a) > a); //~ blamed
axiom (forall a: int :: fee(a) < 5); //~ blamed

procedure AtTheGoal() //~ vacuous
{
  assert fee(20) == 1;
}

function root(n: int): int;
axiom (forall n: int :: {root(n)} 0 <= root(n) && root(n) <= n); //~ blamed

procedure AtAnArgument(n: int) returns (r: int) //~ vacuous
  requires n < 0; //~ blamed
  ensures r == 77;
{
  r := root(n);
}

procedure WhereItIsTrue(n: int) returns (r: int)
  requires n >= 0;
  ensures r <= n;
{
  r := root(n);
}

procedure {:timeLimit 1} Fails(n: int)
  requires n >= 0;
{
  assert root(n) == n; //~ invalid
}
