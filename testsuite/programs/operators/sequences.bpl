// Sequence operators, on literals and on operands that only cvc5 can work out.

type {:builtin "Seq"} Seq _;
function {:builtin "seq.empty"} Empty<T>(): Seq T;
function {:builtin "seq.unit"} Unit<T>(T): Seq T;
function {:builtin "seq.++"} Join<T>(Seq T, Seq T): Seq T;
function {:builtin "seq.len"} Length<T>(Seq T): int;
function {:builtin "seq.nth"} Nth<T>(Seq T, int): T;
function {:builtin "seq.extract"} Slice<T>(Seq T, int, int): Seq T;
function {:builtin "seq.update"} Update<T>(Seq T, int, Seq T): Seq T;
function {:builtin "seq.at"} At<T>(Seq T, int): Seq T;
function {:builtin "seq.contains"} Contains<T>(Seq T, Seq T): bool;
function {:builtin "seq.indexof"} Find<T>(Seq T, Seq T, int): int;
function {:builtin "seq.replace"} Replace<T>(Seq T, Seq T, Seq T): Seq T;
function {:builtin "seq.rev"} Reverse<T>(Seq T): Seq T;
function {:builtin "seq.prefixof"} Starts<T>(Seq T, Seq T): bool;
function {:builtin "seq.suffixof"} Ends<T>(Seq T, Seq T): bool;

function Three(a: int, b: int, c: int): Seq int { Join(Unit(a), Join(Unit(b), Unit(c))) }

procedure {:inline 1} Facts(s: Seq int)
{
  assert Length(s) == 3 && Nth(s, 1) == 2 && s != Empty();
  assert Slice(s, 1, 9) == Join(Unit(2), Unit(3)) && Slice(s, -1, 2) == Empty();
  assert Update(s, 1, Unit(7)) == Three(1, 7, 3) && Update(s, 3, Unit(7)) == s;
  assert At(s, 2) == Unit(3) && At(s, 3) == Empty();
  assert Reverse(s) == Three(3, 2, 1);
  assert Starts(Unit(1), s) && !Starts(Unit(3), s) && Ends(Unit(3), s) && !Ends(s, Unit(3));
}

procedure {:inline 1} Searches(s: Seq int)
{
  assert Contains(s, Unit(2)) && !Contains(Unit(2), s);
  assert Find(s, Unit(3), 0) == 2 && Find(s, Unit(1), 1) == -1;
  assert Replace(s, Unit(2), Unit(9)) == Three(1, 9, 3);
}

procedure FoldedSearches() { call Searches(Three(1, 2, 3)); }
procedure SymbolicSearches(a: int) requires 0 < a && a < 2; { call Searches(Three(a, a + 1, a + 2)); }

procedure Folded()
{
  call Facts(Three(1, 2, 3));
  assert Reverse(Three(1, 2, 3)) == Three(1, 2, 3); //~ refuted
}

procedure Symbolic(a: int)
  requires 0 < a && a < 2;
{
  call Facts(Three(a, a + 1, a + 2));
  assert Contains(Three(a, a + 1, a + 2), Unit(4)); //~ refuted
}

procedure Unknown(s: Seq int, t: Seq int)
{
  assert Length(Join(s, t)) == Length(s) + Length(t) && Starts(s, Join(s, t));
  assert Join(s, t) == Join(t, s); //~ refuted
}

procedure OutOfRange()
{
  assert Nth(Unit(1), 5) == 0; //~ refuted
}

datatype Entry { Entry(key: int, live: bool) }

procedure OfRecords(x: Entry, y: Entry)
{
  assert Nth(Join(Unit(x), Unit(y)), 1)->key == y->key;
  assert x->key == y->key ==> Unit(x) == Unit(y); //~ refuted
}
