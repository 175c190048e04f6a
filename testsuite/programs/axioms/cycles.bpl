// Axioms that look like a chain of extensions, but lead back to their own function and so constrain a constant.

function level(hour: int): int;
function alarm(hour: int): int;
const gap: int;
axiom (forall h: int :: alarm(h) <= level(7) - gap);
axiom (forall h: int :: level(h) == alarm(h) + h - 7);

procedure ThroughAClosedTerm()
{
  assert gap <= 0;
  assert gap < 0; //~ invalid
}

function rate(t: real): real;
const spread: real;
axiom (forall t: real :: rate(t) + spread >= rate(2.5));

procedure ThroughItself(t: real)
{
  assert spread >= 0.0;
  assert rate(t) >= rate(2.5); //~ refuted
}

function depth(x: int): int;
function surface(): int { depth(3) }
const rise: int;
axiom (forall x: int :: depth(x) >= surface() + rise);

procedure ThroughADefinition()
{
  assert rise <= 0;
  assert rise == 0; //~ refuted
}

function left(x: int): int;
function right(x: int): int;
const skew: int;
axiom (forall x: int :: left(x) == right(x) + skew);
axiom (forall x: int :: right(x) == left(x));

procedure ThroughTwoDefinitions(x: int)
{
  assert skew == 0;
  assert left(x) == 0; //~ refuted
}

function weight(x: int): int;
const heaviest, least: int;
axiom heaviest == weight(weight(1));
axiom (forall x: int :: weight(x) >= least);

procedure ThroughAGroundAxiom()
{
  assert heaviest >= least;
  assert heaviest > least; //~ refuted
}

function slot(x: int): int;
const low, high: int;
axiom (forall x: int :: x == 1000 ==> low < slot(x) && slot(x) < high);

procedure BoundsAtAFarPoint(x: int)
{
  assert slot(x) == slot(x + 0) && low + 1 < high;
  assert low + 2 < high; //~ refuted
}
