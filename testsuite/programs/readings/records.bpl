// A fact about all records is read as one about those that a program is given, unless it can be true.

procedure {:inline 1} $InitVerification() { }

datatype Bag { Bag(holds: [int]bool, count: int) }
axiom (forall b: Bag :: {b->count} (exists k: int :: b->holds[k]) ==> b->count >= 1);

procedure Read(b: Bag)
  requires b->holds[3];
{
  assert b->count > 0;
  assert b->count > 1; //~ refuted
}

procedure OfABuiltRecord(b: Bag)
  requires b->holds[3] && b->holds[4];
{
  assert Bag(b->holds[3 := false], b->count - 1)->count > 0;
  assert Bag(b->holds[3 := false], b->count - 1)->count > 1; //~ refuted
}

type Admin;
datatype Pair { Pair(one: Admin, other: Admin) }
axiom (forall p: Pair :: {p->one} p->one == p->other);

procedure {:timeLimit 1} TrueOfASmallType(a: Admin, b: Admin, p: Pair)
{
  assert p->one == a; //~ valid
  assert a == b; //~ valid
}

function Floor<T>(): T;
datatype Coin { Coin(value: int) }
axiom (forall c: Coin :: {c->value} c->value > 0 ==> c->value > Floor());

procedure {:timeLimit 1} TrueOfAGenericConstant(c: Coin)
{
  assert c->value == 9 ==> Floor() <= 0; //~ valid
}

datatype Share { Share(total: int) }
axiom (forall s: Share :: {s->total} s->total div 0 == 0);

procedure {:timeLimit 1} TrueOfADivision(n: int)
{
  assert n div 0 == 0; //~ valid
}

datatype Slip { Blank(), Filled(amount: int) }
datatype Till { Till(cash: int) }
axiom (forall t: Till :: {t->cash} t->cash == 77 ==> Blank()->amount == 0);

procedure {:timeLimit 1} TrueOfAMissingField(t: Till)
{
  assert t->cash == 1 ==> Blank()->amount == 0; //~ valid
}
