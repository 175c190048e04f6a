// An axiom that is false only where no trigger leads must not prove everything.

function share(total: int, parts: int): int;
// False for parts == 0.
axiom (forall total, parts: int :: {share(total, parts)}
  parts * share(total, parts) <= total && total < parts * (share(total, parts) + 1));

procedure Halves(total: int)
  requires total == 9;
{
  assert share(total, 2) == 4;
  assert share(total, 3) == 4; //~ unproved
}

function flag(x: int): bool;
axiom (forall x: int :: x == 5 ==> flag(x)); //~ blamed
axiom (forall x: int :: x > 4 ==> !flag(x)); //~ blamed

// Nothing excuses these two, so a proof that rests on them gets a warning.
procedure WithoutTriggers(x: int) //~ vacuous
{
  assert x > 5 ==> !flag(x);
  assert x > 0;
}
