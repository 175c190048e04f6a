// A read through an update that keeps a field, or adds to it, and assumptions that act as assignments.

datatype Account { Account(balance: int, owner: int) }

procedure Deposit(before: [int]Account, a: int, b: int, amount: int)
{
  var after: [int]Account;
  after := before[a := Account(before[a]->balance + amount, before[a]->owner)];
  assert after[b]->owner == before[b]->owner;
  assert after[b]->balance - before[b]->balance == (if a == b then amount else 0);
  assert after[b]->balance == before[b]->balance; //~ refuted
}

procedure FromAnotherKey(before: [int]Account, a: int, b: int, c: int)
{
  assert before[a := before[c]][a] == before[c];
  assert before[a := before[c]][b] == before[b]; //~ refuted
}

procedure AssumedEquation(n: int)
{
  var x, y: int;
  y := x;
  assume x == n + 1;
  assert y == n + 1;
  assert x == n; //~ refuted
}

procedure EquationOnOneBranch(n: int, c: bool)
{
  var x: int;
  if (c) { assume x == n; }
  assert c ==> x == n;
  assert x == n; //~ refuted
}

procedure EquationThatMentionsItsVariable(n: int)
{
  var x: int;
  assume x == 2 * x - n;
  assert x == n;
  assert x == 0; //~ refuted
}
