// Recursive definitions are unfolded as far as a proof needs.

function Sum(n: int): int { if n <= 0 then 0 else n + Sum(n - 1) }
function Even(n: int): bool { n == 0 || (n > 0 && Odd(n - 1)) }
function Odd(n: int): bool { n > 0 && Even(n - 1) }

procedure Unfold(n: int) //~ general
{
  assert Sum(3) == 6 && Even(4) && !Odd(2);
  assert n > 0 ==> Sum(n) - Sum(n - 1) == n;
}

procedure {:timeLimit 1} WrongValue()
{
  assert Sum(3) == 7; //~ invalid
}

procedure {:timeLimit 1} NeedsInduction(n: int)
{
  assert Sum(n) >= 0; //~ valid
}

procedure Loop(n: int) returns (s: int)
  requires n >= 0;
  ensures s == Sum(n);
{
  var i: int;
  i, s := 0, 0;
  while (i < n)
    invariant 0 <= i && i <= n && s == Sum(i);
  {
    i := i + 1;
    s := s + i;
  }
}
