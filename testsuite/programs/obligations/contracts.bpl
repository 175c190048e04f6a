// Preconditions, postconditions and frames. A callee counts by its contract.

var g, h: int;

procedure Bump(n: int) returns (r: int)
  requires n > 0;
  free requires g >= 0;
  modifies g;
  ensures g > old(g) && g > 0;
  free ensures r == 42;
{
  g := g + n;
}

procedure Caller(n: int) returns (r: int)
  modifies g;
{
  call r := Bump(1);
  assert r == 42 && g > old(g) && h == old(h);
  assert g == old(g) + 1; //~ refuted
  call r := Bump(n); //~ refuted
}

procedure FreeCall(n: int) returns (r: int)
  modifies g;
{
  free call r := Bump(n);
  assert g > 0;
}

procedure Next(x: int) returns (y: int);
  modifies g;
  ensures y == x + 1 && g == 0;

// Arguments are read before the call, and results are written after it.
procedure Aliased()
  modifies g;
{
  call g := Next(g);
  assert g == old(g) + 1;
  assert g == 0; //~ refuted
}

procedure Twice(x: int) returns (y: int);
  ensures y == 2 * x; //~ refuted

implementation Twice(a: int) returns (b: int) { b := a + a; }
implementation Twice(y: int) returns (x: int) { x := y + 2; }

procedure {:verify false} Skipped() { assert false; }
