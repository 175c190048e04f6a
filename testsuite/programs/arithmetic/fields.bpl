// Masks, shifts and packed fields, across conversions between integers and bit-vectors.
function {:builtin "(_ int2bv 256)"} bits(n: int): bv256;
function {:builtin "bv2nat"} nat(b: bv256): int;
function {:bvbuiltin "bvand"} and(a: bv256, b: bv256): bv256;
function {:bvbuiltin "bvor"} or(a: bv256, b: bv256): bv256;
function {:bvbuiltin "bvxor"} xor(a: bv256, b: bv256): bv256;
function {:bvbuiltin "bvnot"} not(a: bv256): bv256;
function {:bvbuiltin "bvshl"} shl(a: bv256, b: bv256): bv256;
function {:bvbuiltin "bvlshr"} shr(a: bv256, b: bv256): bv256;
function {:bvbuiltin "bvmul"} mul(a: bv256, b: bv256): bv256;
function {:bvbuiltin "bvudiv"} quotient(a: bv256, b: bv256): bv256;
function {:bvbuiltin "bvule"} atMost(a: bv256, b: bv256): bool;
const HALF: int;
axiom HALF == 340282366920938463463374607431768211456;

procedure Conversions(n: int, x: bv256)
{
  assert 0 <= n && n < HALF * HALF ==> nat(bits(n)) == n;
  assert nat(shr(x, 1bv256)) == nat(x) div 2;
  assert nat(shl(x, 1bv256)) == nat(x) * 2; //~ refuted
}

procedure Pack(high: int, low: int)
  requires 0 <= high && high < HALF && 0 <= low && low <= HALF;
{
  var packed: bv256;
  packed := or(shl(bits(high), 128bv256), bits(low));
  assert low < HALF ==> nat(packed) == high * HALF + low;
  assert low < HALF ==> nat(and(packed, bits(HALF - 1))) == low;
  assert nat(shr(packed, 128bv256)) == high; //~ refuted
}

procedure SetField(word: bv256, value: int)
  requires 0 <= value && value <= 65535;
{
  var next: bv256;
  next := or(and(word, not(4294901760bv256)), shl(bits(value), 16bv256));
  assert nat(and(shr(next, 16bv256), 65535bv256)) == value;
  assert nat(and(next, 65535bv256)) == nat(word) mod 65536;
  next := or(word, shl(bits(value), 16bv256));
  assert nat(and(shr(next, 16bv256), 65535bv256)) == value; //~ refuted
}

procedure Average(a: bv256, b: bv256)
{
  assert nat(and(a, b)) + nat(shr(xor(a, b), 1bv256)) == (nat(a) + nat(b)) div 2;
  assert nat(or(a, b)) == nat(a) + nat(b); //~ refuted
}

procedure ShiftBy(n: int, by: int)
  requires 0 <= n && n < HALF && 0 <= by && by <= 255;
{
  assert nat(shr(bits(n), bits(by))) <= n;
  assert nat(shl(bits(n), bits(by))) >= n; //~ refuted
}

procedure Wide(a: bv256, b: bv256)
  requires b != 0bv256;
{
  assert atMost(mul(quotient(a, b), b), a);
  assert mul(quotient(a, b), b) == a; //~ refuted
}
