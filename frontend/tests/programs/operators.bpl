/* Precedence, /* nested comments, */ literals, and the operators that the IR lacks. */
const a, b, c: bool;
const x, y, \then: int;
const r: real;
const v: bv8;

axiom a ==> b ==> c;                            // ir: axiom a ==> (b ==> c);
axiom a <== b <== c;                            // ir: axiom c ==> (b ==> a);
axiom a && b && !c ==> a || b <==> c;           // ir: axiom ((a && b && (!c)) ==> (a || b)) == c;
axiom x - y - 1 > x * y div 2 mod -3;           // ir: axiom (((x * y) div 2) mod (-3)) < ((x - y) - 1);
axiom x * (y div 4) != (x * y) div 4;           // ir: axiom !((x * (y div 4)) == ((x * y) div 4));
axiom x >= 1 + if a then 2 else 3 + 4;          // ir: axiom (1 + (if a then 2 else (3 + 4))) <= x;
axiom x / r == 1.25e-1 + 2e2;                   // ir: axiom (real(x) / r) == ((1 / 8) + 200.0);
axiom int(r) == 18446744073709551616;           // ir: axiom int(r) == 18446744073709551616;
axiom v[8:4] ++ 19bv4 == v;                     // ir: axiom (v[8:4] ++ 3bv4) == v;
axiom (∀ i: int • i ≤ \then ⇒ ¬a);              // ir: axiom (forall i@0: int :: (i@0 <= then) ==> (!a));
axiom (var x, y := y, x; (var x := x; x < y));  // ir: axiom (var @0, @1 := y, x; (var @2 := @0; @2 < @1));

function f(i, j: int, bool_: bool): int { i - j }  // ir: function f(@0: int, @1: int, @2: bool): int { @0 - @1 }
function g(int) returns (result: int) uses {
  axiom (forall i: int :: {:weight 3} { g(i), f(i, 0, a) } g(i) > 0);  // ir: :: { g(i@0), f(i@0, 0, a) } 0 < g(i@0));
}
function unused(): int { 1 }                    // not: unused
const unique left, action: int;                 // ir: const unique action: int;
