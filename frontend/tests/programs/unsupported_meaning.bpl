var f: float24e8;                                 // error: unsupported
var s: regex;                                     // error: unsupported
axiom "é" != "e";                                 // error: unsupported
var z: bv0;                                       // error: unsupported
var m: []int;                                     // error: unsupported
type {:builtin "RegEx"} R;                        // error: unsupported
axiom 2.0 ** 2.0 == 4.0;                          // error: unsupported
axiom (lambda<T> x: T :: 1)[1] == 1;              // error: unsupported
function Known<T>(T): bool;

// Keeping some instances of a quantifier over types is sound only where it weakens an assumption or hardens a goal.
axiom true ==> (forall<T> x: T :: Known(x));
axiom !(exists<T> x: T :: Known(x));
axiom (exists<T> x: T :: Known(x));               // error: unsupported
axiom (forall<T> x: T :: Known(x)) ==> false;     // error: unsupported
axiom (forall<T> x: T :: Known(x)) <==> false;    // error: unsupported
function All(): bool { (forall<T> x: T :: Known(x)) }  // error: unsupported
procedure P()
  requires (forall<T> x: T :: Known(x));          // error: unsupported
  free ensures (forall<T> x: T :: Known(x));
  free ensures {:always_assume} true;             // error: unsupported
{
  assert (forall<T> x: T :: Known(x)) ==> true;
  assert (forall<T> x: T :: Known(x));            // error: unsupported
  if ((forall<T> x: T :: Known(x))) { }           // error: unsupported
  assert {:verified_under true} false;            // error: unsupported
  call {:inline 2} P();                           // error: unsupported
}
procedure {:selective_checking} Q() { }           // error: unsupported
