// Generic types, functions, axioms and procedures.

datatype Option<T> { None(), Some(value: T) }
type Set T = [T]bool;

function OrElse<T>(o: Option T, other: T): T { if o is Some then o->value else other }
function Tag<T>(x: T): int;
axiom (forall<T> x: T :: Tag(x) > 0);

procedure Swap<T>(a: T, b: T) returns (x: T, y: T)
  ensures x == b && y == a;
{
  x, y := b, a;
  assert x == y; //~ refuted
}

procedure Instances(n: int, s: Set bool) returns (x: Option int, y: Option int, p: bool, q: bool)
{
  call x, y := Swap(Some(n), None());
  call p, q := Swap(true, s[true]);
  assert OrElse(x, 3) == 3 && OrElse(y, 3) == n && q;
  assert Tag(n) + Tag(p) + Tag(x) >= 3;
  assert Tag(1) == Tag(true); //~ refuted
}
