// Values of an uninterpreted type are only equal or not. Each diamond doubles the paths from one end to the other.

type Node;
function next(Node): Node;
function either(a: Node, up: Node, down: Node, b: Node): bool { (a == up && up == b) || (a == down && down == b) }

procedure Diamonds(n: [int]Node, up: [int]Node, down: [int]Node)
  requires either(n[0], up[0], down[0], n[1]) && either(n[1], up[1], down[1], n[2]);
  requires either(n[2], up[2], down[2], n[3]) && either(n[3], up[3], down[3], n[4]);
{
  assert next(n[0]) == next(n[4]);
  assert up[0] == n[4] || down[0] == n[4];
  assert up[0] == up[3]; //~ refuted
}

procedure Cycles(a: Node)
  requires next(next(next(a))) == a;
{
  assert next(next(next(next(next(a))))) == a ==> next(a) == a;
  assert next(a) == a; //~ refuted
}

procedure Choice(a: Node, b: Node, c: Node, pick: bool)
  requires a != b && b != c;
{
  assert (if pick then a else c) != b;
  assert a != c; //~ refuted
}
