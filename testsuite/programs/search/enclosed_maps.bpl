// Maps inside datatypes with several constructors are compared by their contents.

datatype Option { None(), Some(items: [int]int) }
function Digest(o: Option): int;

procedure Rewritten(o: Option, k: int)
  requires o is Some;
{
  assert Digest(Some(o->items[k := o->items[k]])) == Digest(o);
  assert Digest(Some(o->items[k := 0])) == Digest(o); //~ refuted
}

// cvc5 cannot see a cycle through a map, so no model is trusted.
datatype Tree { Leaf(), Node(children: [int]Tree) }

procedure NoCycle(t: Tree)
  requires t is Node;
{
  assert t->children[0] != t; //~ valid
}
