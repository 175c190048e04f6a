// Parsing resumes at the next declaration.
axiom true && false || true;              // error: precedence
axiom true ==> false <== true;            // error: precedence
axiom 1 < 2 < 3;                          // error: precedence
axiom 1 + ;                               // error: syntax
const c: int where c > 0;                 // error: syntax
axiom (forall x: int where x > 0 :: true);  // error: syntax
function f(x: int, y): int;               // error: syntax
function g([int]int, y: int): int;        // error: syntax
axiom v[x:0] == v[(8:0)];                 // error: syntax
implementation P(x: int where x > 0) { }  // error: syntax
procedure Q() { x := 1; var y: int; }     // error: syntax
procedure R() { x := 1 @ 2; }             // error: invalid-token
axiom {:msg "open} true;                  // error: invalid-token
procedure S() { }
/* never closed                           // error: invalid-token
