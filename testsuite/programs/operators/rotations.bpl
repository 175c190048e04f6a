// A rotation by a variable counts modulo the width, which need not be a power of two.
function {:bvbuiltin "ext_rotate_left"} Left(bv5, bv5): bv5;
function {:bvbuiltin "ext_rotate_right"} Right(bv5, bv5): bv5;
function {:bvbuiltin "ext_rotate_left"} Single(bv1, bv1): bv1;

procedure Rotate(x: bv5, n: bv5, b: bv1, c: bv1)
{
  assert Left(17bv5, 1bv5) == 3bv5 && Right(17bv5, 1bv5) == 24bv5;
  assert Left(x, 7bv5) == x[3:0] ++ x[5:3] && Left(x, 30bv5) == x;
  assert Right(Left(x, n), n) == x && Single(b, c) == b;
  assert Left(x, n) == Right(x, n); //~ refuted
}
