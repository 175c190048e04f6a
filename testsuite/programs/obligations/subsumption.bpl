// Every failure is reported, and each obligation may assume the earlier ones.

procedure Several(x: int, y: int)
{
  assert x > 1; //~ refuted
  assert x > 0;
  assert y > 1; //~ refuted
  assert x + y > 3;
  assert x > 2; //~ refuted
}

procedure NotAssumed(x: int)
{
  assert {:subsumption 0} x > 1; //~ refuted
  assert x > 0; //~ refuted
}

procedure Repeated(x: int)
{
  if (*) {
    assert x > 0; //~ refuted
  }
  assert x > 0; //~ refuted
  assert x > 0;
}
