// Unrolled loops need no invariants. A path that needs more iterations is never dropped in silence.
//~ --unroll 4

procedure Short(n: int) returns (i: int, s: int)
  requires 0 <= n && n <= 2;
{
  i, s := 0, 0;
  while (i < n) { i, s := i + 1, s + 3; }
  assert s == 3 * n;
  assert s != 6; //~ refuted
}

procedure Long() returns (i: int)
{
  i := 0;
  while (i < 100) { i := i + 1; } //~ unproved
}

procedure Nested() returns (s: int)
{
  var i, j: int;
  i, s := 0, 0;
  while (i < 1) {
    j := 0;
    while (j < 1) { j, s := j + 1, s + 1; }
    i := i + 1;
  }
  assert s == 1;
}
