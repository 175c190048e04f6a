// Shares of a vault, after ERC-4626, and rewards for stakers.
function {:inline} u64(x: int): bool { 0 <= x && x <= 18446744073709551615 }
function {:inline} up(n: int, d: int): int { (n + d - 1) div d }

procedure DepositThenRedeem(assets: int, shares: int, paid: int)
  requires u64(assets) && u64(shares) && u64(paid);
{
  var minted: int;
  minted := (paid * (shares + 1000)) div (assets + 1);
  assert (minted * (assets + paid + 1)) div (shares + minted + 1000) <= paid;
  minted := up(paid * (shares + 1000), assets + 1);
  assert (minted * (assets + paid + 1)) div (shares + minted + 1000) <= paid; //~ refuted
}

procedure Withdraw(assets: int, shares: int, taken: int)
  requires u64(assets) && u64(shares) && 0 < taken && taken <= assets && shares > 0;
{
  var burnt: int;
  burnt := up(taken * shares, assets);
  assert 0 < burnt && burnt <= shares;
  assert (assets - taken) * shares >= assets * (shares - burnt);
  assert (taken * shares) div assets > 0; //~ refuted
}

procedure TwoDeposits(assets: int, shares: int, first: int, second: int)
  requires u64(assets) && u64(shares) && u64(first) && u64(second) && assets > 0;
{
  var apart, together: int;
  apart := (first * shares) div assets + (second * shares) div assets;
  together := ((first + second) * shares) div assets;
  assert apart <= together && together <= apart + 1;
  assert apart == together; //~ refuted
}

procedure Rewards(total: int, mine: int, yours: int, reward: int)
  requires u64(total) && u64(reward) && 0 <= mine && 0 <= yours && mine + yours <= total && total > 0;
{
  var index: int;
  index := (reward * 1000000000000) div total;
  assert (mine * index) div 1000000000000 + (yours * index) div 1000000000000 <= reward;
  assert up(mine * index, 1000000000000) + up(yours * index, 1000000000000) <= reward; //~ refuted
}

function {:inline} vested(grant: int, start: int, end: int, now: int): int {
  if now <= start then 0 else if now >= end then grant else (grant * (now - start)) div (end - start)
}

procedure Vesting(grant: int, start: int, end: int, now: int, later: int)
  requires u64(grant) && u64(start) && u64(end) && u64(now) && u64(later) && now <= later;
{
  assert vested(grant, start, end, now) <= vested(grant, start, end, later);
  assert vested(grant, start, end, later) <= grant;
  assert start < now && now < end && grant > 0 ==> vested(grant, start, end, now) > 0; //~ refuted
}
