// `old` reads globals on entry to the procedure at hand, and leaves locals alone.

var g: int;
var m: [int]int;

procedure Step()
  modifies g;
  ensures g == old(g) + 1;
{
  g := g + 1;
}

procedure {:inline 1} InlinedStep()
  modifies g;
{
  g := g + 1;
  assert g == old(g) + 1;
}

procedure Thrice()
  modifies g;
  ensures g == old(old(g)) + 3;
  ensures g == old(g) + 1; //~ refuted
{
  call Step();
  call InlinedStep();
  call Step();
}

procedure Locals() returns (x: int)
  modifies g, m;
{
  x := g;
  g, x := g + 1, x + 5;
  assert old(x) == x && old(g + x) == 2 * x - 5;
  m[g] := old(m[g]);
  assert m[g] == old(m)[g - 1];
  assert m[g] == old(m)[g]; //~ refuted
}
