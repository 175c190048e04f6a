// A callee whose postconditions contradict each other leaves no return. A dead branch leaves the others.

procedure Draw(limit: int) returns (n: int);
  ensures n > limit; //~ blamed
  ensures n < limit; //~ blamed

procedure NeverReturns(limit: int) returns (n: int) //~ vacuous
  ensures n == 0;
{
  call n := Draw(limit);
}

procedure OnBothBranches(limit: int) returns (n: int) //~ vacuous
  ensures n == 0;
{
  if (limit > 0) { call n := Draw(limit); } else { call n := Draw(0); }
}

procedure OnOneBranch(limit: int) returns (n: int)
  ensures n == 0;
{
  if (limit > 0) { call n := Draw(limit); } else { n := 0; }
}

procedure DeadBranch(limit: int) returns (n: int)
  requires limit <= 0;
  ensures n == 0;
{
  if (limit > 0) { n := 1; } else { n := 0; }
}

procedure Fails(limit: int) returns (n: int)
  ensures n == 0; //~ refuted
{
  if (limit > 0) { call n := Draw(limit); } else { n := limit; }
}
