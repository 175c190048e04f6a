// A recursive definition that mentions other symbols leaves them free only if it has a solution whatever they are.

const levy: int;
function tripled(n: int): int { if n == 0 then 0 else 3 * tripled(n - 1) + levy }

// Below 0 the recursion never ends, and has a solution only if `levy` is even.
procedure WithoutALowerBound()
{
  assert tripled(1) mod 2 == 0; //~ valid
}

function tripledFromZero(n: int): int { if n <= 0 then 0 else 3 * tripledFromZero(n - 1) + levy }

procedure WithOne()
{
  assert tripledFromZero(1) mod 2 == 0; //~ refuted
}

function summed(n: int): int { if n == 0 then 0 else summed(n - 1) + levy }

procedure EndlessButAdditive()
{
  assert summed(2) == 2; //~ refuted
}

function isOpen(gate: int): bool;
function allOpen(n: int): bool { n == 0 || (isOpen(n) && allOpen(n - 1)) }

procedure EndlessWithAFixedValue()
{
  assert isOpen(2) ==> allOpen(2); //~ refuted
}

datatype Route { Home(), Leg(miles: int, rest: Route) }
const toll: int;
function fare(r: Route): int { if r is Leg && r->miles == 0 then 0 else fare(r->rest) + toll }

// fare(Home()) is fare(Home()) + toll.
procedure OnAFieldOfTheWrongConstructor()
  requires Home()->rest == Home();
{
  assert fare(Leg(1, Leg(0, Home()))) == 0; //~ valid
}

const fee: int;
function dues(r: Route): int { if r is Home then 0 else dues(r->rest) + fee }

procedure OnAFieldOfTheRightOne()
{
  assert dues(Leg(1, Home())) == 0; //~ refuted
}
