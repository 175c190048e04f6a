// Arrays of arrays, and of records that hold arrays.

datatype Account { Account(coins: [int]int, count: int, frozen: bool) }

function Funded(accounts: [int]Account): bool {
  (forall a, i: int :: 0 <= i && i < 8 && !accounts[a]->frozen ==> accounts[a]->coins[i] > 0)
}

procedure Matrix(start: [int][int]int, n: int, r: int, x: int) returns (m: [int][int]int) //~ nested
  requires (forall i, j: int :: 0 <= i && i < n && 0 <= j && j < n ==> start[i][j] >= 0);
{
  m := start;
  m[r][0] := x;
  assert (forall i, j: int :: 0 <= i && i < n && 0 < j && j < n ==> m[i][j] >= 0);
  assert (forall i, j: int :: 0 <= i && i < n && 0 <= j && j < n ==> m[i][j] >= 0); //~ refuted
}

procedure Records(start: [int]Account, from: int, to: int) returns (accounts: [int]Account) //~ nested
  requires Funded(start);
{
  accounts := start;
  accounts[to] := accounts[from];
  assert Funded(accounts);
  accounts[to]->frozen := false;
  assert Funded(accounts); //~ refuted
}
