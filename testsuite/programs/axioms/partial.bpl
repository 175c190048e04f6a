// An axiom can fix the value of an operator where it has no meaning, and share nothing else with a procedure.

function rest(n: int): int;
axiom (forall n: int :: rest(n) == n mod 0);
axiom (forall n: int :: rest(n) == n);

procedure Remainder(n: int, d: int)
  requires d == 0;
{
  assert n mod d == n;
  assert n mod d == 0; //~ invalid
}

procedure Quotient(n: int)
{
  assert n div 0 == 0; //~ refuted
}

function ratio(a: real, b: real): real { a / b }
axiom ratio(1.0, 0.0) == 7.0;

procedure Ratio(d: real)
  requires d == 0.0;
{
  assert 1.0 / d == 7.0;
  assert 2.0 / d == 7.0; //~ refuted
}

datatype Reply { Silence(), Amount(amount: int) }
axiom Silence()->amount == 4;

procedure WrongConstructor(r: Reply)
{
  assert r is Silence ==> r->amount == 4;
  assert r->amount == 4; //~ refuted
}

type {:builtin "Seq"} Seq _;
function {:builtin "seq.empty"} Empty<T>(): Seq T;
function {:builtin "seq.len"} Length<T>(Seq T): int;
function {:builtin "seq.nth"} Nth<T>(Seq T, int): T;
axiom Nth(Empty(): Seq int, 0) == 9;

procedure OutsideASequence(s: Seq int)
  requires Length(s) == 0;
{
  assert Nth(s, 0) == 9;
  assert Nth(s, 1) == 9; //~ refuted
}

datatype Crate { Bare(), Full(weight: int) }
function isHeavy(weight: int): bool;

procedure AsAnArgument(n: int, m: int)
  requires isHeavy(n) || m == 8;
{
  assert isHeavy(Bare()->weight); //~ refuted
}
