// The array property fragment: bounds, sortedness and distinctness, without triggers.

function Sorted(a: [int]int, n: int): bool { (forall i, j: int :: 0 <= i && i <= j && j < n ==> a[i] <= a[j]) }
function Distinct(a: [int]int, n: int): bool { (forall i, j: int :: 0 <= i && i < j && j < n ==> a[i] != a[j]) }

procedure Append(a: [int]int, n: int, x: int) //~ nested
  requires n > 0 && Sorted(a, n);
{
  assert a[n - 1] <= x ==> Sorted(a[n := x], n + 1);
  assert a[0] <= x ==> Sorted(a[n := x], n + 1); //~ refuted
}

procedure Swap(a: [int]int, n: int, p: int, q: int)
  requires Distinct(a, n) && 0 <= p && p < n && 0 <= q && q < n;
{
  assert Distinct(a[p := a[q]][q := a[p]], n);
  assert Distinct(a[p := a[q]], n); //~ refuted
}

// Only the bounds show where the two ranges meet.
procedure Overlap(a: [int]int, l: int, m: int, n: int) //~ nested
  requires (forall i: int :: l <= i && i <= m ==> a[i] == 0);
  requires (forall i: int :: n <= i ==> a[i] == 1);
{
  assert m < l || m < n;
  assert m < n; //~ refuted
}

procedure Reals(a: [int]real, b: [int]real, n: int) //~ nested
  requires (forall i: int :: 0 <= i && i < n ==> a[i] < b[i]);
{
  assert (forall i: int :: 0 <= i && i < n ==> a[i] < (a[i] + b[i]) / 2.0);
  assert (forall i: int :: 0 <= i && i < n ==> a[i] + 1.0 <= b[i]); //~ refuted
}

type Item;

procedure Uninterpreted(a: [int]Item, x: Item, y: Item, n: int) //~ nested
  requires (forall i: int :: i <= n ==> a[i] == x) && (forall i: int :: i != n ==> a[i] == y);
{
  assert x == y;
  assert (exists i: int :: a[i] != x); //~ refuted
}

// A counterexample may need a long array.
procedure Long(a: [int]int, n: int) //~ nested
  requires n > 1000000 && Sorted(a, n);
{
  assert a[5] <= a[999999];
  assert a[0] == a[n - 1]; //~ refuted
}
