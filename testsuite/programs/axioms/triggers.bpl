// A trigger on a defined function matches the calls as they are written. These axioms are false elsewhere.

function flip(n: int): int;
function flipNibble(n: int): int { flip(n mod 16) }
axiom (forall n: int :: {flipNibble(n)} flipNibble(n) == 15 - n);

procedure {:timeLimit 1} Matched(n: int)
  requires 0 <= n && n < 16;
{
  assert flipNibble(n) + n == 15;
  assert flipNibble(n) == n; //~ invalid
}

// With the instances at both 0 and 16, the other path would have no run.
procedure {:timeLimit 1} OnOnePathOnly(n: int) returns (r: int)
{
  r := flipNibble(0);
  if (0 <= n && n < 16) {
    r := flipNibble(n);
  } else {
    assert n != 16; //~ invalid
  }
}

procedure {:timeLimit 1} AfterTheJoin(n: int) returns (r: int)
{
  r := flipNibble(0);
  if (0 <= n && n < 16) { r := flipNibble(n); }
  assert r >= 0;
  assert n != 16; //~ invalid
}

function clamp(n: int): int { if n < 0 then 0 else n }
axiom (forall n: int :: {clamp(n)} clamp(n) == n);

procedure {:timeLimit 1} WithoutSymbols(n: int) returns (r: int)
{
  r := 7;
  if (n >= 0) { r := clamp(n); }
  assert r >= 0;
  assert n >= 0; //~ invalid
}
