// Real operators and conversions, on literals and on operands that only cvc5 can work out.

procedure Folded()
{
  assert 0.1 + 0.2 == 0.3 && 1.0 / 3.0 * 3.0 == 1.0 && 15e-1 == 1.5 && 1 / 2 == 0.5;
  assert int(1.5) == 1 && int(-1.5) == -2 && real(2) == 2.0;
  assert int(-1.5) == -1; //~ refuted
}

procedure Symbolic(x: real, n: int)
  requires -2.0 < x && x < -1.0;
{
  assert int(x) == -2 && int(-x) == 1 && int(real(n)) == n;
  assert x / 2.0 > x && x * 2.0 < x && x - 1.0 < x && x / x == 1.0;
  assert x == -1.5; //~ refuted
}

// Integers have gaps, and reals have none.
procedure Dense(x: real, y: real)
{
  assert x < y ==> x < (x + y) / 2.0;
  assert x < y ==> x + 1.0 <= y; //~ refuted
}

procedure ByZero(x: real)
{
  assert x / 0.0 == x / 0.0;
  assert 0.0 / 0.0 == 0.0; //~ refuted
}
