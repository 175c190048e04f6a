datatype Shape { Dot(), Square(side: int), Brick(depth: int, side: int) }
datatype Pair<A, B> { Pair(first: A, second: B) }

procedure P(s: Shape, shapes: [int]Shape) returns (t: Shape, n: int, m: [int]Pair int ([bool]int))
{
  var d: int;
  n := s->side;             // ir: n := if (s is Brick) then side#Brick(s) else side#Square(s);
  d := shapes[n]->side;     // ir: d := (var @0 := shapes[n]; if (@0 is Brick) then side#Brick(@0) else side#Square(@0));
  t->side := 2;             // ir: t := (var @0, @1 := t, 2; if (@0 is Brick) then Brick(depth#Brick(@0), @1) else Square(@1));
  t := s->(depth := 3);     // ir: t := (var @0, @1 := s, 3; Brick(@1, if (@0 is Brick) then side#Brick(@0) else side#Square(@0)));
  Brick(d, n) := s;         // ir: assert s is Brick;
                            // ir: d, n := depth#Brick(s), side#Brick(s);
  m[n]->second[true] := 4;  // ir: m := m[n := (var @0, @1 := m[n], second#Pair(m[n])[true := 4]; Pair(first#Pair(@0), @1))];
  assert (forall i: int :: (s->(side := i)) is Square);  // ir: (var @1, @2 := s, i@0; if (@1 is Brick)
}

// The older syntax, with the type parameters in another order.
type {:datatype} Entry _ _;
function {:constructor} Entry<V, K>(key: K, value: V): Entry K V;
const e: Entry int bool;    // ir: datatype Entry int bool { Entry(key: int, value: bool) }
axiom is#Entry(e) && value#Entry(e) && e == Entry(1, true);  // ir: axiom (e is Entry) && value#Entry(e) && (e == Entry(1, true));

type Event;
function {:constructor} Wrap(n: int): Event;  // ir: function Wrap(@0: int): Event;
axiom Wrap(1) != Wrap(2);

// A value needs no more than one constructor that ends.
datatype Option<T> { None(), Some(it: T) }
datatype Tree { Tree(left: Option Tree, children: [int]Option Tree) }
var root: Tree;             // ir: datatype Option Tree { None(), Some(it: Tree) }
