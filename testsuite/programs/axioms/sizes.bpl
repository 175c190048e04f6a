// Axioms that bound the size of a type without an equation between its variables.

type Side;
const port, starboard: Side;
function differs(a: Side, b: Side): bool { a != b }
function isOdd(s: Side): bool { differs(s, port) && differs(s, starboard) }
axiom (forall s: Side :: !isOdd(s));

procedure ThroughBodies(a: Side, b: Side, c: Side)
{
  assert a == b || b == c || a == c;
  assert a == b; //~ refuted
}

type Owner;
const founder: Owner;
axiom (lambda o: Owner :: false)[founder := true] == (lambda o: Owner :: true);

procedure ThroughEqualMaps(a: Owner, b: Owner)
{
  assert a == b;
}

type Seat;
const chair: Seat;
const vacant: [Seat]bool;
axiom (forall s: Seat :: vacant[chair := true][s] && !vacant[chair := false][s]);

procedure ThroughAStore(a: Seat, b: Seat)
{
  assert a == b;
}

type Token;
datatype Purse { Purse(token: Token) }
axiom (forall p, q: Purse :: p == q);

procedure ThroughARecord(a: Token, b: Token)
{
  assert a == b; //~ valid
}

type Letter;
const vowel: Letter;
type {:builtin "Seq"} Seq _;
function {:builtin "seq.unit"} Unit<T>(T): Seq T;
function {:builtin "seq.contains"} Contains<T>(Seq T, Seq T): bool;
axiom (forall l: Letter :: Contains(Unit(vowel), Unit(l)));

procedure {:timeLimit 1} ThroughASequence(a: Letter, b: Letter)
{
  assert a == b; //~ valid
}

type Switch;
function isOn(s: Switch): bool;
function switch(on: bool): Switch;
axiom (forall s: Switch :: switch(isOn(s)) == s);

procedure {:timeLimit 1} ThroughAnInverse(a: Switch, b: Switch, c: Switch)
{
  assert a == b || b == c || a == c; //~ valid
  assert a == b; //~ invalid
}

type Room;
const isTiny: bool;
axiom isTiny == (forall a, b: Room :: a == b);
axiom isTiny;

procedure ThroughAConstant(a: Room, b: Room)
{
  assert a == b;
}

type Flag;
axiom (forall m: [Flag]bool, a, b: Flag :: m[a] == m[b]);

procedure {:timeLimit 1} ThroughAllMaps(a: Flag, b: Flag)
{
  assert a == b; //~ valid
}
