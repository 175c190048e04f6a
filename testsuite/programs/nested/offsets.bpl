// Indices moved by a ground offset.

procedure Copied(a: [int]int, b: [int]int, c: [int]int, d: int, n: int) //~ nested
  requires (forall i: int :: 0 <= i && i < n ==> b[i + d] == a[i]);
  requires (forall i: int :: d <= i && i < n + d ==> c[i + 1] == b[i]);
  requires (forall i: int :: 0 <= i && i < n ==> a[i] > 0);
{
  assert (forall i: int :: d < i && i <= n + d ==> c[i] > 0);
  assert (forall i: int :: d <= i && i <= n + d ==> c[i] > 0); //~ refuted
}

// The offsets do not line up, so this needs induction.
procedure {:timeLimit 1} Circular(a: [int]int, b: [int]int, n: int) //~ general
  requires n >= 0 && (forall i: int :: b[i] == a[i]) && (forall i: int :: a[i + 1] == b[i]);
{
  assert a[n] == a[0]; //~ valid
}

// An element serves as an index.
procedure {:timeLimit 1} Pointers(next: [int]int) //~ general
  requires (forall i: int :: next[next[i]] == i);
{
  assert next[1] != next[2]; //~ valid
}
