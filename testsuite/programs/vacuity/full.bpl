// The full search finds contradictions that the proof did not use.
//~ --check-vacuity

procedure Unused(a: [int]int, x: int) //~ vacuous
  requires (forall i: int :: i >= 3 ==> a[i] > 0); //~ blamed
  requires x > 1;
  requires (forall i: int :: i <= 3 ==> a[i] < 0); //~ blamed
{
  assert x > 0;
}

procedure Consistent(a: [int]int, x: int)
  requires (forall i: int :: i > 3 ==> a[i] > 0);
  requires (forall i: int :: i <= 3 ==> a[i] < 0);
{
  assert a[x] != 0;
}

procedure Fails(a: [int]int, x: int)
  requires (forall i: int :: i > 3 ==> a[i] > 0);
{
  assert a[x] != 0; //~ refuted
}
