// Recursive datatypes have only finite values.

datatype List { Nil(), Cons(head: int, tail: List) }
datatype Tree { Leaf(), Node(label: Label, left: Tree, right: Tree) }
datatype Label { Label(key: int, red: bool) }

procedure Acyclic(a: List, b: List)
{
  assert a != Cons(1, a);
  assert a == Cons(1, b) ==> b != Cons(2, a);
  assert a is Cons ==> a->tail is Nil; //~ refuted
}

procedure Injective(t: Tree, x: Label, y: Label)
{
  assert Node(x, t, Leaf()) == Node(y, Leaf(), t) ==> x->key == y->key && t is Leaf;
  assert x->key == y->key ==> Node(x, t, t) == Node(y, t, t); //~ refuted
}

function Length(l: List): int { if l is Nil then 0 else 1 + Length(l->tail) }

procedure Measured(l: List)
{
  assert Length(Cons(1, Cons(2, l))) == Length(l) + 2;
}

type {:builtin "Seq"} Seq _;
function {:builtin "seq.len"} Count(Seq Rose): int;
datatype Rose { Bud(), Branch(children: Seq Rose) }

procedure HoldsASequenceOfItself(r: Rose)
  requires r is Branch;
{
  assert Count(r->children) >= 0 && Branch(r->children) == r;
  assert Count(r->children) > 0; //~ invalid
}
