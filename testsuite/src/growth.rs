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
