// Squares, congruences, limbs and recursive definitions.
const B: int;
axiom B == 18446744073709551616;
function {:inline} word(x: int): bool { 0 <= x && x < B }
function {:inline} signed(w: int): int { if 2 * w < B then w else w - B }
function pow(b: int, e: int): int { if e <= 0 then 1 else b * pow(b, e - 1) }
function cubes(n: int): int { if n <= 0 then 0 else n * n * n + cubes(n - 1) }

procedure Babylon(n: int, x: int)
  requires n > 0 && x > 0 && n < (x + 1) * (x + 1);
{
  var y: int;
  y := (x + n div x) div 2;
  assert n < (y + 1) * (y + 1);
  assert y >= x ==> x * x <= n;
  assert y * y <= n; //~ refuted
}

procedure Squares(a: int, b: int, c: int)
{
  assert 12 * a * b <= 4 * a * a + 9 * b * b;
  assert a * b + b * c + c * a <= a * a + b * b + c * c;
  assert 13 * a * b <= 4 * a * a + 9 * b * b; //~ refuted
}

procedure Residues(n: int, a: int, b: int)
{
  assert (n * (n + 1) * (2 * n + 1)) mod 6 == 0;
  assert ((a mod B) * (b mod B)) mod B == (a * b) mod B;
  assert (n * (n + 1)) mod 4 == 0; //~ refuted
}

procedure TwosComplement(a: int, b: int)
  requires word(a) && word(b);
{
  assert (signed(a) * signed(b)) mod B == (a * b) mod B;
  assert signed((a * b) mod B) == signed(a) * signed(b); //~ refuted
}

procedure Limbs(a: int, b: int)
  requires 0 <= a && a < B * B && 0 <= b && b < B * B;
{
  var low, first, second, high: int;
  low := (a mod B) * (b mod B);
  first := (a div B) * (b mod B) + low div B;
  second := (a mod B) * (b div B) + first mod B;
  high := (a div B) * (b div B) + first div B + second div B;
  assert first < B * B && second < B * B && high < B * B;
  assert high * B * B + (second mod B) * B + low mod B == a * b;
  assert high - second div B == (a * b) div (B * B); //~ refuted
}

procedure Decimals(amount: int, digits: int)
  requires word(amount) && 0 <= digits && digits <= 18;
{
  assert amount * pow(10, digits) < B * B;
  assert (amount * pow(10, digits)) div pow(10, digits) == amount;
  assert pow(10, digits) * pow(10, 18 - digits) == 1000000000000000000;
  assert (amount div pow(10, digits)) * pow(10, digits) == amount; //~ refuted
}

procedure SumOfCubes(n: int)
  requires n >= 0 && 4 * cubes(n) == n * n * (n + 1) * (n + 1);
{
  assert 4 * cubes(n + 1) == (n + 1) * (n + 1) * (n + 2) * (n + 2);
  assert cubes(n + 1) == (n + 1) * (n + 1) * (n + 1); //~ refuted
}

procedure UnknownModulus(a: int, b: int, m: int)
  requires word(a) && word(b) && m > 0;
{
  assert ((a mod m) * (b mod m)) mod m == (a * b) mod m;
  assert (a mod m) * (b mod m) == (a * b) mod m; //~ refuted
}

// The signs come from quotients by a constant that no machine word holds.
procedure SignAndMagnitude(a: int, b: int)
  requires word(a) && word(b);
{
  var isMinus, isOtherMinus: bool;
  var size: int;
  isMinus, isOtherMinus := a div (B div 2) == 1, b div (B div 2) == 1;
  size := (if isMinus then B - a else a) * (if isOtherMinus then B - b else b);
  assume 2 * size < B;
  assert signed(if size > 0 && isMinus != isOtherMinus then B - size else size) == signed(a) * signed(b);
  assert size == signed(a) * signed(b); //~ refuted
}

procedure PowersOfAByte(n: int)
  requires 0 <= n && n <= 255;
{
  var fourth: int;
  fourth := (n * n) * (n * n);
  assert fourth * fourth == pow(n, 8);
  assert pow(n, 7) <= 255 ==> fourth <= 16;
  assert pow(n, 7) <= 255 ==> fourth < 16; //~ refuted
}

// The exponent is bounded only through its branches.
procedure HighestBit(x: int)
  requires 0 < x && x < 256;
{
  var nibble, pair, bit: int;
  nibble := if x >= 16 then 4 else 0;
  pair := if x >= (if nibble == 4 then 64 else 4) then nibble + 2 else nibble;
  bit := if x >= 2 * pow(2, pair) then pair + 1 else pair;
  assert x div pow(2, bit) == 1;
  assert x div pow(2, pair) == 1; //~ refuted
}

// Its counterexamples need a recursion that ends.
function halving(b: int, e: int): int {
  if e <= 0 then 1 else if e mod 2 == 1 then b * halving(b * b, e div 2) else halving(b * b, e div 2)
}

procedure SquareAndMultiply(all: int, b: int, e: int)
  requires word(all) && word(b) && word(e) && e mod 2 == 1;
{
  assert (all * b) * halving(b * b, e div 2) == all * halving(b, e);
  assert (all + b) * halving(b * b, e div 2) == all * halving(b, e); //~ refuted
}

procedure AYearOfInterest(rate: int, higher: int)
  requires 0 <= rate && rate <= higher;
{
  assert pow(rate, 12) <= pow(higher, 12);
  assert pow(rate, 12) < pow(higher, 12); //~ refuted
}
