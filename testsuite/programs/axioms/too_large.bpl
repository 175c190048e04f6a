// A value that is too large to compute is no counterexample.

function square(x: real): real { x * x }

procedure {:timeLimit 1} Fraction(x: real)
  requires x < -1e4000;
{
  assert square(square(x)) > 1.0; //~ valid
}

procedure Small(x: real)
  requires x == -1e3;
{
  assert square(x) > 1e7; //~ refuted
}
