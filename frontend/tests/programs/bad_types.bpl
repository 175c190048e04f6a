const c: int;
var g, h: int;
datatype D { A(n: int), B(n: bool) }      // error: type-mismatch
datatype Box<T> { Box(it: T) }
datatype Knot { Knot(box: Box Knot) }     // error: empty-datatype
datatype Web { Web(all: [int]Web) }       // error: empty-datatype
function both<T>(T, T): bool;
function any<T>(): T;
function f(int): bool { 1 }               // error: type-mismatch
axiom 1 + 1.0 == 2;                       // error: type-mismatch
axiom true < false;                       // error: type-mismatch
axiom 1 == true;                          // error: type-mismatch
axiom 1.0 div 2.0 == 0;                   // error: type-mismatch
axiom both(1, true);                      // error: type-mismatch
axiom (var x := any(); x == Box(x));      // error: type-mismatch
axiom (var x, y := 1; true);              // error: arity
axiom f(1, 2);                            // error: arity
axiom c[0];                               // error: type-mismatch
axiom 1bv8[9:0] == 1bv9;                  // error: type-mismatch
axiom c->it;                              // error: member
axiom Box(1) is A;                        // error: member
axiom if true then true else 1;           // error: type-mismatch

procedure Touch(); modifies g, h;
procedure Constant(); modifies c;         // error: modifies
procedure P(a: int) returns (b: int, m: [int]int) modifies g;
{
  a := 1;                                 // error: immutable
  havoc c;                                // error: immutable
  h := 1;                                 // error: modifies
  call Touch();                           // error: modifies
  b, b := 1, 2;                           // error: duplicate
  m[0], m[1] := 1, 2;                     // error: duplicate
  b, g := 1;                              // error: arity
  b := m[0, 1];                           // error: arity
  m[true] := 1;                           // error: type-mismatch
  call m, b := P(1);                      // error: type-mismatch
  call b := P(1);                         // error: arity
  Box(m) := Box(1);                       // error: type-mismatch
  while (b) { }                           // error: type-mismatch
}
implementation P(a: bool) returns (b: int, m: [int]int) { }  // error: signature
procedure Two<X, Y>(x: X, y: Y);
implementation Two<X, Y>(x: X, y: X) { }  // error: signature
procedure Rigid<X>(x: X) returns (n: int) { n := x; }        // error: type-mismatch
