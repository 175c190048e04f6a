// A `unique` constant differs from those that a procedure never names.

const unique OPEN, CLOSED, LOCKED: int;
const first: int;
axiom first == 3;
function isFirst(state: int): bool { state == first }
axiom isFirst(OPEN);

procedure ThroughADefinition()
{
  assert LOCKED != 3;
  assert LOCKED != 4; //~ refuted
}

const unique yes, no: bool;
axiom yes;

procedure TheOtherBoolean()
{
  assert !no;
}

datatype Colour { Red(), Green(), Blue() }
const unique warm, calm, cold: Colour;
axiom warm != Blue() && calm != Blue();

procedure TheLastValue(c: Colour)
{
  assert cold == Blue();
  assert c == cold; //~ refuted
}

type Key;
datatype Ring { Ring(key: Key) }
const unique mine, yours: Ring;

procedure TwoOfAPart(k: Key)
{
  assert (exists other: Key :: other != k); //~ valid
}
