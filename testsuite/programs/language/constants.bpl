// Unique constants, axioms and uninterpreted types.

type Role;
const unique admin, guest, auditor: Role;
const someone: Role;
const unique one, two: int;
const limit: int uses { axiom limit == 10; }
const a, b, c: int;
axiom a < b;
axiom b < c;

procedure Unique()
{
  assert admin != guest && guest != auditor && one != two;
  assert someone != admin; //~ refuted
}

procedure MoreRoles(r: Role)
{
  assert r == admin || r == guest || r == auditor; //~ refuted
}

// The second axiom shares no constant with the first assertion but `c`.
procedure ChainOfAxioms()
{
  assert a + 2 <= c && limit == 10;
  assert a + 3 <= c; //~ refuted
}

// Nothing says that a type has two elements, or that it has only one.
type Thing;

procedure AtLeastTwo(x: Thing)
{
  assert (exists y: Thing :: y == x);
  assert (exists y: Thing :: y != x); //~ invalid
}
