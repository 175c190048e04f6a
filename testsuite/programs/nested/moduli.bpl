// Guards with moduli.

procedure Stripes(a: [int]int, k: int) //~ nested
  requires (forall i: int :: i mod 2 == 0 ==> a[i] == 0) && (forall i: int :: i mod 2 == 1 ==> a[i] == 1);
{
  assert a[k] + a[k + 1] == 1;
  assert a[k] == a[k + 3]; //~ refuted
}

// The residues meet at 11 modulo 12, which no term names.
procedure Meet(a: [int]bool, n: int) //~ nested
  requires (forall i: int :: 0 <= i && i < n && i mod 4 == 3 ==> a[i]);
  requires (forall i: int :: 0 <= i && i < n && i mod 3 == 2 ==> !a[i]);
{
  assert n <= 11;
  assert n <= 10; //~ refuted
}
