// Theorems and definitions cost no counterexample.

function {:builtin "(_ int2bv 16)"} pack(n: int): bv16;
function {:builtin "bv2nat"} unpack(w: bv16): int;
axiom (forall w: bv16 :: {unpack(w)} pack(unpack(w)) == w);
axiom (forall n: int :: {pack(n)} 0 <= n && n < 65536 ==> unpack(pack(n)) == n);

procedure BesideConversions(n: int)
  requires 0 <= n && n <= 65536;
{
  assert n < 65536 ==> unpack(pack(n)) == n;
  assert unpack(pack(n)) == n; //~ refuted
}

function price(item: int): int;
axiom (forall a, b: int :: a == b ==> price(a) <= price(b));

procedure AboutAFunctionInUse(item: int)
{
  assert price(item) == price(0); //~ refuted
}

datatype Row { Row(cell: [int]int, width: int) }
function evens(count: int): Row;
axiom (forall n: int :: {evens(n)}
  evens(n)->width == n && (forall i: int :: 0 <= i && i < n ==> evens(n)->cell[i] == 2 * i));

procedure DefinedPartByPart()
{
  assert evens(3)->cell[2] == 4;
  assert evens(3)->cell[1] == evens(3)->width; //~ refuted
}

function sum(m: [int]int): int;
axiom (forall m: [int]int, k, v: int :: {sum(m[k := v])} sum(m[k := v]) + m[k] == sum(m) + v);

procedure {:timeLimit 1} NoneOfThese(m: [int]int, k: int)
{
  assert sum(m[k := m[k] + 1]) == sum(m) + 1;
  assert sum(m[k := 0]) == sum(m); //~ invalid
}
