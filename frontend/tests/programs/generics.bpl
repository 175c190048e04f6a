type Set a = [a]bool;
type Bag _;
function Empty<T>(): Bag T;
function Size<T>(Bag T): int;
function Pick<T>(Bag T): T;
function {:inline} Id<T>(x: T): T { x }
function Nothing<T>(): Set T;
const zero: int;
function IsZero<T>(x: T): bool { x == zero }

axiom Nothing() == (lambda i: int :: false);                    // ir: axiom Nothing<int> == (lambda i@0: int :: false);
axiom (forall<T> :: Size(Empty(): Bag T) == 0);                 // ir: axiom Size<bool>(Empty<bool>) == 0;
axiom (forall<T> b: Bag T :: { Pick(b) } Pick(b) == Pick(b));   // ir: { Pick<real>(b@0) }
                                                                // not: Pick<bool>

procedure P(flags: Bag bool, reals: Bag real)
{
  assert Size(flags) >= 0 && Pick(reals) > 0.0;
  assert Id(Empty()) == flags;      // ir: assert Id<Bag bool>(Empty<bool>) == flags;
  assert Size(Empty()) == 0;        // ir: assert Size<int>(Empty<int>) == 0;
  assert IsZero(0);                 // ir: function IsZero<int>(@0: int): bool { @0 == zero }
  assert IsZero(true);              // ir: function IsZero<bool>(@0: bool): bool { false }
  assume (forall<T> b: Bag T :: Size(b) < 9);  // ir: (forall b@0: Bag real :: Size<real>(b@0) < 9)
}

// An opaque type may be `int`, so the comparison cannot be called false.
procedure Opaque<E>(x: E)           // ir: implementation Opaque(x: E) {
{
  assert x != zero;                 // ir: assert !equal<E, int>(x, zero);
}

procedure Swap<A, B>(a: A, b: B) returns (c: B where c == b);
implementation Swap<Y, X>(p: X, q: Y) returns (r: Y)  // ir: implementation Swap(p: A, q: B) returns (r: B where r == q) {
{
  var local: Y;                     // ir: var local: B;
  call local := Copy(q);
}

procedure {:inline 2} Copy<T>(x: T) returns (y: T)    // ir: implementation {:verify false} Copy(x: B) returns (y: B) {
{
  call y := Copy(x);
}
