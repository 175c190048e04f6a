// The shapes of a Move prelude's axioms, which must leave ordinary bugs refutable.

procedure {:inline 1} $InitVerification() { }

datatype Vec { Vec(items: [int]int, length: int) }
function Same(a: Vec, b: Vec): bool
{ a->length == b->length && (forall i: int :: 0 <= i && i < a->length ==> a->items[i] == b->items[i]) }

function Find(v: Vec, e: int): int;
axiom (forall v: Vec, e: int :: {Find(v, e)}
  (var at := Find(v, e);
   if (exists i: int :: 0 <= i && i < v->length && v->items[i] == e)
   then 0 <= at && at < v->length && v->items[at] == e && (forall j: int :: 0 <= j && j < at ==> v->items[j] != e)
   else at == -1));

procedure Search(v: Vec, e: int)
  requires 2 < v->length && v->items[2] == e;
{
  assert 0 <= Find(v, e) && Find(v, e) <= 2;
  assert Find(v, e) == 2; //~ refuted
}

function Digest(v: Vec): Vec;
axiom (forall a, b: Vec :: {Digest(a), Digest(b)} Same(a, b) <==> Same(Digest(a), Digest(b)));

procedure Hash(a: Vec, b: Vec)
{
  assert Same(Digest(a), Digest(b)) ==> a->length == b->length;
  assert Digest(a)->length == 32; //~ refuted
}

// No free datatype meets this axiom, so the type is read as the quotient that it describes.
datatype Event { Sent(sent: Vec), Received(received: Vec) }
axiom (forall a, b: Vec :: {Sent(a), Sent(b)} Same(a, b) <==> Sent(a) == Sent(b));
axiom (forall a, b: Vec :: {Received(a), Received(b)} Same(a, b) <==> Received(a) == Received(b));

procedure Emit(a: Vec, b: Vec)
  requires Same(a, b);
{
  assert Sent(a) == Sent(b) && Sent(a) != Received(a);
  assert a == b; //~ refuted
}

procedure TakeApart(e: Event)
{
  assert e is Sent || e is Received;
}

// This one is read as holding for the tables that the program has.
datatype Table { Table(has: [int]bool, size: int) }
axiom (forall t: Table :: {t->size} (exists k: int :: t->has[k]) ==> 1 <= t->size);

procedure Count(t: Table, k: int)
  requires t->has[k];
{
  assert t->size != 0;
  assert t->size == 1; //~ refuted
}
