type T;
type T;                                   // error: duplicate
type bv8;                                 // error: duplicate
type Loop = [int]Loop;                    // error: cycle
var g: U;                                 // error: undeclared
var h: int;
const h: int;                             // error: duplicate
const k: T int;                           // error: arity
function f(x: int, x: int): int;          // error: duplicate
function same(x: int) returns (x: int);   // error: duplicate
function hides<T>(T): int;                // error: duplicate
function phantom<A>(int): int;            // error: type-parameter
function reads(): int { h }               // error: state
function {:inline} self(): int { self() } // error: cycle
function {:define} empty(): int;          // error: attribute
function p(int): bool;
axiom {:name "one"} true;
axiom {:name "one"} true;                 // error: duplicate
axiom {:note missing} true;               // error: undeclared

axiom (forall x, y: int :: { p(x) } true);          // error: trigger
axiom (forall x: int :: { x } true);                // error: trigger
axiom (forall x: int :: { !p(x) } true);            // error: trigger
axiom (forall x: int :: { x < 1 } true);            // error: trigger
axiom (forall x: int :: { (exists y: int :: p(x)) } true);  // error: trigger
axiom (forall<A> x: int :: { p(x) } true);          // error: type-parameter

implementation Nowhere() { }              // error: undeclared
procedure P(a: int where b > 0) returns (b: int)    // error: undeclared
  requires old(h) == 0;                   // error: state
  requires b == 0;                        // error: undeclared
  modifies a;                             // error: undeclared
{
  var a: int;                             // error: duplicate
  L: goto M;                              // error: label
  L: b := 1;                              // error: duplicate
  break;                                  // error: label
  N: b := 2; while (*) { break N; }       // error: label
  call p(1);                              // error: undeclared
  assert {:id "x"} true;
  assert {:id "x"} true;                  // error: duplicate
}
