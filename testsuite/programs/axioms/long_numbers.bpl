// The side conditions of these two differ only in a digit in the middle of a long number.

function quota(n: int): int;
const isWaived: bool;

procedure WithRoom()
  requires (forall n: int :: isWaived || (n * n + 7000000000000000000000000400000000000000000000000000 <= quota(n)
                                       && quota(n) <= n * n + 7000000000000000000000000500000000000000000000000000));
{
  assert isWaived; //~ refuted
}

procedure WithNone()
  requires (forall n: int :: isWaived || (n * n + 7000000000000000000000000600000000000000000000000000 <= quota(n)
                                       && quota(n) <= n * n + 7000000000000000000000000500000000000000000000000000));
{
  assert isWaived; //~ valid
}
