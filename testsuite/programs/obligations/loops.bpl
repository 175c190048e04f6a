// A loop counts by its invariants, and forgets only what it may change.

var g: int;

procedure Count(n: int) returns (i: int)
  requires n >= 0;
  ensures i == n;
{
  i := 0;
  while (i < n) invariant i <= n; { i := i + 1; }
}

procedure Entry(n: int) returns (i: int)
{
  i := 0;
  while (i < n)
    invariant i <= n; //~ refuted on entry
  { i := i + 1; }
}

procedure Kept(n: int) returns (i: int)
  requires n >= 0;
{
  i := 0;
  while (i < n)
    invariant i <= n; //~ refuted after an iteration
  { i := i + 2; }
}

procedure Free() returns (i: int)
{
  i := 0;
  while (*) free invariant i < 5; { i := i + 1; }
  assert i < 5;
  assert i >= 0; //~ refuted
}

procedure Touch(); modifies g;
procedure {:inline 1} Increment() modifies g; { g := g + 1; }

procedure ChangedByACall() returns (kept: int)
  modifies g;
{
  g, kept := 0, 0;
  while (*) { call Touch(); }
  assert kept == 0;
  assert g == 0; //~ refuted
  while (*) { call Increment(); }
  assert g == 0; //~ refuted
}

procedure Draw() returns (r: int);

procedure ChangedByAResult() returns (x: int)
{
  x := 0;
  while (*) { call x := Draw(); }
  assert x == 0; //~ refuted
}

procedure ChangedByAHavoc() returns (x: int)
{
  x := 0;
  while (*) { havoc x; }
  assert x == 0; //~ refuted
}

procedure ChangedInAnInnerLoop() returns (x: int)
{
  x := 0;
  while (*) {
    assert x == 0; //~ refuted
    while (*) { x := 1; }
  }
}

procedure Break(m: [int]int, n: int) returns (i: int)
  requires n >= 0;
  ensures i < n ==> m[i] == 0;
  ensures i == n; //~ refuted
{
  i := 0;
  while (i < n) invariant i <= n; {
    if (m[i] == 0) { break; }
    i := i + 1;
  }
}

procedure TwoBackEdges() returns (x: int)
{
  x := 0;
  Head:
    assert x >= 0; //~ refuted after an iteration
    goto Up, Down;
  Up: x := x + 1; goto Head;
  Down: x := x - 1; goto Head;
}
