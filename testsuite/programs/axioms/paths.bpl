// An instance that a trigger makes holds on the paths that compute its term. These axioms are false elsewhere.

function half(n: int): int;
// False for a negative number.
axiom (forall n: int :: {half(n)} 0 <= half(n) && half(n) <= n);

procedure Branch(n: int) returns (r: int)
{
  r := 0;
  if (n > 0) { r := half(n); }
  assert r >= 0;
  assert n >= 0; //~ refuted
}

procedure Implication(n: int, r: int)
  requires n >= 0 ==> r == half(n);
{
  assert n >= 0 ==> r <= n;
  assert n >= 0; //~ refuted
}

procedure ShortCircuit(n: int)
{
  assert n < 0 || half(n) <= n;
  assert n >= 0 && half(n) <= n; //~ refuted
}

// The assertion is there to keep runs away from the term.
procedure Later(n: int) returns (r: int)
{
  assert n >= 0; //~ refuted
  r := half(n);
  assert r <= n;
}

function safeHalf(n: int): int { if n < 0 then 0 else half(n) }

procedure InADefinition(n: int)
{
  assert safeHalf(n) >= 0;
  assert safeHalf(n) <= n; //~ refuted
}

procedure InAQuantifier(a: [int]int, b: [int]int, k: int)
  requires (forall i: int :: a[i] >= 0 ==> b[i] == half(a[i]));
{
  assert a[k] >= 0 ==> b[k] <= a[k];
  assert b[k] <= a[k]; //~ invalid
}

// An axiom without a trigger holds everywhere, but does not make every path compute its terms.
function alias(n: int): int;
axiom (forall n: int :: alias(n) == half(n));

procedure ThroughAnotherAxiom(n: int) returns (r: int)
{
  r := 0;
  if (n > 0) { r := alias(n); }
  assert r >= 0;
  assert n >= 0; //~ invalid
}

// The quantifier inside an instance holds no further than the instance.
function Covers(n: int): bool;
function step(n: int, i: int): int;
axiom (forall n: int :: {Covers(n)} Covers(n) && (forall i: int :: 0 <= step(n, i) && step(n, i) <= n));

procedure NestedQuantifier(n: int)
{
  if (n >= 0) { assume Covers(n); assert step(n, 3) <= n; }
  assert step(n, 3) <= n; //~ invalid
}

// The trigger may be on a quantifier below the top of its axiom.
function third(n: int): int;
const isOn: bool;
axiom isOn ==> (forall n: int :: {third(n)} 0 <= third(n) && third(n) <= n);

procedure UnderACondition(n: int) returns (r: int)
  requires isOn;
{
  r := 0;
  if (n > 0) { r := third(n); }
  assert r >= 0;
  assert n >= 0; //~ invalid
}
