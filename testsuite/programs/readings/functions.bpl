// Axioms about a function are read as true of its uses only where no function meets them.

procedure {:inline 1} $InitVerification() { }

datatype Vec { Vec(items: [int]int, length: int) }
function Same(a: Vec, b: Vec): bool
{ a->length == b->length && (forall i: int :: 0 <= i && i < a->length ==> a->items[i] == b->items[i]) }
function IsByte(n: int): bool { 0 <= n && n <= 255 }
function IsValid(v: Vec): bool
{ IsByte(v->length) && (forall i: int :: 0 <= i && i < v->length ==> IsByte(v->items[i])) }

// There are more integers than valid vectors.
function Encode(n: int): Vec;
axiom (forall m, n: int :: {Encode(m), Encode(n)} m == n <==> Same(Encode(m), Encode(n)));
axiom (forall n: int :: {Encode(n)} IsValid(Encode(n)));

procedure Read(m: int, n: int)
{
  assert Same(Encode(m), Encode(n)) ==> m == n;
  assert Encode(m)->length == Encode(n)->length; //~ refuted
}

// These vectors may be of any length, so the axioms are true. They say that `pace` is not negative.
function IsPositive(v: Vec): bool { 0 <= v->length && (forall i: int :: 0 <= i && i < v->length ==> v->items[i] > 0) }
function Trail(n: int): Vec;
const pace: int;
axiom (forall n: int :: {Trail(n)} IsPositive(Trail(n)));
axiom (forall n: int :: {Trail(n)} n > 0 ==> Trail(n)->length == Trail(n - 1)->length + pace);

procedure {:timeLimit 1} TrueOfLongVectors()
{
  assert Trail(0)->length >= 0 && pace >= 0; //~ valid
}

// This one tells a constructor from a number, which it can.
datatype Memo { Blank(), Written(text: Vec) }
function Kind(m: Memo): int;
const threshold: int;
axiom (forall m: Memo :: {Kind(m)} Kind(m) >= 0);
axiom (forall m: Memo :: {Kind(m)} Kind(m) >= threshold ==> m is Written);

procedure {:timeLimit 1} TrueOfATag(v: Vec)
{
  assert Kind(Written(v)) >= 0 && threshold > 0; //~ valid
}

// Elements of any size leave room for every integer, but only if `width` is positive.
function IsShort(v: Vec): bool { IsByte(v->length) && (forall i: int :: 0 <= i && i < v->length ==> 0 <= v->items[i]) }
function Spell(n: int): Vec;
const width: int;
axiom (forall m, n: int :: {Spell(m), Spell(n)} m == n <==> Same(Spell(m), Spell(n)));
axiom (forall n: int :: {Spell(n)} IsShort(Spell(n)));
axiom (forall n: int :: {Spell(n)} Spell(n)->length == width);

procedure {:timeLimit 1} TrueOfLargeElements()
{
  assert Spell(0)->length > 0; //~ valid
}

// This vector stops growing in time, if it starts short enough.
function Queue(n: int): Vec;
axiom (forall n: int :: {Queue(n)} IsValid(Queue(n)));
axiom (forall n: int :: {Queue(n)} 0 < n && n <= 200 ==> Queue(n)->length == Queue(n - 1)->length + 1);

procedure {:timeLimit 1} TrueOfABoundedRange()
{
  assert Queue(0)->length <= 55; //~ valid
}
