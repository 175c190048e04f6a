// Recursions with facts stated beside them. A fact that does not follow constrains the other symbols.

function paid(from: int, to: int): int;
axiom (forall a, b: int :: {paid(a, b)} a >= b ==> paid(a, b) == 0);
axiom (forall a, b: int :: {paid(a, b)} a < b ==> paid(a, b) == paid(a, b - 1) + 2);
axiom (forall a, m, b: int :: {paid(a, m), paid(m, b)} a <= m && m <= b ==> paid(a, b) == paid(a, m) + paid(m, b));

procedure WithAConsequence()
{
  assert paid(1, 3) == 4;
  assert paid(2, 4) == 5; //~ refuted
}

function stock(day: int): int;
const delivery: int;
axiom (forall d: int :: stock(d) == (if d <= 0 then 1000 else stock(d - 1) + delivery));
axiom (forall d: int :: stock(d) >= 0);

procedure {:timeLimit 1} NeverRunsOut()
{
  assert stock(1) >= 1000; //~ valid
}

function tide(hour: int): int;
const drift: int;
axiom (forall h: int :: tide(h) == tide(h - 1) + drift && 0 <= tide(h));

procedure {:timeLimit 1} WithoutABase()
{
  assert drift == 0; //~ valid
}

function echo(n: int): int;
const delay: int;
axiom (forall n: int :: echo(n) == (if n < 50 then 0 else echo(149 - n) + delay));

procedure {:timeLimit 1} InACircle()
{
  assert echo(0) == delay; //~ valid
}

const toll: int;
function fare(stops: int): int { if stops <= 0 then 0 else fare(stops - 1) + toll }

procedure ByABody()
{
  assert fare(2) == 2 * toll;
  assert fare(2) == 4; //~ refuted
}

const lag: int;
function stuck(n: int): int { if n <= 0 then 0 else stuck(n) + lag }

procedure {:timeLimit 1} ByABodyThatNeverEnds()
{
  assert stuck(0) == lag; //~ valid
}

datatype Path { Here(), Up(rest: Path) }
function steps(p: Path): int;
axiom (forall p: Path :: {steps(p)} p is Here ==> steps(p) == 0);
axiom (forall p: Path :: {steps(p)} p is Up ==> steps(p) == steps(p->rest) + 1);

procedure OverADatatype(p: Path)
{
  assert steps(Up(Up(Here()))) == 2;
  assert steps(p) != 1; //~ refuted
}

// Each instance can be met, but not two with different `side`s at once, unless `tilt` is 0.
function lean(n: int, side: int): int;
const tilt: int;
axiom (forall n, s: int :: {lean(n, s)} n <= 0 ==> lean(n, s) == s * tilt);
axiom (forall n, s, other: int :: {lean(n, s), lean(n - 1, other)} n > 0 ==> lean(n, s) == lean(n - 1, other));

procedure {:timeLimit 1} WithAVariableLeftOver()
{
  assert lean(0, 1) == 0; //~ valid
}
