// Products and quotients of unknowns, which the search refines with linear lemmas.

procedure BucketOfAnIndex(index: int, size: int, buckets: int)
  requires 0 <= index && 0 < size && index < buckets * size;
{
  assert index div size < buckets;
  assert index mod size < size && (index div size) * size <= index;
  assert index div size < buckets - 1; //~ refuted
}

procedure ScaledQuotient(a: int, b: int)
  requires 0 <= a && 0 < b;
{
  assert (4096 * a) div (64 * b) == (64 * a) div b;
  assert (64 * a) div b == 64 * (a div b); //~ refuted
}

procedure ProRata(amount: int, shares: int, total: int)
  requires 0 <= amount && 0 <= shares && shares <= total && 0 < total;
{
  assert (amount * shares) div total <= amount;
  assert (amount * shares) div total < amount; //~ refuted
}

procedure Cube(n: int)
  requires 0 <= n && n * n * n <= 255;
{
  assert n <= 6;
  assert n <= 5; //~ refuted
}

procedure Overflow(a: int, b: int, c: int, d: int)
  requires 0 <= a && a < 256 && 0 <= b && b < 256 && 0 <= c && c < 256 && 0 <= d && d < 256;
{
  assert a * b * c * d < 4294967296;
  assert a * b * c * d < 65536; //~ refuted
}

procedure Wrapping(x: int)
  requires 0 <= x && x < 256;
{
  assert (x * 256) mod 65536 == x * 256;
  assert (x + 5) mod 4 == (x + 1) mod 4;
  assert (x * 512) mod 65536 == x * 512; //~ refuted
}
