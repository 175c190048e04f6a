// A proof that rests on contradictory premises gets a warning, which blames only those that are needed.

const floor, ceiling: int;
axiom floor > 10; //~ blamed
axiom ceiling < 100;

procedure Contradictory(x: int, y: int) //~ vacuous
  requires y > ceiling;
  requires x > floor; //~ blamed
  requires x < 5; //~ blamed
{
  assert x == y;
}

procedure Consistent(x: int)
  requires x > floor;
{
  assert x > 11;
  assert x > 12; //~ refuted
}

// Dead code is no fault of the premises.
procedure DeadBranch(x: int)
  requires x > 0;
{
  if (x < 0) { assert x == 7; }
}
