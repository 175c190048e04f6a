// Assumptions and `where` clauses are premises too, although they have no position to blame.

procedure Assumed(x: int) //~ vacuous
{
  assume x > 0;
  assume x < 0;
  assert x == 42;
}

procedure AssumedFalse(x: int) //~ vacuous
{
  assume false;
  assert x == 42;
}

procedure Constrained(x: int where x > 0, y: int where y > x && y < 0) //~ vacuous
{
  assert y == 42;
}

procedure OnOneBranch(x: int)
{
  assume x > 0;
  if (*) { assume x < 0; }
  assert x >= 1;
}

procedure Fails(x: int where x > 0)
{
  assume x < 9;
  assert x == 4; //~ refuted
}
