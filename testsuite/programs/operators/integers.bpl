// Integer operators, on literals and on operands that only cvc5 can work out.

function {:builtin "rem"} Rem(int, int): int;
function {:builtin "abs"} Abs(int): int;

procedure Folded()
{
  assert 7 div 2 == 3 && -7 div 2 == -4 && 7 div -2 == -3 && -7 div -2 == 4;
  assert 7 mod 2 == 1 && -7 mod 2 == 1 && 7 mod -2 == 1 && -7 mod -2 == 1;
  assert Rem(7, -2) == -1 && Abs(-3) == 3;
  assert 18446744073709551615 * 18446744073709551617 + 1 == 340282366920938463463374607431768211456;
  assert -7 div 2 == -3; //~ refuted
}

procedure Symbolic(a: int, b: int)
  requires 6 < a && a < 8 && 1 < b && b < 3;
{
  assert a div b == 3 && -a div b == -4 && a div -b == -3 && -a div -b == 4;
  assert a mod b == 1 && -a mod b == 1 && a mod -b == 1 && -a mod -b == 1;
  assert a * b == 14 && a - b == 5 && Rem(a, -b) == -1 && Abs(-a) == 7;
  assert -a mod b == -1; //~ refuted
}

procedure ByAConstant(x: int)
{
  assert x == 5 * (x div 5) + x mod 5 && x == -5 * (x div -5) + x mod -5;
  assert (4 * x + 1) div 2 == 2 * x && (4 * x + 3) mod 2 == 1 && x div 1 == x && x mod -1 == 0;
  assert x div -1 == -x && x mod 1 == 0;
  assert 2 * (x div 2) == x; //~ refuted
}

// Division by zero gives some value, which depends on the dividend alone.
procedure ByZero(x: int, y: int, zero: int)
  requires -1 < zero && zero < 1;
{
  assert x == y ==> x div 0 == y div zero && x mod 0 == y mod zero;
  if (*) { assert x div 0 == 0; } //~ refuted
  if (*) { assert x mod zero == x; } //~ refuted
  if (*) { assert 0 div zero == 0; } //~ refuted
  if (*) { assert zero div zero == 1; } //~ refuted
  if (*) { assert x mod zero >= 0; } //~ refuted
  if (*) { assert 1 div 0 == 2 div 0; } //~ refuted
}

procedure Products(x: int, y: int)
{
  assert x * y == y * x && x * x >= 0 && (x + 1) * y == x * y + y;
  assert x > 0 && y > 0 ==> x * y >= x;
  assert x * y != 6; //~ refuted
}
