// A lemma that is a theorem costs no counterexample. One that is not rules runs out.

function stack(rows: int): int { if rows <= 0 then 0 else stack(rows - 1) + rows }

procedure ByInduction(rows: int)
  requires 0 <= rows;
{
  assume (forall few, many: int :: {stack(few), stack(many)} 0 <= few && few <= many ==> stack(few) <= stack(many));
  assert stack(rows) != 3; //~ refuted
}

procedure {:timeLimit 1} FalseFarAway(rows: int)
  requires 0 <= rows && rows <= 3;
{
  assume rows == 2 ==> (forall n: int :: {stack(n)} stack(n) <= 100000000);
  assert rows != 2; //~ valid
}

function total(m: [int]int, from: int, to: int): int;
axiom (forall m: [int]int, a, b: int :: {total(m, a, b)} a >= b ==> total(m, a, b) == 0);
axiom (forall m: [int]int, a, b: int :: {total(m, a, b)} a < b ==> total(m, a, b) == total(m, a, b - 1) + m[b - 1]);
axiom (forall m: [int]int, k: int :: {total(m, k, k + 1)} total(m, k, k + 1) == m[k]);

procedure OneStepOfARecursion(m: [int]int)
{
  assert total(m, 0, 2) == m[0]; //~ refuted
}

datatype Plan { Flat(), Metered() }
function allows(p: Plan, used: int, bill: int): bool;
function billed(p: Plan, used: int): int;
axiom (forall u, b: int :: {allows(Flat(), u, b)} allows(Flat(), u, b) <==> b == 10);
axiom (forall u, b: int :: {allows(Metered(), u, b)} allows(Metered(), u, b) <==> b == 3 * u);
axiom (forall p: Plan, u: int :: {billed(p, u)} allows(p, u, billed(p, u)));

procedure ByTheAxiomsOfALowerFunction(p: Plan, used: int)
{
  assert billed(Flat(), used) == 10;
  assert billed(p, used) == 10; //~ refuted
}
