// Conditions, free choices, jumps and early exits.

procedure Sign(x: int) returns (s: int)
  ensures s * x >= 0;
  ensures s != 0; //~ refuted
{
  if (x < 0) { s := -1; } else if (x == 0) { s := 0; } else { s := 1; }
}

procedure FreeChoice() returns (x: int)
{
  x := 0;
  if (*) { x := x + 1; }
  if (*) { x := x + 2; }
  assert 0 <= x && x <= 3;
  assert x != 2; //~ refuted
}

procedure ThreeWays(n: int) returns (x: int)
{
  goto A, B, C;
  A: assume n > 0; x := 1; goto End;
  B: assume n > 1; x := 2; goto End;
  C: x := 3;
  End:
  assert x <= n || x == 3;
  assert n > 1 ==> x != 2; //~ refuted
}

// What one branch assumes or asserts says nothing about the other.
procedure NoLeak(x: int)
{
  if (*) { assume x > 0; } else { assert x > 0; } //~ refuted
  assert x > 0;
}

procedure LaterAssumption(x: int)
{
  assert x > 0; //~ refuted
  assume false;
  assert x > 5;
}

procedure EarlyReturn(x: int) returns (y: int)
  ensures y >= 0;
  ensures y == x; //~ refuted
{
  y := 0;
  if (x < 0) { return; }
  y := x;
}

procedure TestedFlag(start: bool) returns (flag: bool, x: int)
{
  flag, x := start, 0;
  if (flag) { x := 1; }
  if (!flag) { flag := true; x := x + 2; }
  assert flag && (x == 1 <==> start);
  assert x == 1; //~ refuted
}

procedure LabelledBreak(x: int) returns (y: int)
{
  y := 0;
  Outer: if (x > 0) {
    if (x > 9) { break Outer; }
    y := x;
  }
  assert y <= 9;
  assert x > 0 ==> y == x; //~ refuted
}
