// An inlined callee counts by its body. A path past the inlining depth is never dropped in silence.

procedure {:inline 1} Half(x: int) returns (y: int)
  requires x >= 0;
  ensures y < x; //~ refuted
{
  y := x div 2;
}

procedure ByBody() returns (y: int)
{
  call y := Half(9);
  assert y == 4;
  call y := Half(0);
}

procedure Precondition(x: int) returns (y: int)
  requires x != 0;
{
  call y := Half(x); //~ refuted
}

procedure {:inline 1} Any() returns (y: int) { var local: int; y := local; }

procedure FreshLocals() returns (a: int, b: int)
{
  call a := Any();
  call b := Any();
  assert a == b; //~ refuted
}

procedure {:inline 3} Shallow(n: int) returns (r: int)
{
  r := 0;
  if (n > 0) { call r := Shallow(n - 1); r := r + 2; }
}

procedure WithinTheDepth(n: int) returns (r: int)
  requires 0 <= n && n <= 2;
{
  call r := Shallow(n);
  assert r == 2 * n;
}

procedure {:inline 3} Deep(n: int)
{
  assert n != 100;
  if (n > 0) { call Deep(n - 1); } //~ unproved
}

procedure BeyondTheDepth(n: int)
  requires n <= 3;
{
  call Deep(n);
}

// A body with nothing to prove is passed over past its depth. What comes after that is never refuted.
procedure PassedOver(n: int, other: int) returns (r: int)
  requires n >= 0;
{
  call r := Shallow(n);
  assert n + 1 > 0;
  assert r == 2 * n; //~ unproved
  assert other != 0; //~ refuted
}

procedure PassedOverAndWrong() returns (r: int)
{
  call r := Shallow(5);
  assert r == 11; //~ unproved
}

procedure Positive(n: int);
  requires n > 0;

// The precondition of what it calls is something to prove, at any depth.
procedure {:inline 1} Descend(n: int)
{
  call Positive(n);
  call Descend(n - 1); //~ unproved
}

procedure FailsFarDown()
{
  call Descend(5);
}
