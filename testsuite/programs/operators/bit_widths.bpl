// The bit-vector operators that change the width. `suite/operators.rs` tabulates the others.

function {:bvbuiltin "(_ zero_extend 4)"} Zeros(bv4): bv8;
function {:bvbuiltin "(_ sign_extend 4)"} Signs(bv4): bv8;
function {:bvbuiltin "(_ extract 5 2)"} Middle(bv8): bv4;
function {:bvbuiltin "concat"} Join(bv4, bv4): bv8;
function {:bvbuiltin "bvcomp"} Same(bv4, bv4): bv1;
function {:bvbuiltin "(_ rotate_left 3)"} Left(bv8): bv8;
function {:bvbuiltin "(_ rotate_right 11)"} Right(bv8): bv8;
function {:bvbuiltin "bv2nat"} Value(bv8): int;
function {:bvbuiltin "(_ int2bv 8)"} Bits(int): bv8;
function {:bvbuiltin "bvnot"} Not(bv4): bv4;
function {:bvbuiltin "bvadd"} Add(bv128, bv128): bv128;

procedure Folded()
{
  assert Zeros(9bv4) == 9bv8 && Signs(9bv4) == 249bv8 && Signs(7bv4) == 7bv8;
  assert Join(9bv4, 6bv4) == 150bv8 && 9bv4 ++ 6bv4 == 150bv8 && Middle(150bv8) == 5bv4 && 150bv8[8:4] == 9bv4;
  assert Left(150bv8) == 180bv8 && Right(150bv8) == 210bv8 && Same(9bv4, 9bv4) == 1bv1;
  assert Value(150bv8) == 150 && Bits(-106) == 150bv8 && Bits(406) == 150bv8;
  assert Add(340282366920938463463374607431768211455bv128, 2bv128) == 1bv128;
  assert Signs(9bv4) == 9bv8; //~ refuted
}

procedure Symbolic(a: bv4, n: int)
  requires Not(a) == 6bv4 && -107 < n && n < -105;
{
  assert Zeros(a) == 9bv8 && Signs(a) == 249bv8 && Signs(Not(a)) == 6bv8;
  assert Join(a, Not(a)) == 150bv8 && Middle(a ++ Not(a)) == 5bv4 && a[4:1] == 4bv3;
  assert Left(Bits(n)) == 180bv8 && Right(Bits(n)) == 210bv8 && Same(a, Not(a)) == 0bv1;
  assert Value(a ++ Not(a)) == 150 && Bits(n + 512) == 150bv8;
  assert Signs(a) == 9bv8; //~ refuted
}

procedure RoundTrips(x: bv8, n: int)
{
  assert x[8:3] ++ x[3:0] == x && Right(Left(x)) == x;
  assert Bits(Value(x)) == x && 0 <= Value(x) && Value(x) < 256;
  assert Value(Bits(n)) == n mod 256;
  assert Value(Bits(n)) == n; //~ refuted
}
