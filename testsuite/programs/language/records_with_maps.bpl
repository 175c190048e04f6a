// A function of a record that holds a map respects equality of the map's contents.

datatype Vec { Vec(items: [int]int, length: int) }
function Digest(v: Vec): int;

procedure OfRecordsWithMaps(v: Vec, k: int)
{
  assert Digest(Vec(v->items[k := 1][k := v->items[k]], v->length)) == Digest(v);
  assert Digest(v->(length := 0)) == Digest(v); //~ refuted
}

// No value is its own part, even through a map.
datatype Folder { Folder(entries: [int]Folder), File() }

procedure Acyclic(f: Folder)
  requires f is Folder;
{
  assert f->entries[0] != f; //~ valid
}
