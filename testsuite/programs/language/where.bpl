// A `where` clause holds on entry and after each havoc, but not after an assignment.

var level: int where level >= 0;

procedure Entry(x: int where x > 3) returns (y: int where y > x)
{
  var z: int where z > y;
  assert level >= 0 && z > 5;
  assert z > 6; //~ refuted
}

procedure Assigned()
  modifies level;
{
  level := -1;
  havoc level;
  assert level >= 0;
  level := level - 1;
  assert level >= 0; //~ refuted
}

procedure Together()
{
  var low: int where low < high, high: int;
  havoc low, high;
  assert low < high;
  havoc high;
  assert low < high; //~ refuted
}

procedure Pick() returns (r: int where r > 0);
  modifies level;

procedure AfterCall() returns (x: int)
  modifies level;
{
  call x := Pick();
  assert x > 0 && level >= 0;
  assert level == old(level); //~ refuted
}

procedure InLoop()
{
  var n: int where n >= 0;
  while (*) { n := n + 1; }
  assert n >= 0;
  assert n == 0; //~ refuted
}
