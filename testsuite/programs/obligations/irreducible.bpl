// Loops with more than one entry.

procedure Holds(n: int) returns (x: int, kept: int)
{
  x, kept := 0, n;
  goto A, B;
  A: assert x >= 0; x := x + 1; goto B, End;
  B: assert x >= 0; x := x + 2; goto A, End;
  End: assert x > 0 && kept == n;
}

procedure SecondEntry() returns (x: int)
{
  goto ToA, ToB;
  ToA: x := 0; goto A;
  ToB: x := -5; goto B;
  A: assert x >= 0; //~ refuted
    x := x + 1; goto B;
  B: x := x + 1; goto A;
}

procedure AfterSeveralTurns() returns (x: int, y: int)
{
  x, y := 0, 0;
  goto A, B;
  A: x := x + 1; goto B, End;
  B: y := y + 1; goto A, End;
  End: assert x + y < 5; //~ refuted
}
