// Monotone functions.

function tax(income: int): int;
axiom (forall x, y: int :: x <= y ==> tax(x) <= tax(y));

procedure Weak(a: int, b: int) //~ local tax
{
  assert tax(a) < tax(b) ==> tax(tax(a)) <= tax(tax(b)) && a < b;
  assert a < b ==> tax(a) < tax(b); //~ refuted
}

function discount(days: int): real;
axiom (forall x, y: int :: x < y ==> discount(y) < discount(x));

procedure StrictIntoTheReals(a: int, b: int) //~ local discount
{
  assert discount(a) == discount(b) ==> a == b;
  assert discount(0) - discount(10) >= 1.0; //~ refuted
}

// The integers have no room for nine values between two neighbours.
function nonce(n: int): int;
axiom (forall x, y: int :: x < y ==> nonce(x) < nonce(y));

procedure {:timeLimit 1} StrictIntoTheIntegers()
{
  assert nonce(50) - nonce(0) >= 50; //~ valid
}

// Each axiom is local alone. Together they bound the function at 0 by way of a point that the goal lacks.
function capped(x: int): int;
axiom (forall x, y: int :: x <= y ==> capped(x) <= capped(y));
axiom (forall x: int :: 3 * x == 3000 ==> capped(x) <= 5);

procedure {:timeLimit 1} MonotoneAndBounded()
{
  assert capped(0) <= 5; //~ valid
}

// With equal arguments allowed, this asks for a value below itself.
function absurd(x: int): real;
axiom (forall x, y: int :: x <= y ==> absurd(x) < absurd(y)); //~ blamed

procedure StrictOnEqualArguments() //~ vacuous
{
  assert absurd(0) == 1.0;
}
