// Fixed point and interest, after Aave and Compound.
const RAY: int;
axiom RAY == 1000000000000000000000000000;
const WAD: int;
axiom WAD == 1000000000000000000;
function {:inline} u128(x: int): bool { 0 <= x && x < 340282366920938463463374607431768211456 }
function {:inline} rayMul(a: int, b: int): int { (a * b + RAY div 2) div RAY }
function {:inline} rayDiv(a: int, b: int): int { (a * RAY + b div 2) div b }

procedure ScaledBalance(balance: int, index: int)
  requires u128(balance) && u128(index) && index >= RAY;
{
  assert rayDiv(rayMul(balance, index), index) == balance;
  assert rayMul(rayDiv(balance, index), index) <= balance; //~ refuted
}

procedure Accrue(index: int, rate: int, elapsed: int)
  requires u128(index) && u128(rate) && u128(elapsed);
{
  assert rayMul(RAY + (rate * elapsed) div 31536000, index) >= index;
  assert rate > 0 && elapsed > 0 && index >= RAY ==> rayMul(RAY + (rate * elapsed) div 31536000, index) > index; //~ refuted
}

function {:inline} kinked(used: int, kink: int, low: int, high: int): int {
  if used <= kink then (used * low) div kink else low + ((used - kink) * high) div (WAD - kink)
}

procedure Rate(cash: int, debt: int, more: int, kink: int, low: int, high: int)
  requires u128(cash) && u128(debt) && u128(low) && u128(high) && debt > 0 && 0 < kink && kink < WAD;
{
  var used: int;
  used := (debt * WAD) div (cash + debt);
  assert used <= WAD;
  assert kinked(used, kink, low, high) <= low + high;
  assert used <= more ==> kinked(used, kink, low, high) <= kinked(more, kink, low, high);
  assert kinked(used, kink, low, high) <= high; //~ refuted
}

procedure Liquidate(collateral: int, price: int, debtPrice: int, bonus: int, repaid: int)
  requires u128(collateral) && u128(price) && u128(debtPrice) && price > 0 && debtPrice > 0;
  requires 10000 <= bonus && bonus <= 12000 && 0 <= repaid;
{
  var most: int;
  most := (collateral * price * 10000) div (debtPrice * bonus);
  assert repaid <= most ==> (repaid * debtPrice * bonus) div (price * 10000) <= collateral;
  assert repaid <= most + 1 ==> (repaid * debtPrice * bonus) div (price * 10000) <= collateral; //~ refuted
}

procedure Guard(a: int, b: int)
  requires u128(a) && u128(b) && b > 0;
{
  assert a <= 340282366920938463463374607431768211455 div b <==> u128(a * b);
  assert a <= 340282366920938463463374607431768211455 div b + 1 ==> u128(a * b); //~ refuted
}

// The product need not fit, if the dividend is split first.
procedure Split(a: int, b: int, c: int)
  requires u128(a) && u128(b) && u128(c) && c > 0;
{
  assert (a div c) * b + ((a mod c) * b) div c == (a * b) div c;
  assert b > 0 ==> (a div b) div c == a div (b * c);
  assert b > 0 ==> (a * b) div (c * b) == a div c;
  assert (a div c) * b == (a * b) div c; //~ refuted
}
