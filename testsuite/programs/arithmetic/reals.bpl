// Specifications that compare a rounded result with the exact ratio.
procedure Price(assets: int, shares: int, paid: int)
  requires assets > 0 && shares > 0 && paid >= 0;
{
  var minted: int;
  minted := (paid * shares) div assets;
  assert real(assets) / real(shares) <= real(assets + paid) / real(shares + minted);
  assert minted == int(real(paid) * (real(shares) / real(assets)));
  assert real(assets) / real(shares) == real(assets + paid) / real(shares + minted); //~ refuted
}

procedure Fee(x: real, y: real, paid: real, fee: real)
  requires x > 0.0 && y > 0.0 && paid > 0.0 && 0.0 < fee && fee < 1.0;
{
  var out: real;
  out := y - x * y / (x + paid * (1.0 - fee));
  assert 0.0 < out && out < y;
  assert (x + paid) * (y - out) > x * y;
  assert out < paid; //~ refuted
}
