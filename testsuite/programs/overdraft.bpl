// A withdrawal that checks the amount against the balance, and forgets the fee.

var balance: [int]int;

procedure Withdraw(account: int, amount: int)
  requires 0 < amount && amount <= balance[account];
  modifies balance;
  ensures 0 <= balance[account]; //~ refuted
{
  var fee: int;
  fee := amount div 100;
  balance[account] := balance[account] - amount - fee;
}
