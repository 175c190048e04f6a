// A constructor is read as a quotient only where no datatype meets its axiom.

procedure {:inline 1} $InitVerification() { }

datatype Vec { Vec(items: [int]int, length: int) }
function Same(a: Vec, b: Vec): bool
{ a->length == b->length && (forall i: int :: 0 <= i && i < a->length ==> a->items[i] == b->items[i]) }

datatype Note { Note(text: Vec) }
axiom (forall a, b: Vec :: {Note(a), Note(b)} Same(a, b) <==> Note(a) == Note(b));

procedure Read(a: Vec)
  requires a->length == 1;
{
  assert Note(a) == Note(a->(items := a->items[1 := 5]));
  assert Note(a) == Note(a->(items := a->items[0 := 5])); //~ refuted
}

datatype Vote { Vote(inFavour: bool) }
axiom (forall a, b: bool :: {Vote(a), Vote(b)} (forall c: bool :: a == c ==> b == c) <==> Vote(a) == Vote(b));

procedure TrueOfAFiniteType()
{
  assert (exists v: Vote :: v != Vote(true) && v != Vote(false)); //~ refuted
}

datatype Sheet { Sheet(cells: [int]int) }
axiom (forall a, b: [int]int :: {Sheet(a), Sheet(b)} (forall i: int :: a[i] == b[i]) <==> Sheet(a) == Sheet(b));

procedure {:timeLimit 1} TrueOfWholeMaps(s: Sheet, a: [int]int)
{
  assert Sheet(a) != Sheet(a[0 := a[0] + 1]);
  assert (exists b: [int]int :: s == Sheet(b)); //~ valid
}

// This relation looks as if it spoke of a range, but it is equality.
function Alike(a: Vec, b: Vec): bool
{ a->length == b->length && (forall i: int :: a->items[i] < b->items[i] || b->items[i] < a->items[i] ==> false) }
datatype Letter { Sealed(text: Vec), Lost() }
axiom (forall a, b: Vec :: {Sealed(a), Sealed(b)} Alike(a, b) <==> Sealed(a) == Sealed(b));

procedure TrueOfEquality(l: Letter)
  requires (forall a: Vec :: l != Sealed(a));
{
  assert l is Lost;
}
