// A field of the wrong constructor is unspecified, but it is still a function of the value.

datatype Either { Left(l: int), Right(r: int), Neither() }

procedure Unspecified()
{
  assert Right(1)->l == Right(1)->l;
  assert Right(1)->l == 0; //~ refuted
}

procedure NotTheOtherField()
{
  assert Right(1)->l == 1; //~ refuted
}

procedure DependsOnTheValue()
{
  assert Right(1)->l == Right(2)->l; //~ refuted
}

procedure Congruent(a: Either, b: Either)
{
  assert a == b ==> a->l == b->l;
  assert a is Neither ==> a->r == Neither()->r;
  assert a is Right && b is Right && a->r == b->r ==> a == b;
  assert a->l == b->l && a->r == b->r ==> a == b; //~ refuted
}
