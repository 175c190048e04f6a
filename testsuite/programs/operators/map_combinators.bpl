// The built-in operators that work at every key of a map.

function {:builtin "MapConst"} All<V>(V): [int]V;
function {:builtin "MapAnd"} And([int]bool, [int]bool): [int]bool;
function {:builtin "MapOr"} Or([int]bool, [int]bool): [int]bool;
function {:builtin "MapNot"} Not([int]bool): [int]bool;
function {:builtin "MapImp"} Implies([int]bool, [int]bool): [int]bool;
function {:builtin "MapIff"} Iff([int]bool, [int]bool): [int]bool;
function {:builtin "MapIte"} Choose([int]bool, [int]int, [int]int): [int]int;
function {:builtin "MapAdd"} Add([int]int, [int]int): [int]int;
function {:builtin "MapSub"} Subtract([int]int, [int]int): [int]int;
function {:builtin "MapLe"} AtMost([int]int, [int]int): [int]bool;
function {:builtin "MapGt"} Above([int]int, [int]int): [int]bool;
function {:builtin "MapEq"} Equal([int]int, [int]int): [int]bool;

procedure Sets(s: [int]bool, t: [int]bool)
{
  assert Not(And(s, t)) == Or(Not(s), Not(t)) && Implies(s, t) == Or(Not(s), t);
  assert Iff(s, t) == All(true) ==> s == t;
  assert Implies(s, t) == Implies(t, s); //~ refuted
}

procedure Bags(a: [int]int, b: [int]int)
{
  assert Subtract(Add(a, b), b) == a && Above(a, b) == Not(AtMost(a, b));
  assert AtMost(a, Choose(Above(a, b), a, b)) == All(true) && Equal(a, a)[3];
  assert Choose(Above(a, b), a, b) == a; //~ refuted
}

function {:builtin "(as const (Array Int Bool))"} Everywhere(bool): [int]bool;

procedure InSmtLibWords(k: int)
{
  assert Everywhere(true)[k];
  assert Everywhere(true)[0 := false][k]; //~ refuted
}
