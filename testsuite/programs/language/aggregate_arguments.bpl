// Functions and maps that take maps and records respect equality of their contents.

datatype Key { Key(owner: int, slot: bool) }

function Hash(m: [int]int): int;
function Rank(k: Key): int;

procedure OfMaps(a: [int]int, b: [int]int, k: int)
{
  assert Hash(a[k := a[k]]) == Hash(a);
  assert (forall i: int :: a[i] == b[i]) ==> Hash(a) == Hash(b);
  assert Hash(a[k := 1]) == Hash(a); //~ refuted
}

procedure OfRecords(x: Key, y: Key)
{
  assert x->owner == y->owner && x->slot == y->slot ==> Rank(x) == Rank(y);
  assert x->owner == y->owner ==> Rank(x) == Rank(y); //~ refuted
}

procedure RecordKeys(m: [Key]int, x: Key, y: Key)
{
  assert m[x := 1][Key(x->owner, x->slot)] == 1;
  assert x->slot != y->slot ==> m[x := 1][y] == m[y];
  assert x->owner == y->owner ==> m[x := 1][y] == 1; //~ refuted
}

procedure MapKeys(m: [[int]bool]int, s: [int]bool)
{
  assert s[3] ==> m[s := 1][s[3 := true]] == 1;
  assert !s[3] ==> m[s := 1][s[3 := true]] == m[s[3 := true]];
  assert m[s := 1][s[3 := true]] == 1; //~ refuted
}
