//! Generates valid programs of any size, to show how cost grows with it.

/// With a new payer in each step, any two steps could alias, and the problem itself would grow quadratically.
const PAYERS: usize = 2;

const LEDGER: &str = "\
datatype Account { Account(balance: int, nonce: int, frozen: bool) }
var accounts: [int]Account;
var aborted: bool;
function Solvent(accounts: [int]Account): bool { (forall a: int :: 0 <= accounts[a]->balance) }
procedure {:inline 1} Subtract(a: int, b: int) returns (c: int) modifies aborted; {
  if (a < b) { aborted := true; return; }
  c := a - b;
}
";

/// This many procedures, each of which makes `steps` payments and checks each of them.
pub fn program(procedures: usize, steps: usize) -> String {
    let mut text = LEDGER.to_owned();
    for procedure in 0..procedures {
        text += &format!(
            "procedure Pay{procedure}(payers: [int]int) returns (left: int)
  requires Solvent(accounts) && !aborted;
  modifies accounts, aborted;
{{
  var account: Account;
"
        );
        for step in 0..steps {
            let (fee, payer) = (procedure + step + 1, step % PAYERS);
            text += &format!(
                "  account := accounts[payers[{payer}]];
  call left := Subtract(account->balance, {fee});
  if (aborted) {{ return; }}
  if (!account->frozen) {{ accounts[payers[{payer}]] := Account(left, account->nonce + 1, false); }}
  assert 0 <= accounts[payers[{payer}]]->balance;
"
            );
        }
        text += "}\n";
    }
    text
}

/// One procedure that moves an arbitrary amount this many times, and each time compares the total with the first.
pub fn transfers(steps: usize) -> String {
    let step = "  havoc amount; assume 0 <= amount && amount <= held[from];
  held[from] := held[from] - amount; held[to] := held[to] + amount;
  assert held[from] + held[to] == start[from] + start[to] && 0 <= held[to];
";
    format!(
        "procedure Move(start: [int]int, from: int, to: int) returns (held: [int]int, amount: int)
  requires from != to && 0 <= start[from] && 0 <= start[to];
{{
  held := start;
{}}}
",
        step.repeat(steps)
    )
}

/// One procedure that adds to this many arbitrary accounts, and then reads one.
pub fn stores(count: usize) -> String {
    format!(
        "procedure Reward(start: [int]int, reader: int) returns (held: [int]int, winner: int)
  ensures start[reader] <= held[reader];
{{
  held := start;
{}}}
",
        "  havoc winner; held[winner] := held[winner] + 3;\n".repeat(count)
    )
}
