// Definitions, let, lambda, and the scopes of bound variables.

function Max(a: int, b: int): int { if a < b then b else a }
function {:inline} Clamp(x: int, top: int): int { -Max(-Max(x, 0), -top) }
function {:define} Twice(x: int): int { x + x }
function Free(x: int): int;
function Above(m: [int]int, x: int): bool { (forall i: int :: x < m[i]) }

procedure Defined(x: int)
{
  assert 0 <= Clamp(x, 9) && Clamp(x, 9) <= 9 && Twice(x) mod 2 == 0;
  assert Clamp(x, 9) == x; //~ refuted
}

procedure Uninterpreted(x: int, y: int)
{
  assert x <= y && y <= x ==> Free(x) == Free(y);
  assert Free(x) == Free(y) ==> x == y; //~ refuted
}

procedure Let(x: int)
{
  assert (var a, b := x + 1, x + 2; (var c := b - a; c == 1));
  assert (var a := x + 1; (var b := a + 1; b == x + 1)); //~ refuted
}

// The caller's `i` must not be captured by the definition's.
procedure NoCapture(m: [int]int, n: [int]int)
  requires (forall i: int :: Above(m, n[i]));
{
  assert n[1] < m[2];
  assert m[1] < m[2]; //~ refuted
}

procedure Lambda(k: int) returns (x: int, m: [int]int, table: [int][int]int)
{
  x := 1;
  m := (lambda i: int :: i + x);
  x := 2;
  table := (lambda i: int :: (lambda j: int :: m[i] - j));
  assert m[k] == k + 1 && table[k][k] == 1 && m[k := 0][k + 1] == k + 2;
  assert m[k] == k + x; //~ refuted
}

procedure Extensional(m: [int]int, k: int)
{
  assert m == (lambda i: int :: m[i]) && m == m[k := m[k]];
  assert m[k := 1] != m[k := 2];
  assert m[0 := 1][1 := 1] != m[0 := 2][1 := 1] && m[0 := 1][1 := 1] != m[0 := 1][1 := 2];
  assert m[k := 1][0 := 2] == m[0 := 2][k := 1]; //~ refuted
}
