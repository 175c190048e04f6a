// Constant-product pools, after Uniswap's second version. Each twin rounds the wrong way or drops a term.
function {:inline} u64(x: int): bool { 0 <= x && x <= 18446744073709551615 }
function {:inline} up(n: int, d: int): int { if n == 0 then 0 else (n - 1) div d + 1 }

procedure AmountOut(x: int, y: int, paid: int, fee: int)
  requires u64(x) && u64(y) && u64(paid) && x > 0 && y > 0 && 0 <= fee && fee < 10000;
{
  var net, out: int;
  net := paid * (10000 - fee);
  out := (net * y) div (x * 10000 + net);
  assert out < y;
  assert (x + paid) * (y - out) >= x * y;
  assert out * x <= paid * y;
  out := up(net * y, x * 10000 + net);
  assert (x + paid) * (y - out) >= x * y; //~ refuted
}

procedure AmountIn(x: int, y: int, out: int)
  requires u64(x) && u64(y) && x > 0 && 0 < out && out < y;
{
  var paid: int;
  paid := (x * out * 1000) div ((y - out) * 997) + 1;
  assert ((x + paid) * 1000 - paid * 3) * (y - out) >= x * y * 1000;
  assert (paid * 997 * y) div (x * 1000 + paid * 997) >= out;
  assert (x + paid - 1) * (y - out) >= x * y; //~ refuted
}

procedure RoundTrip(x: int, y: int, paid: int)
  requires u64(x) && u64(y) && u64(paid) && x > 0 && y > 0;
{
  var out, back: int;
  out := (paid * y) div (x + paid);
  back := (out * (x + paid)) div (y - out + out);
  assert back <= paid;
  assert back == paid; //~ refuted
}

procedure MoreInMoreOut(x: int, y: int, less: int, more: int)
  requires u64(x) && u64(y) && u64(more) && x > 0 && 0 <= less && less < more;
{
  assert (less * y) div (x + less) <= (more * y) div (x + more);
  assert (less * y) div (x + less) < (more * y) div (x + more); //~ refuted
}

procedure Mint(x: int, y: int, supply: int, dx: int, dy: int)
  requires u64(x) && u64(y) && u64(supply) && u64(dx) && u64(dy) && x > 0 && y > 0 && supply > 0;
{
  var a, b, minted: int;
  a := (dx * supply) div x;
  b := (dy * supply) div y;
  minted := if a < b then a else b;
  assert (supply + minted) * x <= supply * (x + dx);
  assert (supply + minted) * (supply + minted) * (x * y) <= supply * supply * ((x + dx) * (y + dy));
  minted := if a < b then b else a;
  assert (supply + minted) * x <= supply * (x + dx); //~ refuted
}

procedure Burn(x: int, y: int, supply: int, burnt: int)
  requires u64(x) && u64(y) && u64(supply) && 0 <= burnt && burnt < supply && supply * supply <= x * y;
{
  var dx, dy: int;
  dx := (burnt * x) div supply;
  dy := (burnt * y) div supply;
  assert (supply - burnt) * (supply - burnt) <= (x - dx) * (y - dy);
  dx := up(burnt * x, supply);
  assert (supply - burnt) * (supply - burnt) <= (x - dx) * (y - dy); //~ refuted
}

// The next price of a concentrated position, in 64.64 fixed point.
procedure NextPrice(liquidity: int, price: int, amount: int)
  requires 0 < liquidity && 0 < price && u64(amount);
{
  var scaled, next: int;
  scaled := liquidity * 18446744073709551616;
  next := up(scaled * price, scaled + amount * price);
  assert 0 < next && next <= price;
  assert (scaled * price) div (scaled + amount * price) > 0; //~ refuted
}
