// Claims that pass through several roundings, or that need a proof of degree 4.
function {:inline} u64(x: int): bool { 0 <= x && x <= 18446744073709551615 }
function {:inline} up(n: int, d: int): int { n div d + (if n mod d == 0 then 0 else 1) }
function {:inline} min(a: int, b: int): int { if a < b then a else b }
const WAD: int;
axiom WAD == 1000000000000000000;

procedure SupplyStaysBelowTheMean(x: int, y: int, supply: int, dx: int, dy: int)
  requires u64(x) && u64(y) && u64(dx) && u64(dy) && x > 0 && y > 0 && supply > 0 && supply * supply <= x * y;
{
  var minted: int;
  minted := min((dx * supply) div x, (dy * supply) div y);
  assert (supply + minted) * (supply + minted) <= (x + dx) * (y + dy);
  assert (supply + minted + 1) * (supply + minted + 1) <= (x + dx) * (y + dy); //~ refuted
}

// Only the square of the supply is bounded.
procedure MintedFits(x: int, y: int, supply: int, dx: int, dy: int)
  requires u64(x) && u64(y) && u64(supply) && u64(dx) && u64(dy) && y > 0 && supply * supply <= x * y;
{
  assert dy * x <= dx * y ==> u64((dy * supply) div y);
  assert u64((dy * supply) div y); //~ refuted
}

procedure RatesRiseWithUse(cash: int, debt: int, more: int, base: int, slope: int)
  requires u64(cash) && u64(debt) && u64(base) && u64(slope) && debt > 0 && 0 <= more && more <= cash;
{
  var used, next, rate, nextRate: int;
  used, next := (debt * WAD) div (cash + debt), ((debt + more) * WAD) div (cash + debt);
  rate, nextRate := base + (used * slope) div WAD, base + (next * slope) div WAD;
  assert (rate * used) div WAD <= (nextRate * next) div WAD;
  assert more > 0 ==> used < next; //~ refuted
}

procedure StreamInTwoParts(deposit: int, start: int, first: int, second: int, end: int)
  requires u64(deposit) && u64(start) && start <= first && first < end && first <= second && second <= end && u64(end);
{
  var paid: int;
  paid := (deposit * (first - start)) div (end - start);
  paid := paid + ((deposit - paid) * (second - first)) div (end - first);
  assert paid <= (deposit * (second - start)) div (end - start);
  assert second == end || paid == 0; //~ refuted
}

procedure WeightedRatio(balance: int, paid: int)
  requires u64(balance) && u64(paid) && balance > 0;
{
  var ratio: int;
  ratio := up(balance * WAD, balance + paid);
  assert up(ratio * ratio, WAD) <= WAD;
  assert ratio * ratio < WAD * WAD; //~ refuted
}

// The divisor is not zero, but only a product shows it.
procedure FeeInTheDivisor(x: int, y: int, paid: int, fee: int)
  requires u64(x) && u64(y) && u64(paid) && x > 0 && 0 <= fee && fee <= 1000;
{
  var out: int;
  out := y - (x * y) div (x + paid - (paid * fee) div 1000) - 1;
  assert out * x <= paid * y;
  assert out >= 0; //~ refuted
}
