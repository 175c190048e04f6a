// A generic axiom holds at every type, also at those that no term of the program has.

function Size<T>(x: T): int;
const smallest, largest: int;
axiom (forall<T> x: T :: smallest <= Size(x) && Size(x) <= largest);

procedure WithoutAnInstance()
{
  assert smallest <= largest; //~ valid
  assert smallest < largest; //~ invalid
}

function Zero<T>(): T;
axiom Zero() == 0;
axiom !Zero();

procedure OneConstantForEachType()
{
  assert Zero() + 1 == 1 && !Zero();
  assert Zero() == 0.0; //~ refuted
}
