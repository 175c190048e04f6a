// What written triggers match, and when a proof may go beyond them.

// A match that takes an equality holds only where that does. The axiom is false for a negative `n`.
datatype Mode { Exact(), Rounded(places: int) }
function scale(m: Mode, n: int): int;
axiom (forall p, n: int :: {scale(Rounded(p), n)} p <= scale(Rounded(p), n) && scale(Rounded(p), n) <= p + n);

procedure ByEquality(m: Mode, n: int)
  requires m is Rounded ==> n >= 0;
{
  assert m == Rounded(2) ==> scale(m, n) >= 2;
  assert scale(m, n) > 7 || n >= 0; //~ invalid
}

// These triggers build no new `glue`, so the search ends.
type Rope;
function length(Rope): int;
function glue(Rope, Rope): Rope;
axiom (forall a: Rope :: {length(a)} length(a) >= 0);
axiom (forall a, b: Rope :: {length(glue(a, b))} length(glue(a, b)) == length(a) + length(b));

procedure Nested(a: Rope, b: Rope, c: Rope)
{
  assert length(glue(glue(a, b), c)) == length(glue(a, glue(c, b)));
  assert length(glue(a, b)) > length(a); //~ invalid
}

// No procedure mentions `hint`, but the axiom has a model, so it counts anywhere.
function hint(n: int): bool;
function next(n: int): int;
axiom (forall n: int :: {hint(n)} next(n) > n);

procedure BeyondWithAModel(n: int)
{
  assert next(n) > n;
  assert next(n) > n + 1; //~ refuted
}

// This one has none.
function between(n: int): int;
axiom (forall n: int :: {hint(n)} 0 < between(n) && between(n) < n);

procedure BeyondWithoutAModel(n: int)
{
  assert between(n) < n; //~ unproved
}
