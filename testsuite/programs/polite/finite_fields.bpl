// A finite field limits how many values can differ, even if nothing reads it.

datatype Unit { Unit() }
datatype Switch { Switch(on: bool, unit: Unit) }
datatype Tagged { Tagged(id: int, switch: Switch) }
datatype Maybe { Nothing(), Just(bit: bv1) }

procedure Pigeons(a: Switch, b: Switch, c: Switch, u: Unit) //~ ground
{
  assert u == a->unit;
  assert a == b || b == c || a == c;
  assert a == b || b == c; //~ refuted
}

procedure BesideAnInfiniteField(a: Tagged, b: Tagged, c: Tagged)
{
  assert a->id == b->id && b->id == c->id ==> a == b || b == c || a == c;
  assert a->id == b->id ==> a == b || b == c || a == c; //~ refuted
}

procedure Constructors(a: Maybe, b: Maybe, c: Maybe, d: Maybe)
{
  assert a == b || a == c || a == d || b == c || b == d || c == d;
  assert a == b || a == c || b == c; //~ refuted
}

function Weight(s: Switch): int;

procedure ThroughAFunction(a: Switch, b: Switch, c: Switch)
{
  assert !(Weight(a) < Weight(b) && Weight(b) < Weight(c));
  assert Weight(a) == Weight(b); //~ refuted
}

function Score(m: [Unit]bool): int;

procedure FiniteMaps(a: [Unit]bool, b: [Unit]bool, c: [Unit]bool)
{
  assert a == b || b == c || a == c;
  assert !(Score(a) < Score(b) && Score(b) < Score(c));
  assert a == b; //~ refuted
}

procedure Quantified(m: [Maybe]int)
  requires m[Nothing()] > 0 && m[Just(0bv1)] > 0;
{
  assert m[Just(1bv1)] > 0 ==> (forall k: Maybe :: m[k] > 0);
  assert (forall k: Maybe :: m[k] > 0); //~ refuted
}

// A quantifier can make an uninterpreted type finite.
type Color;
datatype Pixel { Pixel(color: Color) }

procedure BoundedType(only: Color, a: Pixel, b: Pixel)
{
  assert (forall c: Color :: c == only) ==> a == b;
  assert a == b; //~ refuted
}
