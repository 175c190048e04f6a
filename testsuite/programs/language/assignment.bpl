// Assignment in all its forms, and havoc.

datatype Point { Point(x: int, y: int) }
datatype Shape { Dot(), Box(corner: Point, side: int) }

procedure Parallel(a: int, b: int) returns (x: int, y: int) //~ ground
{
  x, y := a, b;
  x, y := y, x;
  assert x == b && y == a;
  assert x == y; //~ refuted
}

procedure IndexIsReadFirst(start: [int]int) returns (m: [int]int, i: int)
{
  m, i := start, 0;
  i, m[i] := 1, 7;
  assert m[0] == 7 && m[1] == start[1];
  assert m[1] == 7; //~ refuted
}

procedure Deep(start: [int][bool]Point, i: int, j: int) returns (m: [int][bool]Point)
{
  m := start;
  m[i][true]->x := 5;
  assert m[i][true] == Point(5, start[i][true]->y) && m[j][false] == start[j][false];
  assert m[j][true] == start[j][true]; //~ refuted
}

procedure TwoKeys(start: [int, int]int, i: int, j: int) returns (m: [int, int]int)
{
  m := start;
  m[i, j] := 1;
  m[j, i] := 2;
  assert i != j ==> m[i, j] == 1;
  assert m[i, j] == 1; //~ refuted
}

procedure Unpack(s: Shape) returns (corner: Point, side: int)
{
  if (s is Box) {
    Box(corner, side) := s;
    assert s == Box(corner, side);
  }
  Box(corner, side) := s; //~ refuted
}

procedure Havoc() returns (x: int, y: int)
{
  havoc x;
  y := x;
  assert x == y;
  havoc x;
  assert x == y; //~ refuted
}

procedure Uninitialised()
{
  var x, y: int;
  assert x == x;
  assert x == y; //~ refuted
}
