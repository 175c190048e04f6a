// Injective functions, which are local only if the range has room.

function address(owner: int, seed: int): int;
axiom (forall a, s, b, t: int :: address(a, s) == address(b, t) ==> a == b && s == t);

procedure Pairs(a: int, b: int) //~ local address
{
  assert address(a, 0) != address(b, 1);
  assert address(address(a, 0), 0) == address(address(b, 0), 0) ==> a == b;
  assert address(a, 0) != a; //~ refuted
}

function shard(key: int): bv8;
axiom (forall x, y: int :: shard(x) == shard(y) ==> x == y);

procedure {:timeLimit 1} IntoBytes(k: int)
{
  assert shard(k) == 0bv8; //~ valid
}

function bucket(key: int): int;
axiom (forall x, y: int :: bucket(x) == bucket(y) ==> x == y);
axiom (forall x: int :: 0 <= bucket(x) && bucket(x) < 1000);

procedure {:timeLimit 1} IntoARange(k: int)
{
  assert bucket(k) == 0; //~ valid
}

// Another axiom makes the range finite.
type Side;
const buy, sell: Side;
axiom (forall s: Side :: s == buy || s == sell);
function side(order: int): Side;
axiom (forall x, y: int :: side(x) == side(y) ==> x == y);

procedure {:timeLimit 1} IntoASmallType(k: int) //~ general
{
  assert side(k) == buy; //~ valid
}
