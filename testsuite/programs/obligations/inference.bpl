// Guessed interval invariants count only once they are proved.
//~ --infer

procedure Up() returns (i: int)
{
  i := 0;
  while (i < 10) { i := i + 1; }
  assert i == 10;
}

procedure Down(n: int) returns (i: int)
  requires n >= 0;
{
  i := n;
  while (i > 0) { i := i - 1; }
  assert i == 0;
}

procedure Overshoots() returns (i: int)
{
  i := 0;
  while (i < 10) { i := i + 3; }
  assert i >= 10;
  assert i == 10; //~ refuted
}

procedure Nested() returns (i: int, j: int)
{
  i, j := 0, 0;
  while (i < 5) {
    j := 0;
    while (j < 7) { j := j + 1; }
    assert j == 7;
    i := i + 1;
  }
  assert i == 5;
  assert j == 0; //~ refuted
}
