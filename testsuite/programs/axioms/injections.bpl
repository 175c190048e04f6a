// An injection needs room. One that has it costs no counterexample, used or not.

type Account;
function account(n: int): Account;
function number(a: Account): int;
axiom (forall m, n: int :: {account(m), account(n)} account(m) == account(n) ==> m == n);
axiom (forall a, b: Account :: {number(a), number(b)} a != b ==> number(a) != number(b));

procedure Unused(funds: [Account]int, a: Account, b: Account)
{
  assert funds[a] == funds[b]; //~ refuted
}

procedure Used(n: int)
{
  assert number(account(n)) != number(account(n + 1));
  assert number(account(n)) != n; //~ refuted
}

function ticket(n: int): int;
const isCapped: bool;
axiom (forall m, n: int :: ticket(m) == ticket(n) ==> m == n);
axiom (forall n: int :: 0 <= ticket(n) && (isCapped ==> ticket(n) < 1000));

procedure {:timeLimit 1} IntoARange()
{
  assert ticket(0) >= 0 && !isCapped; //~ valid
}

function digest(n: int): bv16;
const isPerfect: bool;
axiom (forall m, n: int :: isPerfect && digest(m) == digest(n) ==> m == n);

procedure {:timeLimit 1} IntoWords()
{
  assert !isPerfect; //~ valid
}

type Lane;
function lane(n: int): Lane;
axiom (forall m, n: int :: lane(m) == lane(n) ==> m == n);

procedure {:timeLimit 1} IntoASmallType(a: Lane, b: Lane)
{
  assert (exists c: Lane :: c != a && c != b); //~ valid
}
