// Where a goal depends on the size of a type, every axiom and unique constant of that type counts.

type Coin;
const heads, tails: Coin;
axiom (forall x: Coin :: x == heads || x == tails);

procedure AtMostTwo(x: Coin, y: Coin, z: Coin)
{
  assert x == y || y == z || x == z;
  assert x == y; //~ refuted
}

type Role;
const unique admin, guest, auditor: Role;

procedure AtLeastThree(x: Role, y: Role)
{
  assert (exists z: Role :: z != x && z != y);
}

type Door;
function Open(Door): bool;
const front, back: Door;
axiom Open(front) && !Open(back);

procedure ToldApart(x: Door)
{
  assert (exists y: Door :: y != x);
}

type Digest;
function Hash(int): Digest;
axiom (forall x, y: int :: Hash(x) == Hash(y) ==> x == y);

procedure {:timeLimit 1} RangeOfAnInjection(x: Digest)
{
  assert (exists y: Digest :: y != x); //~ valid
}

type Ticket;
function Number(Ticket): int;
axiom (forall n: int :: (exists t: Ticket :: Number(t) == n));

procedure {:timeLimit 1} DomainOfASurjection(x: Ticket)
{
  assert (exists y: Ticket :: y != x); //~ valid
}
